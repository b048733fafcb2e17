"""Aligned word substitution (Fadaee et al. 2017): two aligned words give way to two others."""

import numpy as np

from ...align import AlignedCorpus, AlignedPairs
from ...align.ibm1 import is_common, too_long
from ...align.sentences import Indices
from ..draws import Draws
from .boundaries import SWAP, Boundaries, word_pairs


class Swaps:
    description = "aligned words are swapped"

    def __init__(self, corpus: AlignedCorpus) -> None:
        pairs = corpus.pairs
        self._boundaries = [Boundaries(side.vocabulary) for side in pairs.sides]
        self._common = is_common(pairs.source.only(~too_long(*pairs.sides)[pairs.source.line_of]).counts())
        self._word_pairs = np.unique(word_pairs(pairs, *self._movable(pairs)))

    def _movable(self, pairs: AlignedPairs) -> tuple[Indices, Indices]:
        source_index, target_index = pairs.points()
        movable = self._boundaries[0].around(pairs.source, source_index)
        movable &= self._boundaries[1].around(pairs.target, target_index)
        movable &= ~self._common[pairs.source.words[source_index]]
        return source_index[movable], target_index[movable]

    def __call__(self, pairs: AlignedPairs, rows: Indices, draws: Draws, probability: float) -> AlignedPairs:
        source_index, target_index = self._movable(pairs)
        line = pairs.source.line_of[source_index]
        counters = SWAP + 2 * (source_index - pairs.source.lines[line])
        swapped = draws[line].happen(counters, probability)
        new = self._word_pairs[draws[line[swapped]].below(counters[swapped] + 1, len(self._word_pairs))]
        source = pairs.source.with_words(source_index[swapped], new >> 32)
        target = pairs.target.with_words(target_index[swapped], new & 0xFFFFFFFF)
        return AlignedPairs(source, target, pairs.alignment)
