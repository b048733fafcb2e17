import numpy as np
from numpy.typing import NDArray

from ..text._lines import Lines
from .links import LinkedPairs

def uncrossed(pairs: LinkedPairs) -> NDArray[np.bool_]: ...

class Recombiner:
    def __init__(
        self,
        pairs: LinkedPairs,
        sites: NDArray[np.int64],
        site_offsets: NDArray[np.int64],
        donors: NDArray[np.int64],
        swappable: NDArray[np.bool_],
        stock: NDArray[np.uint32],
    ) -> None: ...
    def write(
        self, seed: int, epoch: int, start: int, stop: int, splice: float, swap: float
    ) -> tuple[Lines, Lines]: ...
