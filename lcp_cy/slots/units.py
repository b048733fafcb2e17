"""Splits lines into the units that `--lcp-auto` links and hides: words, marks and what is carried over."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise

import numpy as np
from numpy.typing import NDArray

from ..base.offsets import gather, offsets_of
from ..encoding.codec import Codec
from ..pairs.splitter import Splitter
from ..pairs.verbatim import VERBATIM
from ..pairs.words import Words

_STAND_IN = "\x01"  # no piece or word holds a control character, so it stays a unit of its own
_APOSTROPHES = "'’"
_INNER_APOSTROPHE = re.compile(rf"(?<=[^\W\d_])[{_APOSTROPHES}](?=[^\W\d_])")
_LONGEST_CLITIC, _LEAST_HOSTS = 6, 4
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
    clitics: list[str]  # such as l' and 's, which are units of their own

    @classmethod
    def learn(cls, lines: Sequence[str], codec: Codec, threads: int, is_source: bool) -> "Language":
        """A target keeps its clitics, since their form depends on the word that fills the slot."""
        splitter = Splitter.learn(lines, threads, codec)
        words = cls(splitter.spaced, splitter.word_signs, False, [], []).split(lines, codec, threads)
        if clitics := _clitics(words.spellings) if is_source else []:
            words = cls(splitter.spaced, splitter.word_signs, False, [], clitics).split(lines, codec, threads)
        firsts = _first_words(words)
        inner = Counter(map(words.spellings.__getitem__, (np.delete(words.tokens, firsts) >> 1).tolist()))
        starts = [words.spellings[word] for word in (words.tokens[firsts] >> 1).tolist()]
        capitals = 2 * sum(word[0].isupper() for word in starts) > len(starts)
        names = sorted(word for word in inner if inner[word] > inner[lowered(word)]) if capitals else []
        return cls(splitter.spaced, splitter.word_signs, capitals, names, clitics)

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
        if len(own := [sign for sign in _APOSTROPHES if sign in self.word_signs]) == 1:
            masked = [_INNER_APOSTROPHE.sub(own[0], line) for line in masked]
        words = Splitter(self.word_signs, None if self.spaced else codec).split(masked, threads)
        words = self._without_clitics(words) if self.clitics else words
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

    def _without_clitics(self, words: Words) -> Words:
        numbers, clitics = dict[str, int](), set(self.clitics)
        rows = []
        for word in words.spellings:
            parts = next((parts for clitic, parts in _halves(word) if clitic in clitics), (word,))
            rows.append([2 * numbers.setdefault(part, len(numbers)) for part in parts])
        sizes, table = np.array(list(map(len, rows)), np.int64), np.array([*chain(*rows)], np.uint32)
        tokens, starts = gather(table, offsets_of(sizes)[words.tokens >> 1], sizes[words.tokens >> 1])
        tokens[starts[:-1]] |= words.tokens & 1
        return words_from(tokens, starts[words.lines], list(numbers))


def _halves(word: str) -> list[tuple[str, tuple[str, str]]]:
    """The two ways to part a word at its apostrophe, each with the part that would be a clitic."""
    if not (match := _INNER_APOSTROPHE.search(word)):
        return []
    head, tail = word[: match.end()], word[match.start() :]
    return [(head.casefold(), (head, word[match.end() :])), (tail.casefold(), (word[: match.start()], tail))]


def _clitics(spellings: Sequence[str]) -> list[str]:
    """The short parts that lean on many words which also stand alone."""
    words, uses, alone = {word.casefold() for word in spellings}, Counter[str](), Counter[str]()
    if 50 * sum(word.strip(_APOSTROPHES) != word for word in words) > len(words):
        return []  # an apostrophe that starts or ends words is a letter or a tone mark
    for word in words:
        for clitic, parts in _halves(word):
            other = parts[parts[0] == clitic]
            uses[clitic] += 1
            alone[clitic] += len(clitic) <= _LONGEST_CLITIC and len(other) > 2 and other in words
    return sorted(clitic for clitic in uses if alone[clitic] >= max(_LEAST_HOSTS, 0.4 * uses[clitic]))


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
