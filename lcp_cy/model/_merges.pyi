import numpy as np
from numpy.typing import NDArray

def masks_of(
    merges: NDArray[np.int32], pieces: int, seed: int, chances: NDArray[np.uint64]
) -> NDArray[np.uint64]: ...

class MergeTable:
    def __init__(self, merges: NDArray[np.int32], first_rank: int, piece_count: int) -> None: ...

class Merger: ...
