"""Rows of different lengths, kept end to end: row i is values[offsets[i]:offsets[i + 1]]."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

# The ids of all lines, and offsets into them.
Batch = tuple[NDArray[np.int32], NDArray[np.int64]]


def offsets_of(lengths: NDArray[np.int64]) -> NDArray[np.int64]:
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def even_runs(offsets: NDArray[np.int64], count: int) -> list[tuple[int, int]]:
    """Cuts the rows into `count` runs with about as many values each."""
    inner = np.searchsorted(offsets, np.arange(1, count) * int(offsets[-1]) // count).tolist()
    return list(pairwise([0, *inner, len(offsets) - 1]))
