import numpy as np
from numpy.typing import NDArray

LONGEST: int

class Aligner:
    top_indices: NDArray[np.uint8]
    posteriors: NDArray[np.float32]
    def __init__(
        self,
        words: NDArray[np.uint32],
        lines: NDArray[np.int64],
        others: NDArray[np.uint32],
        other_lines: NDArray[np.int64],
    ) -> None: ...
    def keep_posteriors(self) -> None: ...
    def run_round(self) -> None: ...
