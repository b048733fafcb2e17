import numpy as np
from numpy.typing import NDArray

from ..model._alphabet import Alphabet
from ..text._lines import Lines

MAX_CELLS: int

class Corpus:
    alphabet: Alphabet
    tokens: int
    def __init__(self, words: Lines, counts: NDArray[np.int64], alphabet: Alphabet, kinds: bytes) -> None: ...
