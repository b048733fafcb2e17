import numpy as np
from numpy.typing import NDArray

_Ids = NDArray[np.int32]
_Bytes = NDArray[np.uint8]
_Floats = NDArray[np.float32]

NUM_FOLDS: int
ALWAYS_FOLD: int
WHOLE_CORPUS: int
MOST_CANDIDATES: int
FEATURES: int
SOURCE_FEATURES: int

class Table:
    def add_words(
        self, folded: _Ids, kinds: _Bytes, letters: NDArray[np.uint32], offsets: NDArray[np.int64]
    ) -> None: ...
    def set_order(self, side: int, from_end: int, order: _Ids) -> None: ...
    def add_alignments(
        self,
        source: _Ids,
        contexts: _Ids,
        target: _Ids,
        previous: _Ids,
        posteriors: _Floats,
        folds: _Bytes,
        listed: bool,
        times: int,
    ) -> None: ...
    def add_sources(self, source: _Ids, aligned: _Bytes, folds: _Bytes, times: int) -> None: ...
    def add_ngrams(self, target: _Ids, history: _Ids, folds: _Bytes, times: int) -> None: ...
    def aligned(self, source: int, targets: _Ids) -> _Floats: ...
    def summarize(self, source: _Ids, folds: _Bytes) -> tuple[_Ids, _Floats, _Floats]: ...
    def steps(
        self, source: _Ids, contexts: _Ids, history: _Ids, folds: _Bytes
    ) -> tuple[_Ids, _Floats, NDArray[np.int64]]: ...
