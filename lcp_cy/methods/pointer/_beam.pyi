import numpy as np
from numpy.typing import NDArray

def candidate_products(
    vectors: NDArray[np.float32],
    words: NDArray[np.int32],
    queries: NDArray[np.float32],
    rows: NDArray[np.int64],
) -> NDArray[np.float32]: ...
def best_words(
    probabilities: NDArray[np.float32],
    common: NDArray[np.int32],
    columns: NDArray[np.int32],
    candidates: NDArray[np.int32],
    sizes: NDArray[np.int64],
    count: int,
) -> tuple[NDArray[np.int32], NDArray[np.float32]]: ...
