import numpy as np
from numpy.typing import NDArray

def shared_words(
    source: NDArray[np.uint32],
    source_lines: NDArray[np.int64],
    target: NDArray[np.uint32],
    target_lines: NDArray[np.int64],
    starts: NDArray[np.int64],
    translations: NDArray[np.int64],
    gains: NDArray[np.float32],
    rates: NDArray[np.float32],
    reach: int,
) -> NDArray[np.float32]: ...
def best_path(evidence: NDArray[np.float32], costs: NDArray[np.float64], home: int) -> NDArray[np.int32]: ...
