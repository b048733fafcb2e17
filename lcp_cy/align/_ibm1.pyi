import numpy as np
from numpy.typing import NDArray

LONGEST: int

class Aligner:
    best: NDArray[np.int32]
    top_indices: NDArray[np.uint8]
    posteriors: NDArray[np.float32]
    def __init__(
        self,
        words: NDArray[np.uint32],
        lines: NDArray[np.int64],
        others: NDArray[np.uint32],
        other_lines: NDArray[np.int64],
        null_odds: float = ...,
        diagonal: float | None = ...,
        cognate_prior: float = ...,
        smoothing: float = ...,
    ) -> None: ...
    def keep_posteriors(self) -> None: ...
    def run_round(self) -> None: ...
