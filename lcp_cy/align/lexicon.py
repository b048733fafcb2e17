"""The word-for-word baseline: each source word gives way to its most probable translation."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..base.threads import thread_count
from .ibm1 import ExpectedCounts, expected_counts, stem
from .sentences import Vocabulary
from .tokenizer import Tokenizer

_LEAST_PROBABILITY = 0.06  # a word whose best translation has less is left out


@dataclass(frozen=True)
class Lexicon:
    """An entry that is empty says that the word is left out, as articles often are."""

    tokenizer: Tokenizer  # of the source
    words: dict[str, str]  # by case-folded source word
    stems: dict[str, str]  # for words that were never seen
    spaced: bool  # whether the target has spaces

    @classmethod
    def learn(cls, sources: Sequence[str], targets: Sequence[str], threads: int | None = None) -> "Lexicon":
        threads = thread_count(threads)
        source, target = Tokenizer.learn(sources, threads), Tokenizer.learn(targets, threads)
        sides = source.tokenize(sources, threads), target.tokenize(targets, threads)
        counts, vocabularies = expected_counts(*sides, threads), (sides[0].vocabulary, sides[1].vocabulary)
        words, stems = (_entries(counts, *vocabularies, key_of) for key_of in (str.casefold, stem))
        return cls(source, words, stems, target.spaced)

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
        translations = []
        for line, tokens in zip(lines, self.tokenizer.tokenize(lines).spelled(), strict=True):
            text, gap = "", False
            for word, after_space in tokens:
                entry, gap = self.look_up(word), gap or after_space
                if entry:
                    is_word = entry[0].isalnum() and (text[-1:].isalnum() or not self.tokenizer.spaced)
                    text += f" {entry}" if self.spaced and text and (gap or is_word) else entry
                    gap = False
            translations.append(text[:1].upper() + text[1:] if line[:1].isupper() else text)
        return translations


def _entries(
    expected: ExpectedCounts, source: Vocabulary, target: Vocabulary, key_of: Callable[[str], str]
) -> dict[str, str]:
    """For each key of a source word, the target word with the highest expected count."""
    ids: dict[str, int] = {}
    keys = source.each(lambda word: ids.setdefault(key_of(word), len(ids)), np.int64)
    left, right, weights, counts = expected.totals(keys, np.arange(len(target)))
    names, spellings = list(ids), target.spellings
    entries = {
        name: "" for name, count in zip(names, counts.tolist(), strict=True) if count and _is_word(name)
    }
    for at in np.argsort(weights, kind="stable").tolist():  # the heaviest comes last, and stays
        if weights[at] >= _LEAST_PROBABILITY * counts[left[at]]:
            name, entry = names[left[at]], spellings[right[at]]
            if _is_word(name) == _is_word(entry):
                entries[name] = entry
    return entries


def _is_word(word: str) -> bool:
    return any(map(str.isalnum, word))
