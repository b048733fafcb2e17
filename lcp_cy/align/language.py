"""A tokeniser that also truecases and parts clitics, for lines whose spans are protected."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from ..base.offsets import gather, offsets_of
from ..encoding.codec import Codec
from .sentences import Sentences, Vocabulary, tokens_of
from .spans import STAND_IN
from .tokenizer import Tokenizer

_APOSTROPHES = "'’"
_INNER_APOSTROPHE = re.compile(rf"(?<=[^\W\d_])[{_APOSTROPHES}](?=[^\W\d_])")
_LONGEST_CLITIC, _LEAST_HOSTS = 6, 4


@dataclass(frozen=True)
class Language:
    """How one side is written. The fields are keys of a lexicon's file."""

    spaced: bool
    word_signs: str
    capitals: bool  # whether most lines start with one
    names: list[str]  # the words that keep their capital inside a line
    clitics: list[str]  # such as l' and 's, which are tokens of their own

    @classmethod
    def learn(cls, masked: Sequence[str], codec: Codec, threads: int) -> "Language":
        """From lines with a stand-in for each span."""
        tokenizer = Tokenizer.learn(masked, threads, codec)
        script = tokenizer.spaced, tokenizer.word_signs
        side = cls(*script, False, [], []).tokenize(masked, codec, threads)
        if clitics := _clitics(side.vocabulary.spellings):
            side = cls(*script, False, [], clitics).tokenize(masked, codec, threads)
        firsts, spellings = _first_words(side), side.vocabulary.spellings
        inner = Counter(map(spellings.__getitem__, np.delete(side.words, firsts).tolist()))
        starts = [spellings[word] for word in side.words[firsts].tolist()]
        capitals = 2 * sum(word[0].isupper() for word in starts) > len(starts)
        names = sorted(word for word in inner if inner[word] > inner[lowered(word)]) if capitals else []
        return cls(*script, capitals, names, clitics)

    @cached_property
    def _names(self) -> frozenset[str]:
        return frozenset(self.names)

    def tokenize(
        self, masked: Sequence[str], codec: Codec, threads: int = 1, kept: Sequence[str] | None = None
    ) -> Sentences:
        """Each stand-in is a token, and `kept` has the text to put in their places.

        A word that owes its capital to starting the line loses it.
        """
        if len(own := [sign for sign in _APOSTROPHES if sign in self.word_signs]) == 1:
            masked = [_INNER_APOSTROPHE.sub(own[0], line) for line in masked]
        side = Tokenizer(self.word_signs, None if self.spaced else codec).tokenize(masked, threads)
        side = self._without_clitics(side) if self.clitics else side
        spellings, words = side.vocabulary.spellings, side.words.copy()
        ids = {spelling: number for number, spelling in enumerate(spellings)}
        stands_in = side.vocabulary.each(lambda word: word.startswith(STAND_IN))
        for index, text in zip(
            np.flatnonzero(stands_in[words]).tolist(), kept or [], strict=kept is not None
        ):
            words[index] = ids.setdefault(text + spellings[words[index]][1:], len(ids))
        for index in _first_words(side) if self.capitals else []:
            if (word := spellings[words[index]]) not in self._names:
                words[index] = ids.setdefault(lowered(word), len(ids))
        return Sentences(tokens_of(words, side.after_space), side.lines, Vocabulary(list(ids)))

    def _without_clitics(self, side: Sentences) -> Sentences:
        ids, clitics, rows = dict[str, int](), set(self.clitics), []
        for word in side.vocabulary.spellings:
            parts = next((parts for clitic, parts in _halves(word) if clitic in clitics), (word,))
            rows.append([ids.setdefault(part, len(ids)) for part in parts])
        sizes, table = np.array(list(map(len, rows)), np.int64), np.array([*chain(*rows)], np.uint32)
        words, starts = gather(table, offsets_of(sizes)[side.words], sizes[side.words])
        after_space = np.zeros(len(words), bool)
        after_space[starts[:-1]] = side.after_space
        return Sentences(tokens_of(words, after_space), starts[side.lines], Vocabulary(list(ids)))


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


def _first_words(side: Sentences) -> list[int]:
    """Of each line, the index of the first token that is not punctuation, if that is a word."""
    kinds = side.vocabulary.each(lambda w: any(map(str.isalpha, w)) + 2 * w.startswith(STAND_IN), int)
    indices = np.append(np.flatnonzero(kinds[side.words]), len(side.tokens))
    firsts = indices[np.searchsorted(indices, side.lines[:-1])]
    firsts = firsts[firsts < side.lines[1:]]
    return list(firsts[kinds[side.words[firsts]] == 1].tolist())
