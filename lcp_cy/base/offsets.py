"""Rows of different lengths, kept end to end: row i is values[offsets[i]:offsets[i + 1]]."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

# The ids of all lines, and offsets into them.
Batch = tuple[NDArray[np.int32], NDArray[np.int64]]


def offsets_of(lengths: NDArray[Any]) -> NDArray[np.int64]:
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def even_runs(offsets: NDArray[np.int64], count: int) -> list[tuple[int, int]]:
    """Cuts the rows into `count` runs with about as many values each."""
    inner = np.searchsorted(offsets, np.arange(1, count) * int(offsets[-1]) // count).tolist()
    return list(pairwise([0, *inner, len(offsets) - 1]))


def gather(
    values: NDArray[Any] | None, starts: NDArray[np.int64], lengths: NDArray[np.int64]
) -> tuple[NDArray[Any], NDArray[np.int64]]:
    """The rows values[start:start + length], end to end, and their offsets. None stands for 0, 1, 2..."""
    offsets = offsets_of(lengths)
    places = np.repeat(starts - offsets[:-1], lengths)
    places += np.arange(len(places))
    return places if values is None else values[places], offsets


def joined(batches: Sequence[Batch]) -> Batch:
    lengths = np.concatenate([np.empty(0, np.int64), *(np.diff(offsets) for _, offsets in batches)])
    return np.concatenate([np.empty(0, np.int32), *(ids for ids, _ in batches)]), offsets_of(lengths)
