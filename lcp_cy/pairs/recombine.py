"""Finds where linked pairs can be spliced, and which of their words can be swapped."""

import numpy as np
from numpy.typing import NDArray

from ._recombine import Recombiner, uncrossed
from .links import LinkedPairs, is_common
from .words import Words


def recombiner_of(pairs: LinkedPairs) -> Recombiner:
    source, target = pairs.source, pairs.target
    line, here, there = pairs.links()
    left, right = source.tokens[here] >> 1, target.tokens[there] >> 1
    kinds = left.astype(np.int64) << 32 | right

    # A cut at a line's first link or its last would give another pair whole, or this one again.
    inner = (here > source.lines[line]) & (here + 2 < source.lines[line + 1])
    sites = np.flatnonzero(inner & uncrossed(pairs)[here])
    _, kind, counts = np.unique(kinds[sites], return_inverse=True, return_counts=True)
    sites = sites[counts[kind] > 1]
    order = np.argsort(kinds[sites], kind="stable")
    rows = np.empty_like(order)
    rows[order] = np.arange(len(order))
    bounds = [np.searchsorted(kinds[sites][order], kinds[sites], side) for side in ("left", "right")]

    movable = _can_move(source, here, line) & _can_move(target, there, line)
    movable &= ~is_common(pairs.counts(source, source.tokens >> 1))[left]
    swappable = np.zeros(len(source.tokens), bool)
    swappable[here[movable]] = True
    stock = np.unique(kinds[movable])
    return Recombiner(
        pairs,
        np.column_stack([here[sites], rows, *bounds]).astype(np.int64, copy=False),
        np.searchsorted(line[sites], np.arange(len(pairs) + 1)).astype(np.int64, copy=False),
        np.column_stack([here[sites][order], line[sites][order]]).astype(np.int64, copy=False),
        swappable,
        np.column_stack([stock >> 32, stock & 0xFFFFFFFF]).astype(np.uint32),
    )


def _can_move(side: Words, places: NDArray[np.int64], lines: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Words can, but for one that may owe its capital to starting the line."""
    words = side.tokens[places] >> 1
    word = np.array([text[:1].isalnum() for text in side.spellings], bool)[words]
    capital = np.array([text[:1].isupper() for text in side.spellings], bool)[words]
    return np.asarray(word & ~(capital & (places == side.lines[lines])))
