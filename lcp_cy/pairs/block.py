"""Linked pairs as flat arrays: what each modifier takes and gives."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.offsets import gather, offsets_of

Places = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Rows:
    """One side."""

    tokens: NDArray[np.uint32]  # twice the word's number, plus 1 if a space comes before it
    lines: Places  # offsets into `tokens`

    @cached_property
    def sizes(self) -> Places:
        return np.diff(self.lines)

    @cached_property
    def line_of(self) -> Places:
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    @property
    def words(self) -> NDArray[np.uint32]:
        return np.asarray(self.tokens >> 1)

    def sums(self, values: NDArray[Any]) -> NDArray[Any]:
        """Of each line, given a value for each token."""
        totals = np.cumsum(values)
        return np.diff(np.concatenate([np.zeros(1, totals.dtype), totals])[self.lines])

    def take(self, rows: Places) -> "Rows":
        return Rows(*gather(self.tokens, self.lines[rows], self.sizes[rows]))

    def parts(self, starts: Places, stops: Places) -> "Rows":
        """A line for each stretch of tokens."""
        return Rows(*gather(self.tokens, starts, stops - starts))

    def with_words(self, places: Places, words: NDArray[Any]) -> "Rows":
        tokens = self.tokens.copy()
        tokens[places] = 2 * words + (tokens[places] & 1)
        return Rows(tokens, self.lines)

    def only(self, kept: NDArray[np.bool_]) -> "Rows":
        return Rows(self.tokens[kept], offsets_of(kept)[self.lines])


@dataclass(frozen=True, eq=False)
class Spans:
    """Stretches of a block's source tokens, each with a stretch of its target tokens."""

    table: Places  # a row for each: the source's start and stop, and the target's

    def __len__(self) -> int:
        return len(self.table)

    @classmethod
    def of(cls, *columns: NDArray[Any]) -> "Spans":
        return cls(np.column_stack(columns).astype(np.int64, copy=False))


@dataclass(frozen=True, eq=False)
class Block:
    source: Rows
    target: Rows
    partners: Places  # for each target token, the place of its partner in all the source's tokens, or -1

    def __len__(self) -> int:
        return len(self.source.lines) - 1

    @property
    def sides(self) -> tuple[Rows, Rows]:
        return self.source, self.target

    def links(self) -> tuple[Places, Places]:
        """The places of each link in the source and in the target."""
        there = np.flatnonzero(self.partners >= 0)
        return self.partners[there], there

    def spans(self, rows: Places) -> Spans:
        """Of whole pairs."""
        return Spans.of(*(side.lines[rows + end] for side in (self.source, self.target) for end in (0, 1)))

    def take(self, rows: Places) -> "Block":
        return self.strung(self.spans(rows), np.arange(len(rows) + 1))

    def strung(self, spans: Spans, pairs: Places) -> "Block":
        """New pairs, of which pair i is spans[pairs[i]:pairs[i + 1]]. A link that leaves its span is lost."""
        start, stop, target_start, target_stop = spans.table.T
        source, starts = gather(self.source.tokens, start, stop - start)
        sizes = target_stop - target_start
        places, target_starts = gather(None, target_start, sizes)
        partners = self.partners[places] - np.repeat(start, sizes)
        inside = (partners >= 0) & (partners < np.repeat(stop - start, sizes))
        return Block(
            Rows(source, starts[pairs]),
            Rows(self.target.tokens[places], target_starts[pairs]),
            np.where(inside, partners + np.repeat(starts[:-1], sizes), -1),
        )

    def replaced(self, rows: Places, others: "Block") -> "Block":
        """With the pairs of `others` in place of these rows."""
        if not len(rows):
            return self
        order = np.arange(len(self))
        order[rows] = len(self) + np.arange(len(rows))
        return self.joined(others).take(order)

    def joined(self, others: "Block") -> "Block":
        source, target = (
            Rows(np.append(own.tokens, new.tokens), np.append(own.lines, new.lines[1:] + own.lines[-1]))
            for own, new in zip(self.sides, others.sides, strict=True)
        )
        partners = np.where(others.partners < 0, -1, others.partners + len(self.source.tokens))
        return Block(source, target, np.append(self.partners, partners))

    def only(self, source: NDArray[np.bool_], target: NDArray[np.bool_]) -> "Block":
        """With just these tokens."""
        places = np.append(np.where(source, np.cumsum(source) - 1, -1), -1)
        return Block(self.source.only(source), self.target.only(target), places[self.partners[target]])

    def with_links(self, kept: NDArray[np.bool_]) -> "Block":
        return replace(self, partners=np.where(kept, self.partners, -1))
