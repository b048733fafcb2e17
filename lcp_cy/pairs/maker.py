"""Makes an epoch's pairs: recombined, and then cut."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import reduce
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from ..base.errors import LcpError, refuse_single, warn
from ..base.offsets import Batch, joined
from ..base.threads import thread_count
from ..encoding.codec import Codec
from ..encoding.sampling import Sampling
from ..text._lines import Lines
from ._align import LONGEST
from .block import Block
from .draws import Draws
from .links import LinkedPairs, link
from .modifiers import Example, Modifiers
from .plan import Plan
from .stock import Stock, Vocabulary
from .verbatim import leading_tag
from .words import words_of

_BLOCK_LINES = 1 << 15

Samplings = tuple[Sampling | None, Sampling | None]


class PairMaker:
    """Pair i of an epoch depends on the corpus, the plan, the seed, the epoch and i alone."""

    def __init__(self, pairs: LinkedPairs, source: Codec, target: Codec) -> None:
        self._codecs, self._size = (source, target), len(pairs)
        self._words = Vocabulary(pairs.source.spellings), Vocabulary(pairs.target.spellings)
        block, self._group = _untagged(pairs.block(), self._words[0])
        self._rows = [np.flatnonzero(self._group == tag) for tag in range(self._group.max(initial=0) + 1)]
        self._modifiers = [Modifiers(Stock(*self._words, block.take(rows))) for rows in self._rows]
        self.linked = len(np.unique(pairs.links()[0]))  # the pairs that have links
        self._pairs, self._too_long = pairs, int(pairs.too_long.sum())

    def __reduce__(self) -> tuple[type["PairMaker"], tuple[LinkedPairs, Codec, Codec]]:
        return type(self), (self._pairs, *self._codecs)

    @classmethod
    def of(
        cls,
        sources: Iterable[str],
        targets: Iterable[str],
        source: Codec,
        target: Codec,
        threads: int | None = None,
    ) -> "PairMaker":
        """Links two sides given as lines. `source` and `target` are their models."""
        refuse_single(sources, "sources")
        refuse_single(targets, "targets")
        sides = [Lines.from_strings(sources)], [Lines.from_strings(targets)]
        if not 0 < len(sides[0][0]) == len(sides[1][0]):
            raise LcpError(f"there are {len(sides[0][0])} source lines and {len(sides[1][0])} target lines")
        return cls.of_blocks(*sides, source, target, thread_count(threads))

    @classmethod
    def of_blocks(
        cls, sources: Sequence[Lines], targets: Sequence[Lines], source: Codec, target: Codec, threads: int
    ) -> "PairMaker":
        pairs = link(words_of(sources, source, threads), words_of(targets, target, threads), threads)
        return cls(pairs, source, target)

    def __len__(self) -> int:
        return self._size

    def fit(self, plan: Plan, name: str) -> Plan:
        """The plan without the parts that cannot work here. It warns of each."""
        if (plan.splice or plan.swap) and 2 * self.linked < len(self):
            cause = "they are too few, or the sides do not translate each other line for line"
            if 2 * self._too_long >= len(self) - self.linked:
                cause = f"{self._too_long} are too long, with over {LONGEST} words: split them up"
            warn(
                f"{name}: no pair is spliced or swapped, as words could be linked in only {self.linked} of "
                f"{len(self)}; {cause}"
            )
            plan = replace(plan, splice=False, swap=False)
        return plan

    def describe(self, plan: Plan) -> list[str]:
        """What a fitted plan does, in lines for a log."""
        unlinked = len(self) - self.linked if plan.splice or plan.swap else 0
        left = f"{unlinked} of {len(self)} pairs have no word link to trust, so they keep their words"
        return plan.describe() + [left] * bool(unlinked)

    def text(self, plan: Plan, seed: int, epoch: int) -> Iterator[tuple[str, str]]:
        """An epoch's pairs, before they are cut."""
        for _, sides in self._blocks(plan, seed, epoch):
            yield from zip(*(side.strings() for side in sides), strict=True)

    def epoch(
        self, plan: Plan, seed: int, epoch: int, samplings: Samplings, threads: int | None = None
    ) -> tuple[Batch, Batch]:
        """Both sides as flat ids and offsets. A side whose sampling is None keeps the default cut."""
        sampled = epoch > plan.last_unsampled
        cuts = [
            replace(how, epoch=epoch, epochs=plan.epochs) if how and sampled else None for how in samplings
        ]
        count = thread_count(threads)
        blocks: tuple[list[Batch], list[Batch]] = ([], [])
        for start, sides in self._blocks(plan, seed, epoch):
            for done, codec, side, how in zip(blocks, self._codecs, sides, cuts, strict=True):
                done.append(codec.encode_block(side, how, start, count))
        return joined(blocks[0]), joined(blocks[1])

    def _blocks(self, plan: Plan, seed: int, epoch: int) -> Iterator[tuple[int, tuple[Lines, Lines]]]:
        checked = Sampling(seed, epoch)
        seed, epoch = checked.seed, checked.epoch
        for start in range(0, len(self), _BLOCK_LINES):
            lines = np.arange(start, min(start + _BLOCK_LINES, len(self)))
            order = lines[np.argsort(self._group[lines], kind="stable")]
            blocks = [
                modifiers.apply(np.searchsorted(rows, own), Draws.of(seed, epoch, own), plan.modifiers(epoch))
                for tag, (rows, modifiers) in enumerate(zip(self._rows, self._modifiers, strict=True))
                if len(own := lines[self._group[lines] == tag])
            ]
            made = reduce(Block.joined, blocks).take(np.argsort(order)) if blocks[1:] else blocks[0]
            yield start, (self._words[0].written(made.source), self._words[1].written(made.target))

    def examples(self, plan: Plan, seed: int, count: int) -> list[Example]:
        """The first pairs of each tag that epoch 1 changes."""
        found = (
            modifiers.examples(rows, Draws.of(seed, 1, rows), plan.modifiers(1), count)
            for rows, modifiers in zip(self._rows, self._modifiers, strict=True)
        )
        return sorted(chain.from_iterable(found))[:count]


def _untagged(pairs: Block, words: Vocabulary) -> tuple[Block, NDArray[np.int64]]:
    """The pairs with no link to a leading tag such as <2de>, so that it stays; and their tags' numbers."""
    source, tags = pairs.source, np.zeros(len(pairs), np.int64)
    rows = np.flatnonzero(source.sizes)
    rows = rows[words.each(lambda word: word.startswith(tuple("<>_")))[source.words[source.lines[rows]]]]
    numbers = {"": 0}
    for row, line in zip(rows, words.written(source.take(rows)).strings(), strict=True):
        tags[row] = numbers.setdefault(leading_tag(line)[0], len(numbers))
    if len(numbers) > 1:
        spaces = np.cumsum(source.tokens & 1)
        in_tag = (tags[source.line_of] > 0) & (spaces == spaces[source.lines[source.line_of]])
        pairs = pairs.with_links(~in_tag[pairs.partners])
    return pairs, np.unique(tags, return_inverse=True)[1]
