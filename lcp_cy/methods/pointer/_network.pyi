import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float32]
_Ids = NDArray[np.int32]

def add_rows(sums: _Floats, table: _Floats, rows: _Ids) -> None: ...
def remember(gates: _Floats, earlier: _Floats, parents: _Ids) -> tuple[_Floats, _Floats]: ...
def judge(hidden: _Floats, floors: _Floats, weights: _Floats, out: _Floats) -> None: ...
def score_words(
    scores: _Floats,
    biases: _Floats,
    queries: _Floats,
    vectors: _Floats,
    words: _Ids,
    sizes: NDArray[np.int64],
    trusts: _Floats,
    bonuses: _Floats,
) -> None: ...
def mean_probabilities(members: list[_Floats]) -> _Floats: ...
def attend(
    states: _Floats,
    keys: _Floats,
    charges: _Floats,
    sizes: NDArray[np.int64],
    transitions: _Floats,
    queries: _Floats,
    sentences: _Ids,
    jumps: NDArray[np.uint8],
    coverages: NDArray[np.uint8],
) -> tuple[_Floats, _Floats]: ...
