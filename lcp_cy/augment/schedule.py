"""How strong each modifier is in each epoch of a run."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from ..base.errors import check_range
from ..encoding.sampling import Sampling
from .modifiers import MODIFIERS


@dataclass(frozen=True)
class Schedule:
    """It follows from where an epoch's middle lies in the run, so resuming and ranks change nothing."""

    epochs: int
    ramps: Mapping[str, tuple[float, float]]  # by modifier: its probability at the run's start, and its end
    last_augmented: int | None = None  # the last epoch with synthetic pairs, if any has none
    last_unsampled: int = 0  # up to this epoch, lines have their default segmentation

    def __post_init__(self) -> None:
        check_range("epochs", self.epochs, 1, 2**63)

    def probabilities(self, epoch: int) -> dict[str, float]:
        """Of each modifier that acts in this epoch."""
        if self.last_augmented is not None and epoch > self.last_augmented:
            return {}
        progress = min((epoch - 0.5) / self.epochs, 1)
        return {name: first + (last - first) * progress for name, (first, last) in self.ramps.items()}

    def sampling(self, sampling: Sampling | None, epoch: int) -> Sampling | None:
        """A side's subword sampling in this epoch. None is the default segmentation."""
        if sampling is None or epoch <= self.last_unsampled:
            return None
        return replace(sampling, epoch=epoch, epochs=self.epochs)

    def describe(self) -> list[str]:
        """In lines for a log."""
        lines = []
        if self.last_unsampled:
            until = f"up to epoch {self.last_unsampled} of {self.epochs}"
            lines.append(f"lines have their default segmentation, {until}")
        for name, (first, last) in self.ramps.items():
            what = f"{first:.0%} of the {MODIFIERS[name].description}"
            if self.last_augmented is None:
                lines.append(f"{what} at first, and {last:.0%} by epoch {self.epochs}")
            else:
                lines.append(f"{what}, up to epoch {self.last_augmented} of {self.epochs}")
        return lines
