import numpy as np
from numpy.typing import NDArray

def lacking(
    merges: NDArray[np.int32], piece_count: int, seed: int, chances: NDArray[np.uint64]
) -> NDArray[np.uint64]: ...
def tally(
    ids: NDArray[np.int32],
    offsets: NDArray[np.int64],
    counts: NDArray[np.int64],
    order: NDArray[np.int64],
    widths: NDArray[np.int32],
    cells: int,
) -> tuple[NDArray[np.int64], NDArray[np.uint64]]: ...
