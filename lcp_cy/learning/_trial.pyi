from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ._corpus import Corpus
from ._words import WordTable

class Workspace:
    tokens: int
    round_sizes: list[int]
    def __init__(
        self, corpus: Corpus, reserved: WordTable, trial_size: int, top_k: Fraction, max_piece_length: int
    ) -> None: ...
    def start(self, seed: int, index: int, union: WordTable | None = ..., room: int = ...) -> None: ...
    @property
    def size(self) -> int: ...
    def run_round(self, labels: bytes | None = ...) -> bool: ...
    def merges(self) -> tuple[NDArray[np.int32], NDArray[np.int64], bytes, NDArray[np.int64]]: ...
    def cuts(self) -> NDArray[np.uint64]: ...
