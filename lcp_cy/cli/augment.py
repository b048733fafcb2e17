"""Writes a corpus many times over, segmented another way each time: the work of `augment`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, islice
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..base.errors import LcpError, warn
from ..base.offsets import Batch, gather, joined
from ..base.output import PathLike, atomic_writes
from ..base.progress import progress
from ..corpus.models import AnyModel
from ..encoding.sampling import SIDES, Sampling
from ..encoding.watch import TextWatch
from ..text._lines import Lines
from ..text.decompress import display_name, is_regular
from ..text.reading import check_aligned, read_blocks
from .speller import Speller, cut_blocks

_LINES_AT_ONCE = 4096


class SideFile:
    """A file and its model."""

    def __init__(self, segmenter: AnyModel, path: PathLike, encoding: str | None, watch: TextWatch) -> None:
        self.segmenter, self.path, self._encoding, self._watch = segmenter, path, encoding, watch
        # A pipe can be read only once, so it is held in memory.
        self._held = None if is_regular(path) else list(read_blocks(path, encoding))
        self._stamp = None if self._held is not None else self._status()
        self.empty = np.fromiter((not text.strip(" \t") for b in self.blocks() for text in b.strings()), bool)
        self.size = len(self.empty)

    def _status(self) -> tuple[int, ...]:
        status = Path(self.path).stat()
        return status.st_ino, status.st_size, status.st_mtime_ns

    def blocks(self) -> Iterator[Lines]:
        """A file is read again for each copy, so an edit would put the sides out of step."""
        if self._held is not None:
            yield from self._held
            return
        for block in read_blocks(self.path, self._encoding):
            if self._status() != self._stamp:
                raise LcpError(f"{display_name(self.path)} changed while it was being read: start again")
            yield block

    def cut(self, choice: Sampling | int | None, threads: int) -> Iterator[Batch]:
        self._watch.turn_to(display_name(self.path))
        return cut_blocks(self.segmenter, self.blocks(), choice, threads, self._watch)


class Copies:
    """One or two aligned sides. Copy i, from 1, is epoch i of `sampling`, or trial i - 1 without one."""

    def __init__(
        self,
        segmenters: Sequence[AnyModel],
        paths: Sequence[PathLike],
        sampling: Sampling | None,
        encoding: str | None,
        threads: int,
    ) -> None:
        watch = TextWatch(display_name(paths[0]))
        self.sides = [SideFile(*named, encoding, watch) for named in zip(segmenters, paths, strict=True)]
        check_aligned([(side.path, side.size) for side in self.sides])
        self.size, self.sampling, self.threads = self.sides[0].size, sampling, threads
        self.empty = np.logical_or.reduce([side.empty for side in self.sides])
        if not self.size:
            raise LcpError(f"{display_name(paths[0])} is empty")

    def copy(self, number: int) -> list[Iterator[Batch]]:
        """Each side, in blocks. The side with fewer trials goes through them again."""
        return [
            side.cut(
                replace(self.sampling, epoch=number, side=name)
                if self.sampling
                else (number - 1) % side.segmenter.num_trials,
                self.threads,
            )
            for name, side in zip(SIDES, self.sides, strict=False)
        ]


def write_files(corpus: Copies, copies: int, outputs: Sequence[PathLike], as_ids: bool) -> None:
    spellers = [Speller(side.segmenter, as_ids) for side in corpus.sides]
    total = copies * corpus.size * len(outputs)
    if len(outputs) == 2 and (empty := int(corpus.empty.sum())):
        warn(f"{empty} of {corpus.size} pairs have an empty side; they are written, so leave them out later")
    with atomic_writes(outputs) as streams, progress("augmenting", total, " lines") as advance:
        for number in range(1, copies + 1):
            for speller, stream, batches in zip(spellers, streams, corpus.copy(number), strict=True):
                for batch in batches:
                    stream.write(speller.spell(batch))
                    advance(len(batch[1]) - 1)


def write_stream(corpus: Copies, epochs: int | None, seed: int, stream: BinaryIO, as_ids: bool) -> None:
    """Each epoch's pairs in an order of its own, with a tab between the sides. No piece holds a tab."""
    spellers = [Speller(side.segmenter, as_ids) for side in corpus.sides]
    left_out = corpus.empty & (len(spellers) == 2)
    if left_out.all():
        raise LcpError("every pair has an empty side")
    if left_out.any():
        warn(f"{left_out.sum()} of {corpus.size} pairs have an empty side, and are left out")
    for epoch in islice(count(1), epochs):
        sides = [joined(list(batches)) for batches in corpus.copy(epoch)]
        # numpy keeps a bit generator's raw output the same between releases, but not its shuffles.
        order = np.argsort(np.random.PCG64([seed, epoch]).random_raw(corpus.size), kind="stable")
        order = order[~left_out[order]]
        for start in range(0, len(order), _LINES_AT_ONCE):
            rows = order[start : start + _LINES_AT_ONCE]
            columns = [
                speller.spell(gather(ids, offsets[rows], offsets[rows + 1] - offsets[rows])).tobytes()
                for speller, (ids, offsets) in zip(spellers, sides, strict=True)
            ]
            lines = zip(*(column.split(b"\n")[:-1] for column in columns), strict=True)
            stream.write(b"\n".join(map(b"\t".join, lines)) + b"\n")
        del sides
