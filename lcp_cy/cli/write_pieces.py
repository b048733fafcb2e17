"""Encodes files into lines of pieces or ids: the work of `encode` and `augment`."""

from collections.abc import Callable, Iterable
from typing import BinaryIO

import numpy as np

from ..base.offsets import offsets_of
from ..encoding.sampling import Sampling
from ..encoding.watch import TextWatch
from ..segmenter import Segmenter
from ..text._join import join_lines
from ..text._lines import Lines


class PieceWriter:
    def __init__(self, segmenter: Segmenter, as_ids: bool, threads: int, watch: TextWatch) -> None:
        names = [(str(number) if as_ids else piece).encode() for number, piece in enumerate(segmenter.pieces)]
        self._text = b"".join(names)
        self._offsets = offsets_of(np.fromiter(map(len, names), np.int64, len(names)))
        self._segmenter, self._threads = segmenter, threads
        self._watch = watch

    def write(
        self,
        blocks: Iterable[Lines],
        choice: Sampling | int | None,
        stream: BinaryIO,
        advance: Callable[[int], object] = lambda lines: None,
    ) -> int:
        """Writes a line for each line, and returns their number."""
        done = 0
        for block in blocks:
            ids, offsets = self._segmenter.encode_block(block, choice, done, self._threads)
            stream.write(join_lines(self._text, self._offsets, ids, offsets, True)[0].data)
            stream.flush()
            self._watch.see_ids(ids)
            self._watch.see_lines(self._segmenter, block)
            done += len(block)
            advance(len(block))
        self._watch.report()
        return done
