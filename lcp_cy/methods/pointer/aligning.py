"""Aligns further pairs by a lexicon: corrections, and held-out text."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...align import AlignedPairs, Sentences, Vocabulary
from ...align._hmm import JUMPS, forward_backward
from ...align.ibm1 import too_long
from ...align.sentences import tokens_of
from .corpus import align_spans, numbered
from .lexicon import PointerLexicon, ids_of

_NULL, _LEAST_POSTERIOR = 0.2, 0.2
_STEM = 5  # letters


def align(
    lexicon: PointerLexicon, sources: Sequence[str], targets: Sequence[str]
) -> tuple[AlignedPairs, NDArray[np.float32]]:
    """By an HMM in each direction, whose emissions are the candidates' shares. The ids are the lexicon's."""
    ids: dict[str, int] = {}
    sides = zip(lexicon.corpus.sides, (sources, targets), lexicon.codecs, strict=True)
    texts = [numbered(side, side.protected(lines), codec, ids) for side, lines, codec in sides]
    known, vocabulary = lexicon.number(list(ids)), Vocabulary(lexicon.names)
    source, target = (
        Sentences(tokens_of(known[words], True), lines, vocabulary) for words, lines, _ in texts
    )
    alignment, posteriors = np.full(len(target.tokens), -1), np.zeros(len(target.tokens), np.float32)
    steps = np.arange(JUMPS) - JUMPS // 2
    jumps = 0.005 + 0.1 * np.exp(-0.6 * np.abs(steps - 1)) + 0.4 * (steps == 1)
    stems = np.unique([word[:_STEM] for word in lexicon.letters], return_inverse=True)[1]
    for row in np.flatnonzero(~too_long(source, target) & (source.sizes * target.sizes > 0)):
        one = np.array([row])
        odds, sizes = (
            _odds(lexicon, stems, source.take(one), target.take(one)),
            (source.sizes[one], target.sizes[one]),
        )
        both = sum(forward_backward(odds.ravel(), *sizes, jumps, _NULL, way)[0] for way in (False, True))
        cells, span = np.reshape(both, odds.shape) / 2, slice(*target.lines[row : row + 2])
        alignment[span], posteriors[span] = source.lines[row] + cells.argmax(1), cells.max(1)
    pairs = AlignedPairs(source, target, alignment).aligned_only(posteriors >= _LEAST_POSTERIOR)
    return align_spans(pairs, posteriors, texts[0][2], texts[1][2])


def _odds(
    lexicon: PointerLexicon, stems: NDArray[np.int64], source: Sentences, target: Sentences
) -> NDArray[np.float32]:
    """(target, source): how much likelier each target word is given each source word than alone."""
    words, seen = ids_of(source), lexicon.counts[1]
    candidates, shares, offsets = lexicon.candidates(words)
    matches = (target.words[:, None] == candidates) + 0.3 * (stems[target.words, None] == stems[candidates])
    shares = np.add.reduceat(matches * shares, offsets[:-1], 1)
    counts = np.where(target.words < len(seen), seen.take(target.words, mode="clip"), 0)[:, None] + 1.0
    # A rare source word has translations that were not seen, and those are rare words too.
    unseen = (0.1 + 30 / (lexicon.word_stats(words).uses + 1)) / np.sqrt(counts)
    return np.asarray(shares * len(lexicon.pairs.alignment) / (counts + 20) + unseen + 0.02, np.float32)
