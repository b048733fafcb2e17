import numpy as np
from numpy.typing import NDArray

JUMPS: int

def forward_backward(
    odds: NDArray[np.float32],
    sources: NDArray[np.int64],
    targets: NDArray[np.int64],
    jumps: NDArray[np.float64],
    null: float,
    backward: bool,
    counting: bool = True,
) -> tuple[NDArray[np.float32], NDArray[np.float64]]: ...
def dice(
    left: NDArray[np.uint64],
    right: NDArray[np.uint64],
    left_rows: NDArray[np.int32],
    right_rows: NDArray[np.int32],
) -> NDArray[np.float32]: ...
