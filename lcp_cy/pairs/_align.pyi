import numpy as np
from numpy.typing import NDArray

LONGEST: int

class Aligner:
    best: NDArray[np.int32]
    likeliest: NDArray[np.uint8]
    shares: NDArray[np.float32]
    def __init__(
        self,
        words: NDArray[np.uint32],
        lines: NDArray[np.int64],
        others: NDArray[np.uint32],
        other_lines: NDArray[np.int64],
        no_partner: float = ...,
        diagonal: float | None = ...,
        twin_pull: float = ...,
        doubt: float = ...,
    ) -> None: ...
    def keep_likeliest(self) -> None: ...
    def run_round(self) -> None: ...
