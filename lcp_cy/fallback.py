"""Notices text that a model mostly has no letters for."""

import numpy as np
from numpy.typing import NDArray

from .errors import warn
from .pieces import BYTE_IDS

_LEAST_BYTES = 20
_LEAST_SHARE = 0.2
_SAMPLE = 1 << 14


class FallbackWatch:
    """Warns at most once."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._bytes = self._pieces = 0
        self._warned = False

    def see(self, ids: NDArray[np.int32]) -> None:
        step = len(ids) // _SAMPLE + 1
        self._bytes += step * int(np.count_nonzero(ids[::step] < BYTE_IDS.stop))
        self._pieces += len(ids)

    def report(self) -> None:
        if not self._warned and self._bytes >= max(_LEAST_BYTES, _LEAST_SHARE * self._pieces):
            self._warned = True
            warn(
                f"{self._source}: {min(self._bytes / self._pieces, 1):.0%} of the pieces are bytes, for "
                "characters that the model lacks; is the model, the language or the encoding wrong?"
            )
