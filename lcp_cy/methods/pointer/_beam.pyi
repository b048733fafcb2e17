from typing import Any

import numpy as np
from numpy.typing import NDArray

_Ids = NDArray[np.int32]
_Floats = NDArray[np.float32]

FREE: int
ONCE: int
IN_ORDER: int
NEXT: int
MARKED: int
PROCLITIC: int
PUNCTUATION: int
DOUBLED: int
NEGATIONS: int

class Beam:
    def __init__(
        self,
        source: tuple[Any, ...],
        words: tuple[Any, ...],
        wanted: _Floats,
        limits: _Ids,
        settings: tuple[int, int, float, float, bool, float],
    ) -> None: ...
    def __len__(self) -> int: ...
    def standing(self) -> tuple[_Ids, _Ids, _Ids, _Ids, NDArray[np.uint8], NDArray[np.uint8]]: ...
    def expand(self, pointing: _Floats) -> tuple[tuple[_Ids, _Ids, _Ids], tuple[_Ids, _Ids, _Ids]]: ...
    def advance(self, probabilities: _Floats, candidates: _Ids, sizes: NDArray[np.int64]) -> _Ids: ...
    def translation(
        self, sentence: int, wanted: float, reward: float
    ) -> tuple[float, list[tuple[int, int, float, bool, list[int]]]]: ...
