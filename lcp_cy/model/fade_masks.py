"""Which merges each copy of a fading model has. They follow from its first trial and its seed."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ._merges import masks_of
from .fade_schedule import CHANCES
from .trials import Trial


def piece_masks(whole: Trial, pieces: int, seed: int) -> NDArray[np.uint64]:
    """For each piece, a bit for each trial that has it."""
    return masks_of(whole.merges, pieces, seed, np.array([int(p * 2**64) for p in CHANCES], np.uint64))


def with_copies(whole: Trial, masks: NDArray[np.uint64], tokens: Sequence[int]) -> tuple[Trial, ...]:
    """All the trials, given the text's length under each."""
    by_merge = masks[whole.merges[:, 2]]
    rounds = np.repeat(np.arange(len(whole.round_sizes)), whole.round_sizes)

    def copy(kept: NDArray[np.bool_], length: int) -> Trial:
        return Trial(whole.merges[kept], tuple(filter(None, np.bincount(rounds[kept]).tolist())), length)

    return tuple(copy(by_merge & np.uint64(1 << i) != 0, length) for i, length in enumerate(tokens))
