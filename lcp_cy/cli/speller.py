"""Cuts files, and spells the ids as lines of pieces or numbers: for `encode` and `augment`."""

from collections.abc import Iterable, Iterator

import numpy as np

from ..base.offsets import Batch, offsets_of
from ..corpus.models import AnyModel
from ..encoding.sampling import Sampling
from ..encoding.watch import TextWatch
from ..text._join import join_lines
from ..text._lines import Lines


def cut_blocks(
    segmenter: AnyModel,
    blocks: Iterable[Lines],
    choice: Sampling | int | None,
    threads: int,
    watch: TextWatch,
) -> Iterator[Batch]:
    done = 0
    for block in blocks:
        yield (batch := segmenter.encode_block(block, choice, done, threads))
        segmenter.show_ids(watch, batch[0])
        watch.see_lines(segmenter, block)
        done += len(block)
    watch.report()


class Speller:
    def __init__(self, segmenter: AnyModel, as_ids: bool) -> None:
        names = [(str(number) if as_ids else piece).encode() for number, piece in enumerate(segmenter.pieces)]
        self._text = b"".join(names)
        self._offsets = offsets_of(np.fromiter(map(len, names), np.int64, len(names)))

    def spell(self, batch: Batch) -> memoryview:
        return join_lines(self._text, self._offsets, *batch, True)[0].data
