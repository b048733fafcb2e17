"""The one type for word-aligned sentence pairs: a target token aligns to at most one source token."""

from dataclasses import dataclass, replace

import numpy as np

from ..base.offsets import gather
from .sentences import Indices, Mask, Sentences


@dataclass(frozen=True, eq=False)
class AlignedPairs:
    """Each target token aligns to one source token of its pair, or to NULL."""

    source: Sentences
    target: Sentences
    alignment: Indices  # for each target token, an index into all the source's tokens, or -1 for NULL

    def __len__(self) -> int:
        return len(self.source)

    @property
    def sides(self) -> tuple[Sentences, Sentences]:
        return self.source, self.target

    def points(self) -> tuple[Indices, Indices]:
        """The source index and the target index of each alignment point, in the target's order."""
        target_index = np.flatnonzero(self.alignment >= 0)
        return self.alignment[target_index], target_index

    def take(self, rows: Indices) -> "AlignedPairs":
        """Just these pairs."""
        source, target = self.source.take(rows), self.target.take(rows)
        alignment = gather(self.alignment, self.target.lines[rows], target.sizes)[0]
        shifts = (source.lines[:-1] - self.source.lines[rows])[target.line_of]
        return AlignedPairs(source, target, np.where(alignment < 0, -1, alignment + shifts))

    def aligned_only(self, kept: Mask) -> "AlignedPairs":
        """With all other target tokens aligned to NULL."""
        return replace(self, alignment=np.where(kept, self.alignment, -1))
