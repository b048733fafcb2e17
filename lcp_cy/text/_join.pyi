import numpy as np
from numpy.typing import NDArray

def join_lines(
    text: bytes | NDArray[np.uint8],
    text_offsets: NDArray[np.int64],
    numbers: NDArray[np.int32] | NDArray[np.uint32],
    offsets: NDArray[np.int64],
    line_ends: bool,
) -> tuple[NDArray[np.uint8], NDArray[np.int64]]: ...
