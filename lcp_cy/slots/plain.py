"""The made pairs of `--lcp-auto` as plain text, for toolkits that cannot fill slots."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from ..base.offsets import Batch
from ..encoding.codec import Codec
from ..pairs.draws import Draws
from ..pairs.maker import Samplings
from ..pairs.modifiers import Example, Modifiers
from ..text._lines import Lines
from .linking import link_corpus
from .maker import Schedule


class PlainMaker:
    """It answers as a `PairMaker` does, with a `Schedule` for a plan."""

    def __init__(
        self, sources: Sequence[Lines], targets: Sequence[Lines], source: Codec, target: Codec, threads: int
    ) -> None:
        sides = [[line for block in blocks for line in block.strings()] for blocks in (sources, targets)]
        self._codecs, self._size = (source, target), len(sides[0])
        linked = link_corpus(sides[0], sides[1], self._codecs, threads, keep_case=True)[1]
        self._parts = [(tag, own.lines, Modifiers(own.stock)) for tag, own in linked.items()]

    def describe(self, schedule: Schedule) -> list[str]:
        left_out = (
            "left out, as they need --lcp-auto's own translator or loss: slots, lower-casing and guidance"
        )
        return [*schedule.describe(), left_out]

    def epoch(
        self, schedule: Schedule, seed: int, epoch: int, samplings: Samplings, threads: int
    ) -> tuple[Batch, Batch]:
        pairs = [("", "")] * self._size
        for tag, lines, modifiers in self._parts:
            made = modifiers.apply(
                np.arange(len(lines)), Draws.of(seed, epoch, lines), schedule.modifiers(epoch)
            )
            for line, (text, translation) in zip(lines.tolist(), modifiers.text(made), strict=True):
                pairs[line] = f"{tag} {text}" if tag else text, translation
        source, target = (
            codec.encode_block(
                Lines.from_strings(side),
                how and replace(how, epoch=epoch, epochs=schedule.epochs),
                0,
                threads,
            )
            for codec, side, how in zip(self._codecs, zip(*pairs, strict=True), samplings, strict=True)
        )
        return source, target

    def examples(self, schedule: Schedule, seed: int, count: int) -> list[Example]:
        found = (
            modifiers.examples(lines, Draws.of(seed, 1, lines), schedule.modifiers(1), count)
            for _, lines, modifiers in self._parts
        )
        return sorted(chain.from_iterable(found))[:count]
