"""`auto`'s schedule, and its epochs: with slots for the plugin, or as text for other toolkits."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ...align import AlignedCorpus
from ...align.corpus import align_corpus
from ...align.sentences import Indices
from ...augment import Augmenter, Group, Samplings, Schedule, augmenter
from ...base.errors import check_choice
from ...base.offsets import joined
from ...encoding.codec import Codec
from .masking import MaskedPairs, Masker
from .slots import Slots

_RAMPS = {"splices": (0.5, 0.5), "backward": (0.7, 0.3), "chains": (0.8, 0.0)}
PARTS = (*_RAMPS, "guidance")  # that a run can go without
_TEMPERATURE = 2.0


def auto_schedule(epochs: int, without: Sequence[str] = ()) -> Schedule:
    for name in without:
        check_choice("the part to leave out", name, PARTS)
    return Schedule(epochs, {name: ramp for name, ramp in _RAMPS.items() if name not in without})


def text_augmenter(
    sources: Sequence[str], targets: Sequence[str], codecs: tuple[Codec, Codec], threads: int
) -> Augmenter:
    """For toolkits that can neither fill slots nor restore case."""
    corpora = align_corpus(sources, targets, codecs, threads, truecase=False)[1]
    return Augmenter([Group(one.corpus, one.lines, tag) for tag, one in corpora.items()], codecs)


class SlotAugmenter(Augmenter):
    """Leaves out pairs with an empty side, and draws the languages by temperature sampling."""

    def __init__(self, slots: Slots, corpora: Mapping[str, AlignedCorpus], target: Codec) -> None:
        groups = [
            Group(corpus, np.flatnonzero(corpus.pairs.source.sizes * corpus.pairs.target.sizes), tag)
            for tag, corpus in corpora.items()
        ]
        super().__init__(groups, (slots.codec, target))
        self._slots = slots
        self._maskers = {tag: Masker(slots, tag, corpus.pairs, target) for tag, corpus in corpora.items()}
        self.empty = sum(len(corpus.pairs) for corpus in corpora.values()) - len(self)
        weights = np.array([len(group.lines) for group in groups]) ** (1 / _TEMPERATURE)
        self._sizes = np.diff(np.round(np.cumsum(weights) / weights.sum() * len(self)), prepend=0).astype(int)

    def plan(self, epoch: int) -> Iterator[list[tuple[Group, Indices, Indices]]]:
        first = 0
        for group, size in zip(self.groups, self._sizes.tolist(), strict=True):
            for start in range(0, size, augmenter.BLOCK_LINES):
                lines = np.arange(start, min(start + augmenter.BLOCK_LINES, size))
                yield [(group, group.lines[((epoch - 1) * size + lines) % len(group.lines)], first + lines)]
            first += size

    def masked_epoch(self, schedule: Schedule, seed: int, epoch: int, samplings: Samplings) -> MaskedPairs:
        source, target = (schedule.sampling(how, epoch) for how in samplings)
        parts = [
            self._maskers[group.tag](pairs, draws, (source, target))
            for ((group, _, draws, pairs),) in self.blocks(schedule, seed, epoch)
        ]
        sides = joined([part.source for part in parts]), joined([part.target for part in parts])
        return MaskedPairs(*sides, np.concatenate([part.spans for part in parts]))

    def describe(self) -> Iterator[str]:
        """What is masked, in a line for each language."""
        for group, size in zip(self.groups, self._sizes, strict=True):
            target = self._slots.targets[group.tag]
            line = f"words seen under {target.rare} times, numbers and markup are masked by slots"
            if not target.rare:
                spaced = self._slots.source.spaced and target.language.spaced
                reason = "was asked" if spaced else "a side has no spaces"
                line = f"only numbers and markup get slots, as {reason}"
            if len(self.groups) > 1:
                line = f"{group.tag or 'no tag'}: {len(group.lines)} pairs, {size} drawn in an epoch; {line}"
            yield line
