"""One side of a corpus as word ids, in flat arrays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.offsets import gather, offsets_of

Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]
Utf8 = tuple[NDArray[np.uint8], Indices]  # strings end to end, and their offsets


def utf8_of(strings: Sequence[str]) -> Utf8:
    encoded = [string.encode() for string in strings]
    sizes = np.fromiter(map(len, encoded), np.int64, len(encoded))
    return np.frombuffer(b"".join(encoded), np.uint8), offsets_of(sizes)


def tokens_of(words: Any, after_space: Any) -> NDArray[np.uint32]:
    """Packs word ids, and whether a space comes before each. `Sentences` unpacks them."""
    return np.asarray(2 * words + after_space).astype(np.uint32, copy=False)


class Vocabulary:
    """A side's distinct words, by id."""

    def __init__(self, spellings: list[str]) -> None:
        self.spellings = spellings

    def __len__(self) -> int:
        return len(self.spellings)

    def each(self, function: Callable[[str], Any], dtype: Any = bool) -> NDArray[Any]:
        """`function` of each word, as an array that word ids index."""
        return np.fromiter(map(function, self.spellings), dtype, len(self))


@dataclass(frozen=True, eq=False)
class Sentences:
    """Sentence i is tokens[lines[i]:lines[i + 1]]. An index counts through the tokens of all sentences."""

    tokens: NDArray[np.uint32]  # as `tokens_of` packs them
    lines: Indices
    vocabulary: Vocabulary

    def __len__(self) -> int:
        return len(self.lines) - 1

    @cached_property
    def words(self) -> NDArray[np.uint32]:
        """Each token's word id."""
        return np.asarray(self.tokens >> 1)

    @property
    def after_space(self) -> Mask:
        """Whether a space comes before each token."""
        return (self.tokens & 1).astype(bool)

    @cached_property
    def sizes(self) -> Indices:
        return np.diff(self.lines)

    @cached_property
    def line_of(self) -> Indices:
        """Each token's sentence."""
        return np.repeat(np.arange(len(self)), self.sizes)

    def counts(self) -> Indices:
        """How often each word of the vocabulary occurs."""
        return np.bincount(self.words, minlength=len(self.vocabulary))

    def take(self, rows: Indices) -> "Sentences":
        """Just these sentences."""
        return Sentences(*gather(self.tokens, self.lines[rows], self.sizes[rows]), self.vocabulary)

    def with_words(self, indices: Indices, words: NDArray[Any]) -> "Sentences":
        """With other words at these indices, and the same spaces."""
        tokens = self.tokens.copy()
        tokens[indices] = tokens_of(words, self.after_space[indices])
        return replace(self, tokens=tokens)

    def only(self, kept: Mask) -> "Sentences":
        return Sentences(self.tokens[kept], offsets_of(kept)[self.lines], self.vocabulary)

    def spelled(self) -> list[list[tuple[str, bool]]]:
        """Each sentence's words, each with whether a space comes before it."""
        words = map(self.vocabulary.spellings.__getitem__, self.words.tolist())
        tokens, lines = list(zip(words, self.after_space.tolist(), strict=True)), self.lines.tolist()
        return [tokens[lines[row] : lines[row + 1]] for row in range(len(self))]
