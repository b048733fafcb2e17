"""Makes an epoch's synthetic pairs: the one loop that every method's augmentation runs in."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from ..align import AlignedCorpus, AlignedPairs
from ..align.sentences import Indices, Utf8, utf8_of
from ..base.offsets import Batch, gather, joined
from ..encoding.codec import Codec
from ..encoding.sampling import Sampling
from ..text._lines import Lines
from .consistency import Consistency
from .draws import Draws
from .modifiers import MODIFIERS, Modifier
from .schedule import Schedule

BLOCK_LINES = 1 << 15
_LOOKED_AT = 1000  # pairs for each example that is asked for

Samplings = tuple[Sampling | None, Sampling | None]


class Example(NamedTuple):
    line: int  # from 0
    steps: list[tuple[str, str, str]]  # a modifier's name, or "" for the user's pair, and the sides after it


class Group:
    """The pairs of one language tag, which are only mixed with each other.

    `lines` are their numbers in the whole corpus. `tag` is put before each source, if they lack it.
    """

    def __init__(self, corpus: AlignedCorpus, lines: Indices, tag: str = "") -> None:
        self.corpus, self.lines, self.tag = corpus, lines, tag
        self._consistency, self._modifiers = Consistency(corpus.pairs), dict[str, Modifier]()

    def augment(self, rows: Indices, draws: Draws, probabilities: Mapping[str, float]) -> AlignedPairs:
        """These rows of the corpus after all modifiers. `draws` has a key for each row."""
        (_, original), *steps = self._steps(rows, draws, probabilities)
        return self._consistency.restore(original, steps[-1][1]) if steps else original

    def examples(self, seed: int, probabilities: Mapping[str, float], count: int) -> list[Example]:
        """The first pairs that epoch 1 changes, with each modifier that changed them."""
        lines = self.lines[: _LOOKED_AT * count]
        arguments = np.arange(len(lines)), Draws.of(seed, 1, lines), probabilities
        stories: list[list[tuple[str, str, str]]] = [[] for _ in lines]
        for name, pairs in self._steps(*arguments):
            for story, sides in zip(stories, pairs.strings(), strict=True):
                if not story or sides != story[-1][1:]:
                    story.append((name, *sides))
        found = zip(lines.tolist(), stories, self.augment(*arguments).strings(), strict=True)
        return [Example(line, story) for line, story, end in found if end != story[0][1:]][:count]

    def _steps(
        self, rows: Indices, draws: Draws, probabilities: Mapping[str, float]
    ) -> Iterator[tuple[str, AlignedPairs]]:
        yield "", (pairs := self.corpus.pairs.take(rows))
        for name, modifier in MODIFIERS.items():
            if probabilities.get(name) and np.any(self.corpus.pairs.alignment >= 0):
                if name not in self._modifiers:
                    self._modifiers[name] = modifier(self.corpus)
                yield name, (pairs := self._modifiers[name](pairs, rows, draws, probabilities[name]))


class Augmenter:
    """Pair i of an epoch depends on the corpus, the schedule, the seed, the epoch and i alone."""

    def __init__(self, groups: Sequence[Group], codecs: tuple[Codec, Codec]) -> None:
        self.groups, self.codecs = groups, codecs

    def __len__(self) -> int:
        return sum(len(group.lines) for group in self.groups)

    def plan(self, epoch: int) -> Iterator[list[tuple[Group, Indices, Indices]]]:
        """For each block of an epoch: its groups, with their rows and those rows' lines in the epoch."""
        for start in range(0, len(self), BLOCK_LINES):
            spans = (np.searchsorted(group.lines, [start, start + BLOCK_LINES]) for group in self.groups)
            parts = zip(self.groups, (np.arange(*span) for span in spans), strict=True)
            yield [(group, rows, group.lines[rows]) for group, rows in parts if len(rows)]

    def blocks(
        self, schedule: Schedule, seed: int, epoch: int
    ) -> Iterator[list[tuple[Group, Indices, Draws, AlignedPairs]]]:
        """`plan`, with the draws and the synthetic pairs of those lines."""
        checked = Sampling(seed, epoch)
        probabilities = schedule.probabilities(checked.epoch)
        for block in self.plan(checked.epoch):
            parts = []
            for group, rows, lines in block:
                draws = Draws.of(checked.seed, checked.epoch, lines)
                parts.append((group, lines, draws, group.augment(rows, draws, probabilities)))
            yield parts

    def text(self, schedule: Schedule, seed: int, epoch: int) -> Iterator[tuple[Lines, Lines]]:
        """An epoch's two sides, a block at a time, before they are segmented."""
        for block in self.blocks(schedule, seed, epoch):
            order = np.argsort(np.concatenate([lines for _, lines, _, _ in block]))
            sources = [
                utf8_of([f"{group.tag} {line}" for line in pairs.source.strings()])
                if group.tag
                else pairs.source.utf8()
                for group, _, _, pairs in block
            ]
            yield _ordered(sources, order), _ordered([pairs.target.utf8() for *_, pairs in block], order)

    def epoch(
        self, schedule: Schedule, seed: int, epoch: int, samplings: Samplings, threads: int
    ) -> tuple[Batch, Batch]:
        """Both sides as subword ids. A side whose sampling is None keeps the default segmentation."""
        batches: tuple[list[Batch], list[Batch]] = ([], [])
        for number, sides in enumerate(self.text(schedule, seed, epoch)):
            for done, codec, side, how in zip(batches, self.codecs, sides, samplings, strict=True):
                sampling = schedule.sampling(how, epoch)
                done.append(codec.encode_block(side, sampling, number * BLOCK_LINES, threads))
        return joined(batches[0]), joined(batches[1])

    def examples(self, schedule: Schedule, seed: int, count: int) -> list[Example]:
        """The first pairs that epoch 1 changes."""
        found = (group.examples(seed, schedule.probabilities(1), count) for group in self.groups)
        return sorted(chain.from_iterable(found))[:count]


def _ordered(parts: Sequence[Utf8], order: Indices) -> Lines:
    if len(parts) == 1:
        return Lines.from_offsets(*parts[0])
    sizes = np.concatenate([np.diff(offsets) for _, offsets in parts])
    text = np.concatenate([text for text, _ in parts])
    return Lines.from_offsets(*gather(text, (np.cumsum(sizes) - sizes)[order], sizes[order]))
