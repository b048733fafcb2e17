import numpy as np
from numpy.typing import NDArray

from ._corpus import Corpus

class BigramTable:
    def __init__(self, corpus: Corpus) -> None: ...
    def cuts(self) -> NDArray[np.uint64]: ...
