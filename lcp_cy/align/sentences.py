"""One side of a corpus as word ids, in flat arrays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.offsets import gather, offsets_of
from ..text._lines import Lines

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
    """A side's distinct words, by id. `spaced` says whether its script puts spaces between words."""

    def __init__(self, spellings: list[str], spaced: bool = True) -> None:
        self.spellings, self.spaced = spellings, spaced

    def __len__(self) -> int:
        return len(self.spellings)

    def each(self, function: Callable[[str], Any], dtype: Any = bool) -> NDArray[Any]:
        """`function` of each word, as an array that word ids index."""
        return np.fromiter(map(function, self.spellings), dtype, len(self))

    @cached_property
    def is_alnum(self) -> Mask:
        return self.each(lambda word: word[:1].isalnum())

    @cached_property
    def after_spaces(self) -> Utf8:
        """Each word, with a space before it."""
        return utf8_of([f" {word}" for word in self.spellings])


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

    def sums(self, values: NDArray[Any]) -> NDArray[Any]:
        """For each sentence, the sum of `values`, which word ids index."""
        totals = np.cumsum(values[self.words])
        return np.diff(np.concatenate([np.zeros(1, totals.dtype), totals])[self.lines])

    def take(self, rows: Indices) -> "Sentences":
        return self.spans(self.lines[rows], self.lines[rows + 1])

    def spans(self, starts: Indices, stops: Indices) -> "Sentences":
        """A sentence for each span of tokens."""
        return Sentences(*gather(self.tokens, starts, stops - starts), self.vocabulary)

    def joined(self, others: "Sentences") -> "Sentences":
        lines = np.append(self.lines, others.lines[1:] + self.lines[-1])
        return Sentences(np.append(self.tokens, others.tokens), lines, self.vocabulary)

    def with_words(self, indices: Indices, words: NDArray[Any]) -> "Sentences":
        """With other words at these indices, and the same spaces."""
        tokens = self.tokens.copy()
        tokens[indices] = tokens_of(words, self.after_space[indices])
        return replace(self, tokens=tokens)

    def only(self, kept: Mask) -> "Sentences":
        return Sentences(self.tokens[kept], offsets_of(kept)[self.lines], self.vocabulary)

    def utf8(self) -> Utf8:
        """The sentences, detokenised."""
        (text, offsets), words = self.vocabulary.after_spaces, self.words
        skipped = (~self.after_space).astype(np.int64)
        skipped[self.lines[:-1][self.sizes > 0]] = 1
        text, starts = gather(text, offsets[words] + skipped, offsets[words + 1] - offsets[words] - skipped)
        return text, starts[self.lines]

    def strings(self) -> list[str]:
        return Lines.from_offsets(*self.utf8()).strings()

    def spelled(self) -> list[list[tuple[str, bool]]]:
        """Each sentence's words, each with whether a space comes before it."""
        words = map(self.vocabulary.spellings.__getitem__, self.words.tolist())
        tokens, lines = list(zip(words, self.after_space.tolist(), strict=True)), self.lines.tolist()
        return [tokens[lines[row] : lines[row + 1]] for row in range(len(self))]
