"""The random choices of the modifiers. Each depends on (seed, epoch, line) and a counter alone."""

import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

_PAIR_STREAM = 4  # as in base/_bits.pxd, whose generator this is


def fold(keys: NDArray[np.uint64], counters: Any) -> NDArray[np.uint64]:
    """Output number `counter` of SplitMix64, seeded with each key."""
    x = keys + (np.atleast_1d(counters).astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.asarray(x ^ (x >> np.uint64(31)))


@dataclass(frozen=True, eq=False)
class Draws:
    keys: NDArray[np.uint64]  # one for each line of a block

    @classmethod
    def of(cls, seed: int, epoch: int, lines: NDArray[np.int64]) -> "Draws":
        key = fold(fold(np.array([_PAIR_STREAM], np.uint64), np.uint64(seed)), np.uint64(epoch))
        return cls(fold(key, lines))

    def __getitem__(self, rows: NDArray[Any]) -> "Draws":
        return Draws(self.keys[rows])

    def stream(self, name: str) -> "Draws":
        """Draws that are unrelated to these, and to those of any other name."""
        return Draws(fold(self.keys, 2**32 + zlib.crc32(name.encode())))

    def uniform(self, counters: Any) -> NDArray[np.float64]:
        """Uniform in [0, 1)."""
        return (fold(self.keys, counters) >> np.uint64(11)) / 2.0**53

    def happen(self, counters: Any, probability: Any) -> NDArray[np.bool_]:
        return np.asarray(self.uniform(counters) < probability)

    def below(self, counters: Any, limits: Any) -> NDArray[np.int64]:
        """A whole number from 0, and below its limit, for each line."""
        return (fold(self.keys, counters) % np.asarray(limits).astype(np.uint64)).astype(np.int64)
