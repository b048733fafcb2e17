"""Beam search for `pointer`: at each step over source positions, and then over their words."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...align import Sentences, Vocabulary
from ...align.sentences import tokens_of
from ._beam import Beam
from ._network import mean_probabilities
from .batches import source_arrays
from .lexicon import Ids, PointerLexicon, whole_corpus
from .network import Hypotheses, Network

REWARD = 1.7  # times the length penalty: for each word, until the translation has the wanted length
# A source token, as _beam.pxd describes it.
TOKEN = np.dtype(
    [(name, np.int32) for name in ("word", "left", "right", "forced", "first", "stop")]
    + [("drop_cost", np.float32)]
    + [(name, np.uint8) for name in ("constraint", "negations", "may_negate")]
)


class SourceTokens(NamedTuple):
    """A batch of sentences."""

    tokens: NDArray[Any]  # of the type TOKEN
    lines: NDArray[np.int64]  # each sentence's offset into them
    translations: Ids  # case-folded


class Words(NamedTuple):
    """What the search knows of the vocabulary. The last four are by word id."""

    common: Ids
    classes: int  # how many of those are no words
    columns: Ids  # its place among the common words, or 0
    folded: Ids
    kinds: NDArray[np.uint8]  # bits such as MARKED
    negative_forms: Ids  # or -1


class Settings(NamedTuple):
    size: int  # of the beam
    steps: int  # the most positions that a beam's hypotheses try, together
    reward: float
    margin: float  # what is so far behind the best is not tried
    recombines: bool  # whether it keeps only the best of the hypotheses that stand alike
    passing: float  # the share of a dropped token's cost by which a hypothesis that has passed it is ranked

    @classmethod
    def of(cls, size: int, lenpen: float, spaced: bool) -> "Settings":
        """Where a side has no spaces, pieces stand in for words, and those say too little to prune by."""
        if spaced:
            return cls(size, size + 1, _reward(lenpen), 2.5, True, 0.3)
        return cls(size, 2 * size, _reward(lenpen), 4.0, False, 0.0)


class Choice(NamedTuple):
    """A word of a translation."""

    position: int  # or -1 for NULL
    word: int
    probability: float
    is_built: bool
    alternatives: list[int]


@dataclass(frozen=True)
class Lattice:
    """All that one sentence's search finished."""

    beam: Beam
    sentence: int
    usual: float  # the length that the corpus would give its translation

    def best(self, lenpen: float) -> tuple[float, list[Choice]]:
        """The best translation's score and words, if `lenpen` times the usual length is wanted."""
        score, words = self.beam.translation(self.sentence, lenpen * self.usual, _reward(lenpen))
        return score, list(map(Choice._make, words))


def search(
    networks: Sequence[Network],
    lexicon: PointerLexicon,
    source: SourceTokens,
    words: Words,
    size: int,
    lenpen: float,
) -> list[Lattice]:
    """The word reward is alike for all of a beam, so one search serves each length penalty up to `lenpen`."""
    sentences = Sentences(tokens_of(source.tokens["word"], True), source.lines, Vocabulary([]))
    usual = sentences.sizes * len(lexicon.pairs.target.tokens) / max(len(lexicon.pairs.source.tokens), 1)
    limits = (1.5 * usual + 5 + sentences.sizes).astype(np.int32)
    settings = Settings.of(size, lenpen, all(side.language.spaced for side in lexicon.corpus.sides))
    beam = Beam(source, words, (lenpen * usual).astype(np.float32), limits, settings)
    arrays = source_arrays(lexicon, sentences, whole_corpus(len(sentences)))
    members = [(network, network.encode(arrays), network.start(len(beam))) for network in networks]
    while len(beam):
        standing = Hypotheses(*beam.standing())
        pointing = [network.point(encoded, state, standing) for network, encoded, state in members]
        steps, contexts = beam.expand(np.mean(pointing, 0))
        if not len(steps[0]):
            break
        candidates = lexicon.table.steps(*contexts, whole_corpus(len(steps[0])))
        choosing = mean_probabilities(
            [network.choose(encoded, state, steps, candidates) for network, encoded, state in members]
        )
        parents = beam.advance(choosing, candidates[0], candidates[2])
        for _, _, state in members:
            state.parents = parents
    return [Lattice(beam, sentence, length) for sentence, length in enumerate(usual.tolist())]


def _reward(lenpen: float) -> float:
    return REWARD * max(lenpen, 0)
