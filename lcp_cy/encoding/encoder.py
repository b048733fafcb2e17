"""Spreads the encoding of many lines over threads."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from ..base.offsets import Batch, even_runs, offsets_of
from ..base.threads import run_all
from ..model import Model
from ..model._alphabet import Alphabet
from ..model._merges import MergeTable
from ..text._lines import Lines, Spacing
from ._draw import Draw
from ._encoder import Pool, ThreadEncoder, scatter

# In characters. A slice keeps its output in the processor's cache, and Ctrl-C is seen between two.
_SLICE = 1 << 18
_LEAST_FOR_A_THREAD = 1 << 15


def _in_order(draw: Draw) -> bool:
    return draw.fixed >= 0 or draw.by_word


def _grown(parts: list[NDArray[np.int32]], factor: float) -> NDArray[np.int32]:
    """The parts end to end, with room for a little over `factor` times as much."""
    size = sum(map(len, parts))
    ids = np.empty(int(size * factor * 1.2), np.int32)
    np.concatenate(parts, out=ids[:size])
    return ids


def trial_order(draw: Draw, start: int, count: int) -> NDArray[np.int64]:
    """The order in which to take `count` lines, the first of which has the index `start`.

    Taken a trial at a time, lines find that trial's table and words in the processor's cache, and no two
    threads work out the same cut.
    """
    if _in_order(draw):
        return np.arange(count, dtype=np.int64)
    return np.argsort(draw.line_trials(start, count), kind="stable").astype(np.int64, copy=False)


class Encoder:
    """A model's merge tables, ready to cut one line or many."""

    def __init__(self, model: Model) -> None:
        self._rules, size = model.settings.rules, len(model.pieces)
        self._spacing = self._rules.spacing
        alphabet = Alphabet(model.alphabet, model.settings.protected)
        self.tables = [MergeTable(trial.merges, alphabet.end, size) for trial in model.trials]
        normalized = self._rules.normalized if self._rules.normalize else None
        self._pool = Pool(alphabet, self.tables, size, self._spacing, normalized)
        self.encode_line = self._pool.encode_line

    @contextmanager
    def _borrow(self, count: int) -> Iterator[list[ThreadEncoder]]:
        encoders = [self._pool.take() for _ in range(count)]
        yield encoders
        self._pool.idle.extend(reversed(encoders))  # so that each meets the same trials in the next batch

    def encode_lines(self, lines: Lines, draw: Draw, start: int, threads: int) -> Batch:
        return self._encode(self._rules.apply(lines), self._spacing, draw, start, threads)

    def encode_words(self, words: Lines, draw: Draw, threads: int) -> Batch:
        return self._encode(words, Spacing.WHOLE, draw, 0, threads)

    def _encode(self, lines: Lines, spacing: Spacing, draw: Draw, start: int, threads: int) -> Batch:
        order = trial_order(draw, start, len(lines))
        work = offsets_of(lines.sizes()[order])
        threads = max(1, min(threads, int(work[-1]) // _LEAST_FOR_A_THREAD))
        each = int(work[-1]) // (threads * _SLICE) + 1
        slices = [order[low:high] for low, high in even_runs(work, threads * each)]
        lengths = np.empty(len(lines), np.int64)

        if threads == 1 and len(slices) > 1 and _in_order(draw):  # each slice can go straight to its place
            ids, used = np.empty(0, np.int32), 0
            with self._borrow(1) as (encoder,):
                for part in slices:
                    more = encoder.encode(lines, spacing, draw, start, part, lengths, ids[used:])
                    if used + len(more) > len(ids):
                        done = int(work[part[-1] + 1]) + int(part[-1]) + 1
                        ids = _grown([ids[:used], more], (int(work[-1]) + len(lines)) / done)
                    used += len(more)
            return ids[:used], offsets_of(lengths)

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
