from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from ..model._alphabet import Alphabet
from ..model._merges import MergeTable
from ..text._lines import Lines, Spacing
from ._draw import Draw

CACHE_BYTES: int

class ThreadEncoder:
    remembered_bytes: int
    def __init__(self, alphabet: Alphabet, tables: Iterable[MergeTable], cache_bytes: int = ...) -> None: ...
    def encode(
        self,
        lines: Lines,
        spacing: Spacing,
        draw: Draw,
        first_index: int,
        order: NDArray[np.int64],
        lengths: NDArray[np.int64],
        room: NDArray[np.int32] | None = None,
    ) -> NDArray[np.int32]: ...

class Pool:
    idle: list[ThreadEncoder]
    def __init__(
        self,
        alphabet: Alphabet,
        tables: Sequence[MergeTable],
        piece_count: int,
        spacing: Spacing,
        normalized: Callable[[str], str] | None,
    ) -> None: ...
    def take(self) -> ThreadEncoder: ...
    def encode_line(self, text: str, draw: Draw, index: int) -> list[int]: ...

def scatter(
    ids: NDArray[np.int32], order: NDArray[np.int64], offsets: NDArray[np.int64], out: NDArray[np.int32]
) -> None: ...
