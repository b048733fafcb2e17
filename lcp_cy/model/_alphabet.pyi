from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..text._lines import Lines

class Alphabet:
    first: int
    end: int
    letters: list[str]
    def __init__(self, letters: Sequence[str], protected: Sequence[str] = ...) -> None: ...
    def count_characters(self, words: Lines, counts: NDArray[np.int64]) -> NDArray[np.int64]: ...
