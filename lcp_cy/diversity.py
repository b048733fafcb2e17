"""The share of the training text that two trials cut differently (docs/method.md)."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from . import _diversity
from ._corpus import Corpus
from .threads import share_out


def diversity(
    corpus: Corpus, cuts: Sequence[NDArray[np.uint64]], tokens: int, by_word: bool, threads: int
) -> float:
    """`cuts` has an entry for each trial, and `tokens` is the text's length summed over the trials."""
    if len(cuts) == 1:
        return 0.0
    if by_word:
        words = _diversity.words_by_agreement(corpus, np.stack(cuts)).tolist()
        alike = sum(pairs * count for pairs, count in enumerate(words))
        total = (len(words) - 1) * sum(words)
    else:
        shared: list[int] = []
        share_out(
            lambda _, pair: shared.append(_diversity.shared_pieces(corpus, *pair)),
            combinations(cuts, 2),
            threads,
        )
        alike = 2 * sum(shared)
        total = (len(cuts) - 1) * tokens
    return float(round((total - alike) / total, 6))
