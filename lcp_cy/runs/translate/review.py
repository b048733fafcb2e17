"""A translation with each word's source and probability, and with what a post-editor should distrust."""

import unicodedata
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import accumulate

Range = tuple[int, int]


@dataclass(frozen=True)
class ReviewedWord:
    text: str
    span: Range | None  # of its source word, as offsets into the source line
    probability: float
    alternatives: list[str]


@dataclass(frozen=True)
class Doubt:
    kind: str  # unknown, dropped, negation, name, number or term
    text: str
    span: Range


@dataclass
class Review:
    """The fields are the keys of `translate --json`."""

    source: str
    translation: str = ""
    words: list[ReviewedWord] = field(default_factory=list)
    warnings: list[Doubt] = field(default_factory=list)
    memory: bool = False  # whether all of it is an approved translation


@lru_cache(maxsize=1 << 14)
def size_of(text: str) -> int:
    """A length that normalising, truecasing and dropping spaces or soft hyphens leave as it is."""
    if text.isascii():
        return sum(map(len, text.split()))
    letters = unicodedata.normalize("NFD", unicodedata.normalize("NFD", text).upper().casefold())
    return sum(not (c.isspace() or c in "\xad\u2060" or unicodedata.combining(c)) for c in letters)


class Offsets:
    """Finds tokens in the line that they came from, by counting its characters."""

    def __init__(self, line: str) -> None:
        self._line, self._ends = line, list(accumulate(map(size_of, line)))

    def ranges(self, start: int, tokens: Iterable[str]) -> list[Range]:
        """`start` is the `size_of` all that stands before the first token."""
        found = []
        for token in tokens:
            first, start = bisect_right(self._ends, start), start + size_of(token)
            text = self._line[first : bisect_right(self._ends, start)]
            found.append((first, first + len(text.rstrip())))
        return found
