"""Which parts of `--low-resource` are on, and until when."""

from dataclasses import dataclass

from ..base.errors import check_range

# The chance of a splice in a pair, and of a swap at a link.
SPLICE, SWAP = 0.6, 0.15
_FEW_EPOCHS = 20
_RECOMBINING = 85  # percent of the run, so that it ends on the user's own pairs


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
        """A model learns much sooner where to look in the source if words keep one cut at first."""
        return (self.epochs + 4) // 8

    @property
    def last_recombined(self) -> int:
        return self.epochs * _RECOMBINING // 100

    def chances(self, epoch: int) -> tuple[float, float]:
        """Of a splice and of a swap."""
        going = epoch <= self.last_recombined
        return SPLICE * (going and self.splice), SWAP * (going and self.swap)

    def modifiers(self, epoch: int) -> dict[str, float]:
        """The same, by their names in the table of modifiers."""
        return dict(zip(("splices", "swaps"), self.chances(epoch), strict=True))

    def describe(self) -> list[str]:
        parts = [
            (bool(self.last_unsampled), "lines have their default cut", self.last_unsampled),
            (self.splice, f"{SPLICE:.0%} of the pairs are spliced at a linked word", self.last_recombined),
            (self.swap, f"{SWAP:.0%} of the linked words are swapped", self.last_recombined),
        ]
        if self.epochs == 1:
            return ["a run of one epoch is too short to splice pairs or swap words"]
        lines = [f"{what}, up to epoch {last} of {self.epochs}" for on, what, last in parts if on]
        short = f"new pairs pay in runs of many epochs, and this one has {self.epochs}: compare a plain run"
        return lines + [short] * (self.epochs < _FEW_EPOCHS)
