"""Spreads the encoding of many lines over threads."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ._alphabet import Alphabet
from ._draw import Draw
from ._encode import Encoder, scatter
from ._lines import Lines, Spacing
from ._merges import MergeTable
from .model import Model
from .threads import run_all

# The ids of all lines end to end, and offsets into them: line i is ids[offsets[i]:offsets[i + 1]].
Batch = tuple[NDArray[np.int32], NDArray[np.int64]]

# In characters. A slice keeps its output in the processor's cache, and Ctrl-C is seen between two.
_SLICE = 1 << 18
_LEAST_FOR_A_THREAD = 1 << 15


def offsets_of(lengths: NDArray[np.int64]) -> NDArray[np.int64]:
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def even_runs(offsets: NDArray[np.int64], count: int) -> list[tuple[int, int]]:
    """Cuts the lines that `offsets` describes into `count` runs with about as much text each."""
    inner = np.searchsorted(offsets, np.arange(1, count) * int(offsets[-1]) // count).tolist()
    return list(pairwise([0, *inner, len(offsets) - 1]))


def trial_order(draw: Draw, start: int, count: int) -> NDArray[np.int64]:
    """The order in which to take `count` lines, the first of which has the index `start`.

    Taken a trial at a time, lines find that trial's table and words in the processor's cache, and no two
    threads work out the same cut.
    """
    if draw.fixed >= 0 or draw.by_word:
        return np.arange(count, dtype=np.int64)
    return np.argsort(draw.line_trials(start, count), kind="stable").astype(np.int64, copy=False)


class Engine:
    """A model's merge tables, and encoders for as many threads as have used it at once."""

    def __init__(self, model: Model) -> None:
        self._alphabet = Alphabet(model.alphabet, model.settings.protected)
        self._tables = [
            MergeTable(trial.merges, self._alphabet.end, len(model.pieces)) for trial in model.trials
        ]
        # Lists pop and append atomically. A lock could be left held in a forked child.
        self._idle: list[Encoder] = []

    def _take(self) -> Encoder:
        try:
            return self._idle.pop()
        except IndexError:
            return Encoder(self._alphabet, self._tables)

    @contextmanager
    def _borrow(self, count: int) -> Iterator[list[Encoder]]:
        encoders = [self._take() for _ in range(count)]
        yield encoders
        self._idle.extend(reversed(encoders))  # so that each meets the same trials in the next batch

    def encode_line(self, line: Lines, spacing: Spacing, draw: Draw, index: int) -> list[int]:
        encoder = self._take()
        ids = encoder.encode_line(line, spacing, draw, index)
        self._idle.append(encoder)
        return ids

    def encode(self, lines: Lines, spacing: Spacing, draw: Draw, start: int, threads: int) -> Batch:
        order = trial_order(draw, start, len(lines))
        work = offsets_of(lines.sizes()[order])
        threads = max(1, min(threads, int(work[-1]) // _LEAST_FOR_A_THREAD))
        each = int(work[-1]) // (threads * _SLICE) + 1
        slices = [order[low:high] for low, high in even_runs(work, threads * each)]
        lengths = np.empty(len(lines), np.int64)

        def encode_share(thread: int, stop: threading.Event) -> list[NDArray[np.int32]]:
            share = slices[thread * each : (thread + 1) * each]
            return [
                encoders[thread].encode(lines, spacing, draw, start, part, lengths)
                for part in share
                if not stop.is_set()
            ]

        def place_share(thread: int, stop: threading.Event) -> None:
            for part, part_ids in zip(slices[thread * each :], shares[thread], strict=False):
                scatter(part_ids, part, offsets, ids)

        with self._borrow(threads) as encoders:
            shares = run_all(encode_share, range(threads))
        offsets = offsets_of(lengths)
        ids = np.empty(offsets[-1], np.int32)
        run_all(place_share, range(threads))
        return ids, offsets
