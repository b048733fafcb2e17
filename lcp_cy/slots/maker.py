"""The schedule of `--lcp-auto`, and its epochs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..base.errors import check_choice, check_range
from ..base.offsets import joined
from ..encoding.codec import Codec
from ..encoding.sampling import Sampling
from ..pairs.draws import Draws
from ..pairs.modifiers import Modifiers
from ..pairs.stock import Stock
from .hiding import CutPairs, Hider
from .slots import Slots

# Each modifier's chance for a pair, at the start of a run and at its end.
_CHANCES = {
    "splices": (0.5, 0.5),
    "backward": (0.7, 0.3),
    "chains": (0.8, 0.0),
}
PARTS = (*_CHANCES, "guidance")  # that a run can go without
_TEMPERATURE = 2.0
_BLOCK_LINES = 1 << 15


@dataclass(frozen=True)
class Schedule:
    """For a run of `epochs` epochs. It follows from where an epoch's middle lies in the run."""

    epochs: int
    without: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        check_range("epochs", self.epochs, 1, 2**63)
        for name in self.without:
            check_choice("the part to leave out", name, PARTS)

    def modifiers(self, epoch: int) -> dict[str, float]:
        along = min((epoch - 0.5) / self.epochs, 1)
        return {name: a + (b - a) * along for name, (a, b) in _CHANCES.items() if name not in self.without}

    def describe(self, untranslated: bool = False) -> list[str]:
        meanings = {
            "splices": "are spliced at a linked word",
            "backward": "give way to untranslated text" * untranslated,
            "chains": "give way to chains of linked phrases",
        }
        return [
            f"{first:.0%} of the pairs {meanings[name]} at first, and {last:.0%} by epoch {self.epochs}"
            for name, (first, last) in _CHANCES.items()
            if meanings[name] and name not in self.without
        ]


class AutoMaker:
    """An epoch depends on the corpus, the schedule, the seed and its number alone."""

    def __init__(self, slots: Slots, stocks: Mapping[str, Stock], target: Codec) -> None:
        self._slots = slots
        self._parts = [(Modifiers(stock), Hider(slots, tag, stock, target)) for tag, stock in stocks.items()]
        self._rows = [np.flatnonzero(s.pairs.source.sizes * s.pairs.target.sizes) for s in stocks.values()]
        self.empty = sum(len(stock.pairs) for stock in stocks.values()) - len(self)
        # A small language is drawn more often than its share.
        weights = np.array(list(map(len, self._rows))) ** (1 / _TEMPERATURE)
        self._sizes = np.diff(np.round(np.cumsum(weights) / weights.sum() * len(self)), prepend=0).astype(int)

    def __len__(self) -> int:
        return sum(map(len, self._rows))

    def describe(self, schedule: Schedule) -> list[str]:
        lines = schedule.describe(any(modifiers.stock.untranslated for modifiers, _ in self._parts))
        for (tag, target), rows, size in zip(
            self._slots.targets.items(), self._rows, self._sizes, strict=True
        ):
            hidden = f"words seen under {target.rare} times, numbers and markup are hidden behind slots"
            if not target.rare:
                spaced = self._slots.source.spaced and target.language.spaced
                hidden = "only numbers and markup get slots, as " + (
                    "was asked" if spaced else "a side has no spaces"
                )
            drawn = f"{tag or 'no tag'}: {len(rows)} pairs, of which {size} are drawn in an epoch; "
            lines.append(drawn * (len(self._parts) > 1) + hidden)
        return lines

    def epoch(
        self, schedule: Schedule, seed: int, epoch: int, samplings: tuple[Sampling | None, Sampling | None]
    ) -> CutPairs:
        source, target = (how and replace(how, epoch=epoch, epochs=schedule.epochs) for how in samplings)
        parts = list(self._blocks(schedule.modifiers(epoch), seed, epoch, (source, target)))
        sides = joined([part.source for part in parts]), joined([part.target for part in parts])
        return CutPairs(*sides, np.concatenate([part.spans for part in parts]))

    def _blocks(
        self,
        chances: dict[str, float],
        seed: int,
        epoch: int,
        samplings: tuple[Sampling | None, Sampling | None],
    ) -> Iterator[CutPairs]:
        first = 0
        for (modifiers, hider), rows, size in zip(self._parts, self._rows, self._sizes.tolist(), strict=True):
            for start in range(0, size, _BLOCK_LINES):
                lines = np.arange(start, min(start + _BLOCK_LINES, size))
                draws = Draws.of(seed, epoch, first + lines)
                block = modifiers.apply(rows[((epoch - 1) * size + lines) % len(rows)], draws, chances)
                yield hider(block, draws, samplings)
            first += size
