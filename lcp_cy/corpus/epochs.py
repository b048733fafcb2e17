"""One side of a prepared split, and its segmentation in an epoch."""

import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ..base.errors import LcpError
from ..base.offsets import Batch, even_runs, joined, offsets_of
from ..base.threads import run_all, thread_count
from ..encoding._draw import Draw
from ..encoding.codec import Codec
from ..encoding.encoder import trial_order
from ..encoding.sampling import Sampling
from ..text._join import join_lines
from ..text._lines import Lines
from ._lookup import Lookup
from .arrays_file import map_arrays, release

_BLOCK_LINES = 1 << 16


class Epoch(Protocol):
    """Every line of a side as ids, without `</s>`. It pickles, for data-loader workers and other ranks."""

    lengths: NDArray[np.int64]

    def __getitem__(self, index: int) -> NDArray[np.int32]: ...

    def flat(self) -> Batch: ...


class MappedText:
    """A side's lines as word numbers, and every trial's cuts of the words if they were stored.

    It pickles as its path, so that processes share the mapped file however they were started.
    """

    def __init__(self, path: Path, sizes: dict[str, int], stamp: tuple[int, int] | None = None) -> None:
        self._path, self._sizes = path.absolute(), sizes
        self.arrays = arrays = map_arrays(path, sizes)
        status = path.stat()
        self._stamp = (status.st_size, status.st_mtime_ns)
        if stamp not in (None, self._stamp):
            raise LcpError(f"{path} was prepared again while in use")
        self.lines: NDArray[np.int64] = arrays["lines"]

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._path, self._sizes, self._stamp)

    def __len__(self) -> int:
        return len(self.lines) - 1

    def lookup(self) -> Lookup:
        arrays = self.arrays
        cuts = arrays["cuts"].reshape(-1, len(arrays["text_offsets"]))
        return Lookup(arrays["words"], self.lines, cuts, arrays["ids"])

    def blocks(self) -> Iterator[tuple[int, Lines]]:
        """The text again, after the model's whitespace rule, with the index of each block's first line."""
        arrays = self.arrays
        for start in range(0, len(self), _BLOCK_LINES):
            lines = self.lines[start : start + _BLOCK_LINES + 1]
            joined = join_lines(arrays["text"], arrays["text_offsets"], arrays["words"], lines, False)
            yield start, Lines.from_offsets(*joined)


class PreparedSide:
    def __init__(self, text: MappedText, codec: Codec) -> None:
        self._text, self._codec = text, codec

    def __len__(self) -> int:
        return len(self._text)

    def lines(self) -> Iterator[str]:
        for _, block in self._text.blocks():
            yield from block.strings()

    def epoch(self, sampling: Sampling | None = None, threads: int | None = None) -> Epoch:
        """The side under one sample, or under the default trial for None."""
        threads = thread_count(threads)
        by_one_trial = sampling is not None or self._codec.default_is_a_trial
        if by_one_trial and len(self._text.arrays["cuts"]):
            return _LookedUpEpoch(self._text, self._codec.sampler.draw(sampling), threads)
        parts = [
            self._codec.encode_block(block, sampling, start, threads) for start, block in self._text.blocks()
        ]
        return EncodedEpoch(*joined(parts))

    def blocks(self) -> list[Lines]:
        return [block for _, block in self._text.blocks()]


class EncodedEpoch:
    """For text that has no table of cuts: all its ids are held in memory."""

    def __init__(self, ids: NDArray[np.int32], offsets: NDArray[np.int64]) -> None:
        self._ids, self._offsets, self.lengths = ids, offsets, np.diff(offsets)

    def __getitem__(self, index: int) -> NDArray[np.int32]:
        index = range(len(self.lengths))[index]
        return self._ids[self._offsets[index] : self._offsets[index + 1]]

    def flat(self) -> Batch:
        return self._ids, self._offsets


class _LookedUpEpoch:
    """Knows every line's length at once, and looks a line's ids up when asked for them."""

    def __init__(
        self, text: MappedText, draw: Draw, threads: int, lengths: NDArray[np.int64] | None = None
    ) -> None:
        self._arguments = (text, draw, threads)
        self._lookup, self._draw = text.lookup(), draw
        if 0 < draw.choices < draw.trials:  # or the trials of all earlier epochs would stay in memory
            release(text.lines)
        self._runs = even_runs(text.lines, threads)
        self.lengths = np.empty(len(text), np.int64) if lengths is None else lengths
        if lengths is None:
            run_all(self._measure, self._runs)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (*self._arguments, self.lengths)

    def _measure(self, run: tuple[int, int], stop: threading.Event) -> None:
        self._lookup.measure(self._draw, run[0], self.lengths[run[0] : run[1]])

    def __getitem__(self, index: int) -> NDArray[np.int32]:
        return np.frombuffer(self._lookup.line(self._draw, range(len(self.lengths))[index]), np.int32)

    def flat(self) -> Batch:
        offsets = offsets_of(self.lengths)
        ids = np.empty(offsets[-1], np.int32)

        def fill(run: tuple[int, int], stop: threading.Event) -> None:
            self._lookup.fill(
                self._draw, run[0] + trial_order(self._draw, run[0], run[1] - run[0]), offsets, ids
            )

        run_all(fill, self._runs)
        return ids, offsets
