"""Names one sample of a corpus."""

import os
from dataclasses import dataclass

from ..base.errors import check_choice, check_range
from ..model.settings import MAX_SEED

SIDES = ("source", "target")
UNITS = ("sentence", "word")


@dataclass(frozen=True)
class Sampling:
    """With a line's index, this is all that the line's segmentation depends on."""

    seed: int = 1
    epoch: int = 1
    side: str = "source"
    unit: str = "sentence"

    def __post_init__(self) -> None:
        # Kept as plain ints: arithmetic on numpy's unsigned ones gives floats.
        object.__setattr__(self, "seed", check_range("seed", self.seed, 0, MAX_SEED))
        object.__setattr__(self, "epoch", check_range("epoch", self.epoch, 1, 2**63))
        check_choice("side", self.side, SIDES)
        check_choice("unit", self.unit, UNITS)


def seed_or_fresh(seed: int | None) -> int:
    # From the system, because a generator's state would be copied into every forked worker.
    return int.from_bytes(os.urandom(8), "little") if seed is None else seed
