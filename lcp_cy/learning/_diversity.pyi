from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ._corpus import Corpus

def words_by_agreement(corpus: Corpus, cuts: NDArray[np.uint64]) -> NDArray[np.int64]: ...
def shared_pieces(
    corpus: Corpus, cuts: Sequence[NDArray[np.uint64]], first_block: int, blocks: int
) -> int: ...
