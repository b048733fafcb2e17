import numpy as np
from numpy.typing import NDArray

from ..model._alphabet import Alphabet
from ..model._merges import MergeTable
from ..text._lines import Lines

class Tally:
    piece_counts: NDArray[np.int64]
    pieces_by_agreement: NDArray[np.int64]
    words_by_agreement: NDArray[np.int64]
    @property
    def tokens(self) -> NDArray[np.int64]: ...
    def __init__(self, alphabet: Alphabet, table: MergeTable, masks: NDArray[np.uint64]) -> None: ...
    def add(self, words: Lines, counts: NDArray[np.int64], start: int, stop: int) -> None: ...
