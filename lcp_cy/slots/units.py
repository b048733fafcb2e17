"""Splits lines into the units that `--lcp-auto` links and hides: words, marks and what is carried over."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ..base.offsets import offsets_of
from ..encoding.codec import Codec
from ..pairs.splitter import Splitter
from ..pairs.verbatim import VERBATIM
from ..pairs.words import Words

_STAND_IN = "\x01"  # no piece or word holds a control character, so it stays a unit of its own
_VERBATIM = re.compile(f"{VERBATIM.pattern}|{_STAND_IN}")


def is_verbatim(unit: str) -> bool:
    return bool(VERBATIM.match(unit))


def is_word(unit: str) -> bool:
    return any(map(str.isalpha, unit)) and not is_verbatim(unit)


def words_from(tokens: NDArray[np.uint32], lines: NDArray[np.int64], spellings: Sequence[str]) -> Words:
    spelled = [spelling.encode() for spelling in spellings]
    starts = offsets_of(np.fromiter(map(len, spelled), np.int64, len(spelled)))
    text = np.frombuffer(b"".join(spelled), np.uint8)
    return Words(tokens, lines, text, starts)


@dataclass(frozen=True)
class Language:
    """How one side is written."""

    spaced: bool
    word_signs: str
    capitals: bool  # whether most lines start with one
    names: list[str]  # the words that keep their capital inside a line

    @classmethod
    def learn(cls, lines: Sequence[str], codec: Codec, threads: int) -> "Language":
        splitter = Splitter.learn(lines, threads, codec)
        words = cls(splitter.spaced, splitter.word_signs, False, []).split(lines, codec, threads)
        firsts = _first_words(words)
        inner = Counter(map(words.spellings.__getitem__, (np.delete(words.tokens, firsts) >> 1).tolist()))
        starts = [words.spellings[word] for word in (words.tokens[firsts] >> 1).tolist()]
        capitals = 2 * sum(word[0].isupper() for word in starts) > len(starts)
        names = sorted(word for word in inner if inner[word] > inner[lowered(word)]) if capitals else []
        return cls(splitter.spaced, splitter.word_signs, capitals, names)

    @cached_property
    def _names(self) -> frozenset[str]:
        return frozenset(self.names)

    def units(self, lines: Sequence[str], codec: Codec) -> list[list[tuple[str, bool]]]:
        """Those of each line, each with whether a space comes before it."""
        words = self.split(lines, codec)
        units = [(words.spellings[token >> 1], bool(token & 1)) for token in words.tokens.tolist()]
        return [units[start:stop] for start, stop in pairwise(words.lines.tolist())]

    def split(self, lines: Sequence[str], codec: Codec, threads: int = 1) -> Words:
        """A word that owes its capital to starting the line loses it."""
        kept: list[str] = []

        def stand_in(match: re.Match[str]) -> str:
            kept.append(match[0])
            return _STAND_IN

        masked = [_VERBATIM.sub(stand_in, codec.settings.rules.normalized(line)) for line in lines]
        words = Splitter(self.word_signs, None if self.spaced else codec).split(masked, threads)
        spellings, tokens = words.spellings, words.tokens.copy()
        numbers = {spelling: number for number, spelling in enumerate(spellings)}

        def respell(place: int, spelling: str) -> None:
            tokens[place] = 2 * numbers.setdefault(spelling, len(numbers)) + (tokens[place] & 1)

        stands_in = np.array([spelling.startswith(_STAND_IN) for spelling in spellings], bool)
        for place, text in zip(np.flatnonzero(stands_in[tokens >> 1]).tolist(), kept, strict=True):
            respell(place, text + spellings[tokens[place] >> 1][1:])
        for place in _first_words(words) if self.capitals else []:
            if (word := spellings[tokens[place] >> 1]) not in self._names:
                respell(place, lowered(word))
        return words_from(tokens, words.lines, list(numbers))


def lowered(word: str) -> str:
    """An abbreviation keeps its capitals."""
    return word[0].lower() + word[1:] if word and word[1:] == word[1:].lower() else word


def _first_words(words: Words) -> list[int]:
    """Of each line, the place of the first unit that is no mark, if that is a word."""
    kinds = np.array([any(map(str.isalpha, w)) + 2 * w.startswith(_STAND_IN) for w in words.spellings], int)
    places = np.append(np.flatnonzero(kinds[words.tokens >> 1]), len(words.tokens))
    firsts = places[np.searchsorted(places, words.lines[:-1])]
    firsts = firsts[firsts < words.lines[1:]]
    return list(firsts[kinds[words.tokens[firsts] >> 1] == 1].tolist())
