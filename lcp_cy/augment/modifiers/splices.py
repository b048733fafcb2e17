"""Crossover: after two aligned words, a pair goes on as another pair does after the same two."""

import numpy as np

from ...align import AlignedCorpus, AlignedPairs
from ...align.sentences import Indices
from ...base.offsets import offsets_of
from ..draws import Draws
from .boundaries import DONOR, SITE, SPLICE, Boundaries, word_pairs


class Splices:
    """A site is an alignment point that no other crosses, and whose two words have another such point."""

    description = "pairs are spliced at an aligned word"

    def __init__(self, corpus: AlignedCorpus) -> None:
        pairs = self._pairs = corpus.pairs
        (source, target), (index, target_index) = pairs.sides, pairs.points()
        line, later = source.line_of[index], np.minimum.accumulate(index[::-1])[::-1]
        fit = (index == np.maximum.accumulate(index)) & (index < np.append(later[1:], len(source.tokens)))
        # A cut at a line's first word or its last would give another pair whole, or this one again.
        fit &= (index > source.lines[line]) & (index + 2 < source.lines[line + 1])
        fit &= Boundaries(source.vocabulary).after(source, index)
        fit &= Boundaries(target.vocabulary).after(target, target_index)
        sites, kinds = np.flatnonzero(fit), word_pairs(pairs, index, target_index)
        _, kind, counts = np.unique(kinds[sites], return_inverse=True, return_counts=True)
        sites = sites[counts[kind] > 1]
        self._cuts, self._line = np.column_stack([index[sites], target_index[sites]]) + 1, line[sites]
        self._by_line = np.searchsorted(self._line, np.arange(len(pairs) + 1))
        self._by_kind = order = np.argsort(kinds[sites], kind="stable")
        self._rank = np.argsort(order)
        self._alike = [np.searchsorted(kinds[sites][order], kinds[sites], end) for end in ("left", "right")]

    def __call__(self, pairs: AlignedPairs, rows: Indices, draws: Draws, probability: float) -> AlignedPairs:
        counts = self._by_line[rows + 1] - self._by_line[rows]
        chosen = np.flatnonzero((counts > 0) & draws.happen(SPLICE, probability))
        site = self._by_line[rows[chosen]] + draws[chosen].below(SITE, counts[chosen])
        low, high = (bounds[site] for bounds in self._alike)
        rank = low + draws[chosen].below(DONOR, high - low - 1)
        donor = self._by_kind[rank + (rank >= self._rank[site])]
        head, tail = (self._pairs.spans(self._line[sites]) for sites in (site, donor))
        head[:, 1::2], tail[:, ::2] = self._cuts[site], self._cuts[donor]
        spans = np.hstack([head, tail]).reshape(-1, 4)
        return pairs.replaced(chosen, self._pairs.concatenated(spans, offsets_of(np.full(len(chosen), 2))))
