import numpy as np
from numpy.typing import NDArray

JUMPS: int

def link_chances(
    odds: NDArray[np.float32],
    sources: NDArray[np.int64],
    targets: NDArray[np.int64],
    jumps: NDArray[np.float64],
    alone: float,
    backward: bool,
) -> tuple[NDArray[np.float32], NDArray[np.float64]]: ...
def likeness(left: NDArray[np.uint64], right: NDArray[np.uint64]) -> NDArray[np.float32]: ...
