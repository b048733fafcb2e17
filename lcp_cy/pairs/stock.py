"""The linked pairs of one target language, which the modifiers take their material from."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.offsets import gather, offsets_of
from ..text._lines import Lines
from .block import Block, Rows


class Vocabulary:
    """The words of a side, by number."""

    def __init__(self, spellings: list[str], spaced: bool = True) -> None:
        self.spellings, self.spaced = spellings, spaced

    def each(self, test: Callable[[str], Any], kind: Any = bool) -> NDArray[Any]:
        return np.fromiter(map(test, self.spellings), kind, len(self.spellings))

    @cached_property
    def is_alnum(self) -> NDArray[np.bool_]:
        return self.each(lambda word: word[:1].isalnum())

    @cached_property
    def is_end(self) -> NDArray[np.bool_]:
        """The marks that end a sentence."""
        return self.each(frozenset(".!?…。！？।۔።؟").__contains__)

    @cached_property
    def _spelled(self) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
        spelled = [f" {word}".encode() for word in self.spellings]
        return np.frombuffer(b"".join(spelled), np.uint8), offsets_of(np.array(list(map(len, spelled)), int))

    def written(self, rows: Rows) -> Lines:
        (text, offsets), words = self._spelled, rows.words
        bare = 1 - (rows.tokens & 1)
        bare[rows.lines[:-1][rows.sizes > 0]] = 1
        text, starts = gather(text, offsets[words] + bare, offsets[words + 1] - offsets[words] - bare)
        return Lines.from_offsets(text, starts[rows.lines])


@dataclass(frozen=True, eq=False)
class Stock:
    source: Vocabulary
    target: Vocabulary
    pairs: Block
    entries: Block | None = None  # of a dictionary
    untranslated: Rows | None = None  # text in the target language
