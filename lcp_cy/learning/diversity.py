"""The share of the training text that two trials cut differently (docs/method.md)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..base.threads import share_out
from . import _diversity
from ._corpus import Corpus

_BLOCKS = 4096  # at a time


def word_diversity(words_by_agreement: Sequence[int]) -> float:
    """Entry n counts the words of the text that exactly n pairs of trials cut alike."""
    alike = sum(pairs * count for pairs, count in enumerate(words_by_agreement))
    return _share_unlike(alike, (len(words_by_agreement) - 1) * sum(words_by_agreement))


def piece_diversity(shared: int, tokens: Sequence[int]) -> float:
    """`shared` counts the pieces that two trials have in the same place, over all pairs of trials."""
    return _share_unlike(2 * shared, (len(tokens) - 1) * sum(tokens))


def _share_unlike(alike: int, total: int) -> float:
    return float(round((total - alike) / total, 6))


def diversity(
    corpus: Corpus, cuts: Sequence[NDArray[np.uint64]], tokens: Sequence[int], by_word: bool, threads: int
) -> float:
    """`cuts` and `tokens` have an entry for each trial."""
    if len(cuts) == 1:
        return 0.0
    if by_word:
        return word_diversity(_diversity.words_by_agreement(corpus, np.stack(cuts)).tolist())
    shared: list[int] = []

    def count(thread: int, first: int) -> None:
        shared.append(_diversity.shared_pieces(corpus, cuts, first, _BLOCKS))

    share_out(count, range(0, len(cuts[0]), _BLOCKS), threads)
    return piece_diversity(sum(shared), tokens)
