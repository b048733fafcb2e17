import numpy as np
from numpy.typing import NDArray

from ..encoding._draw import Draw

class Lookup:
    def __init__(
        self,
        words: NDArray[np.uint32],
        lines: NDArray[np.int64],
        cuts: NDArray[np.uint32],
        ids: NDArray[np.int32],
    ) -> None: ...
    def measure(self, draw: Draw, start: int, lengths: NDArray[np.int64]) -> None: ...
    def fill(
        self, draw: Draw, order: NDArray[np.int64], offsets: NDArray[np.int64], ids: NDArray[np.int32]
    ) -> None: ...
    def line(self, draw: Draw, line: int) -> bytes: ...
