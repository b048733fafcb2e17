import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float32]

def candidate_products(
    vectors: _Floats, words: NDArray[np.int32], queries: _Floats, sizes: NDArray[np.int64]
) -> _Floats: ...
def attend(
    states: _Floats,
    keys: _Floats,
    charges: _Floats,
    sizes: NDArray[np.int64],
    transitions: _Floats,
    queries: _Floats,
    sentences: NDArray[np.int32],
    jumps: NDArray[np.uint8],
    coverages: NDArray[np.uint8],
) -> tuple[_Floats, _Floats]: ...
