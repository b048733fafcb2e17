"""A word's likeliest translation, drawn from word links, and translating word for word with that."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..base.threads import thread_count
from .links import stem
from .splitter import Splitter
from .weighted_links import WeightedLinks, link_totals, weighted_links

_LEAST_SHARE = 0.06  # of a word's uses. One whose best partner has less weight has no translation


@dataclass(frozen=True)
class Lexicon:
    """An entry that is empty says that the word is left out, as articles often are."""

    splitter: Splitter  # of the source
    words: dict[str, str]  # by case-folded source word
    stems: dict[str, str]  # for words that were never seen
    spaced: bool  # whether the target has spaces

    @classmethod
    def learn(cls, sources: Sequence[str], targets: Sequence[str], threads: int | None = None) -> "Lexicon":
        threads = thread_count(threads)
        source, target = Splitter.learn(sources, threads), Splitter.learn(targets, threads)
        links = weighted_links(source.split(sources, threads), target.split(targets, threads), threads)
        return cls(source, _entries(links, str.casefold), _entries(links, stem), target.spaced)

    def look_up(self, word: str) -> str:
        """A word that is not in the lexicon stands for itself, as a name or a number should."""
        if word.isdigit():
            return word
        if (entry := self.words.get(word.casefold())) is not None:
            return entry
        return (
            self.stems.get(stem(word), word) if word.islower() and not any(map(str.isdigit, word)) else word
        )

    def translate(self, lines: Sequence[str]) -> list[str]:
        words = self.splitter.split(lines)
        entries, tokens = list(map(self.look_up, words.spellings)), words.tokens.tolist()
        translations = []
        for line, (start, stop) in zip(lines, pairwise(words.lines.tolist()), strict=True):
            text, gap = "", False
            for token in tokens[start:stop]:
                entry, gap = entries[token >> 1], gap or bool(token & 1)
                if entry:
                    is_word = entry[0].isalnum() and (text[-1:].isalnum() or not self.splitter.spaced)
                    text += " " * (self.spaced and bool(text) and (gap or is_word)) + entry
                    gap = False
            translations.append(text[:1].upper() + text[1:] if line[:1].isupper() else text)
        return translations


def _entries(links: WeightedLinks, key_of: Callable[[str], str]) -> dict[str, str]:
    """For each key of a source word, the target word with which it has the most link weight."""
    numbers: dict[str, int] = {}
    keys = [numbers.setdefault(key_of(word), len(numbers)) for word in links.source.spellings]
    source = np.array(keys, np.uint32)[links.source.tokens >> 1]
    counts = np.bincount(source, minlength=len(numbers))
    left, right, weights = link_totals(
        source[links.here], links.target.tokens[links.there] >> 1, links.weights
    )
    names, spellings = list(numbers), links.target.spellings
    entries = {
        name: "" for name, count in zip(names, counts.tolist(), strict=True) if count and _is_word(name)
    }
    for at in np.argsort(weights, kind="stable").tolist():  # the heaviest comes last, and stays
        if weights[at] >= _LEAST_SHARE * counts[left[at]]:
            name, entry = names[left[at]], spellings[right[at]]
            if _is_word(name) == _is_word(entry):
                entries[name] = entry
    return entries


def _is_word(word: str) -> bool:
    return any(map(str.isalnum, word))
