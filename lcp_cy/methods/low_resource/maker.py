"""The public face of `--low-resource`'s augmenter."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...align import AlignedCorpus, AlignedPairs, ibm1
from ...align._ibm1 import LONGEST
from ...align.markup import leading_tag
from ...align.tokenizer import tokenize_as
from ...augment import Augmenter, Example, Group, Samplings
from ...base.errors import LcpError, refuse_single, warn
from ...base.offsets import Batch
from ...base.threads import thread_count
from ...encoding.codec import Codec
from ...text._lines import Lines
from .plan import Plan


def align_blocks(sides: Sequence[Sequence[Lines]], codecs: tuple[Codec, Codec], threads: int) -> AlignedPairs:
    source, target = (tokenize_as(side, codec, threads) for side, codec in zip(sides, codecs, strict=True))
    return ibm1.align(source, target, threads)


class PairMaker:
    """Pair i of an epoch depends on the corpus, the plan, the seed, the epoch and i alone."""

    def __init__(self, pairs: AlignedPairs, source: Codec, target: Codec) -> None:
        self.augmenter, self._pairs = Augmenter(_groups(pairs), (source, target)), pairs
        self.linked = len(np.unique(pairs.target.line_of[pairs.alignment >= 0]))  # pairs with an aligned word

    def __reduce__(self) -> tuple[type["PairMaker"], tuple[AlignedPairs, Codec, Codec]]:
        return type(self), (self._pairs, *self.augmenter.codecs)

    @classmethod
    def of(
        cls,
        sources: Iterable[str],
        targets: Iterable[str],
        source: Codec,
        target: Codec,
        threads: int | None = None,
    ) -> "PairMaker":
        """Aligns two sides given as lines. `source` and `target` are their models."""
        refuse_single(sources, "sources")
        refuse_single(targets, "targets")
        left, right = Lines.from_strings(sources), Lines.from_strings(targets)
        if not 0 < len(left) == len(right):
            raise LcpError(f"there are {len(left)} source lines and {len(right)} target lines")
        return cls.of_blocks([left], [right], source, target, thread_count(threads))

    @classmethod
    def of_blocks(
        cls, sources: Sequence[Lines], targets: Sequence[Lines], source: Codec, target: Codec, threads: int
    ) -> "PairMaker":
        return cls(align_blocks((sources, targets), (source, target), threads), source, target)

    def __len__(self) -> int:
        return len(self._pairs)

    def fit(self, plan: Plan, name: str) -> Plan:
        """The plan without the parts that cannot work here. It warns of each."""
        if not (plan.splice or plan.swap) or 2 * self.linked >= len(self):
            return plan
        cause = "they are too few, or the sides do not translate each other line for line"
        if 2 * (too_long := int(ibm1.too_long(*self._pairs.sides).sum())) >= len(self) - self.linked:
            cause = f"{too_long} are too long, with over {LONGEST} words: split them up"
        aligned = f"words could be aligned in only {self.linked} of {len(self)}"
        warn(f"{name}: no pair is spliced or swapped, as {aligned}; {cause}")
        return replace(plan, splice=False, swap=False)

    def describe(self, plan: Plan) -> list[str]:
        """What a fitted plan does, in lines for a log."""
        lines = plan.describe()
        if (plan.splice or plan.swap) and (unaligned := len(self) - self.linked):
            lines.append(
                f"{unaligned} of {len(self)} pairs have no alignment to trust, so they keep their words"
            )
        return lines

    def text(self, plan: Plan, seed: int, epoch: int) -> Iterator[tuple[str, str]]:
        """An epoch's pairs, before they are segmented."""
        for source, target in self.augmenter.text(plan.schedule, seed, epoch):
            yield from zip(source.strings(), target.strings(), strict=True)

    def epoch(
        self, plan: Plan, seed: int, epoch: int, samplings: Samplings, threads: int | None = None
    ) -> tuple[Batch, Batch]:
        """Both sides as flat ids and offsets. A side whose sampling is None has the default segmentation."""
        return self.augmenter.epoch(plan.schedule, seed, epoch, samplings, thread_count(threads))

    def examples(self, plan: Plan, seed: int, count: int) -> list[Example]:
        """The first pairs that epoch 1 changes."""
        return self.augmenter.examples(plan.schedule, seed, count)


def _groups(pairs: AlignedPairs) -> list[Group]:
    """By language tag. A tag such as <2de> loses its alignments, so that it stays where it is."""
    source, tags, ids = pairs.source, np.zeros(len(pairs), np.int64), {"": 0}
    rows = np.flatnonzero(source.sizes)
    may_be_tag = source.vocabulary.each(lambda word: word.startswith(tuple("<>_")))
    rows = rows[may_be_tag[source.words[source.lines[rows]]]]
    tags[rows] = [ids.setdefault(leading_tag(line)[0], len(ids)) for line in source.take(rows).strings()]
    if len(ids) > 1:
        spaces = np.cumsum(source.after_space)
        in_tag = (tags[source.line_of] > 0) & (spaces == spaces[source.lines[source.line_of]])
        pairs = pairs.aligned_only(~in_tag[pairs.alignment])
    members = (np.flatnonzero(tags == tag) for tag in np.unique(tags))
    return [Group(AlignedCorpus(pairs.take(lines)), lines) for lines in members]
