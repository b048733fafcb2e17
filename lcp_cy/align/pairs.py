"""The one type for word-aligned sentence pairs: what each aligner gives, and each modifier takes."""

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

    @classmethod
    def of_points(
        cls, source: Sentences, target: Sentences, source_index: Indices, target_index: Indices
    ) -> "AlignedPairs":
        alignment = np.full(len(target.tokens), -1, np.int64)
        alignment[target_index] = source_index
        return cls(source, target, alignment)

    def points(self) -> tuple[Indices, Indices]:
        """The source index and the target index of each alignment point, in the target's order."""
        target_index = np.flatnonzero(self.alignment >= 0)
        return self.alignment[target_index], target_index

    def reversed(self) -> "AlignedPairs":
        """The other direction of a one-to-one alignment."""
        return self.of_points(self.target, self.source, *self.points()[::-1])

    def strings(self) -> list[tuple[str, str]]:
        return list(zip(self.source.strings(), self.target.strings(), strict=True))

    def spans(self, rows: Indices) -> Indices:
        """These pairs as phrase pairs, (rows, 4): the source's start and stop, and then the target's."""
        return np.column_stack([side.lines[rows + end] for side in self.sides for end in (0, 1)])

    def take(self, rows: Indices) -> "AlignedPairs":
        return self.concatenated(self.spans(rows), np.arange(len(rows) + 1))

    def concatenated(self, spans: Indices, offsets: Indices) -> "AlignedPairs":
        """New pairs, of which pair i joins the phrase pairs spans[offsets[i]:offsets[i + 1]].

        A token that aligns outside its phrase pair aligns to NULL.
        """
        start, stop, target_start, target_stop = spans.T
        source, starts = gather(self.source.tokens, start, stop - start)
        sizes = target_stop - target_start
        target_index, target_starts = gather(None, target_start, sizes)
        alignment = self.alignment[target_index] - np.repeat(start, sizes)
        inside = (alignment >= 0) & (alignment < np.repeat(stop - start, sizes))
        return AlignedPairs(
            Sentences(source, starts[offsets], self.source.vocabulary),
            Sentences(self.target.tokens[target_index], target_starts[offsets], self.target.vocabulary),
            np.where(inside, alignment + np.repeat(starts[:-1], sizes), -1),
        )

    def replaced(self, rows: Indices, others: "AlignedPairs") -> "AlignedPairs":
        """With the pairs of `others` in place of these rows."""
        if not len(rows):
            return self
        order = np.arange(len(self))
        order[rows] = len(self) + np.arange(len(rows))
        return self.joined(others).take(order)

    def joined(self, others: "AlignedPairs") -> "AlignedPairs":
        """With `others` at the end, which have the same vocabularies."""
        shifted = np.where(others.alignment < 0, -1, others.alignment + len(self.source.tokens))
        source, target = self.source.joined(others.source), self.target.joined(others.target)
        return AlignedPairs(source, target, np.append(self.alignment, shifted))

    def only(self, source: Mask, target: Mask) -> "AlignedPairs":
        """With just these tokens."""
        moved = np.append(np.where(source, np.cumsum(source) - 1, -1), -1)
        return AlignedPairs(self.source.only(source), self.target.only(target), moved[self.alignment[target]])

    def aligned_only(self, kept: Mask) -> "AlignedPairs":
        """With all other target tokens aligned to NULL."""
        return replace(self, alignment=np.where(kept, self.alignment, -1))
