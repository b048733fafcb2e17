from collections.abc import Iterable, Sequence

from ..base.offsets import Batch
from ..model._merges import MergeTable

class LaterTrials:
    def __init__(self, tables: Iterable[MergeTable], piece_count: int) -> None: ...
    def merge(self, batch: Batch | tuple[Sequence[int], Sequence[int]]) -> Batch: ...
