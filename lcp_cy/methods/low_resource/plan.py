"""The public face of `--low-resource`'s schedule."""

from dataclasses import dataclass

from ...augment import Schedule
from ...base.errors import check_range

SPLICE, SWAP = 0.6, 0.15  # the probability of a splice in a pair, and of a swap at an alignment point
_FEW_EPOCHS = 20
_AUGMENTED = 85  # percent of the run, so that it ends on the user's own pairs


@dataclass(frozen=True)
class Plan:
    """For a run of `epochs` epochs."""

    epochs: int
    splice: bool = True
    swap: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "epochs", check_range("epochs", self.epochs, 1, 2**63))

    @property
    def last_unsampled(self) -> int:
        """A model learns much sooner where to look in the source if words keep one segmentation at first."""
        return (self.epochs + 4) // 8

    @property
    def last_recombined(self) -> int:
        return self.epochs * _AUGMENTED // 100

    @property
    def schedule(self) -> Schedule:
        parts = {"splices": self.splice and SPLICE, "swaps": self.swap and SWAP}
        ramps = {name: (probability, probability) for name, probability in parts.items() if probability}
        return Schedule(self.epochs, ramps, self.last_recombined, self.last_unsampled)

    def modifiers(self, epoch: int) -> dict[str, float]:
        """Each modifier's probability in this epoch."""
        return {"splices": 0.0, "swaps": 0.0} | self.schedule.probabilities(epoch)

    def chances(self, epoch: int) -> tuple[float, ...]:
        """Of a splice and of a swap."""
        return tuple(self.modifiers(epoch).values())

    def describe(self) -> list[str]:
        if self.epochs == 1:
            return ["a run of one epoch is too short to splice pairs or swap words"]
        short = f"new pairs pay in runs of many epochs, and this one has {self.epochs}: compare a plain run"
        return [*self.schedule.describe(), *([short] if self.epochs < _FEW_EPOCHS else [])]
