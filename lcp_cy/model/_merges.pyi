import numpy as np
from numpy.typing import NDArray

class MergeTable:
    def __init__(self, merges: NDArray[np.int32], first_rank: int, piece_count: int) -> None: ...

class Merger: ...
