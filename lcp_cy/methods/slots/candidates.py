"""Finds a rare or unseen word's candidates: from its own alignments, and from words of the same stem."""

from bisect import bisect_left
from functools import cached_property
from os.path import commonprefix

from ...align.hmm import bare
from .copying import CopyClassifier
from .lexical_table import Candidates, LexicalTable

_LEAST_STEM, _LEAST_SHARE = 4, 0.6  # of the letters at their start, that two words of one stem share
_NEIGHBOURS = 30  # on each side of a word, in the alphabet's order
_STEM_WEIGHT = 1.0  # of all the words with the same stem together, in uses
_OWN_WEIGHT = 0.1  # of a word as its own translation, and more if it has a capital
_NAME_WEIGHT = 1.5
_UNSEEN_WEIGHT = 0.2  # of an unseen word without a capital, before its letters have their say
_LEAST_PART = 4  # letters of a compound's part
_LEAST_MENDED = 120  # uses times letters squared: a short word must be common to have its misspellings mended


def _add(found: Candidates, more: Candidates, scale: float = 1) -> None:
    for text, weight in more.items():
        found[text] = found.get(text, 0) + scale * weight


class CandidateFinder:
    def __init__(self, table: LexicalTable) -> None:
        self._table, self._counts = table, table.folded_counts
        self._known = {**table.entries, **table.terms}.keys()
        self._sorted = sorted((bare(key), key) for key in self._known if " " not in key)

    def knows(self, word: str) -> bool:
        return word.casefold() in self._known

    def candidates(self, word: str) -> Candidates:
        """Never empty, since a word can stand for itself."""
        key = word.casefold()
        found = self._own(key)
        if found and key not in self._table.entries:  # only the dictionary has it
            return dict(found)
        if word[0].isupper():
            weight = _NAME_WEIGHT
        else:
            weight = _OWN_WEIGHT if found else _UNSEEN_WEIGHT * self._copying.odds(key)
        if found or not word[0].isupper():
            _add(found, self._of_same_stem(word))
        _add(found, {word: weight})
        return found

    @cached_property
    def _copying(self) -> CopyClassifier:
        return CopyClassifier(self._table.entries)

    def _own(self, key: str) -> Candidates:
        found = dict(self._table.entries.get(key, {}))
        _add(found, self._table.terms.get(key, {}))
        return found

    def _of_same_stem(self, word: str) -> Candidates:
        """A word that shares more of its letters has more say. One that stays as it is says to keep this."""
        key = word.casefold()
        letters, found = bare(key), dict[str, float]()
        at = bisect_left(self._sorted, (letters, key))
        for other_letters, other in self._sorted[max(at - _NEIGHBOURS, 0) : at + _NEIGHBOURS]:
            shared = len(commonprefix([letters, other_letters]))
            share = 2 * shared / (len(letters) + len(other_letters))
            if other != key and shared >= _LEAST_STEM and share >= _LEAST_SHARE:
                own = self._own(other)
                scale = share**4 / (sum(own.values()) + 1)
                for text, weight in own.items():
                    _add(found, {word if text.casefold() == other else text: weight}, scale)
        scale = _STEM_WEIGHT / max(sum(found.values()), 0.3)
        return {text: scale * weight for text, weight in found.items()}

    def read_as(self, word: str) -> list[str]:
        """An unseen word as seen ones: spelled right, or as the parts of a compound."""
        key = word.casefold()
        if key in self._counts or self.knows(word):
            return [word]
        if not word.isalpha():
            return word.split("-") if word.islower() and all(map(self.knows, word.split("-"))) else [word]
        if (mended := self._misspelled.get(key)) and (not word[0].isupper() or mended[0].isupper()):
            return [mended]
        parts = self._parts(key) if not self._of_same_stem(key) else None
        return parts or [word]

    @cached_property
    def _usual(self) -> dict[str, str]:
        return {
            word.casefold(): word for word, _ in sorted(self._table.counts.items(), key=lambda item: item[1])
        }

    @cached_property
    def _misspelled(self) -> dict[str, str]:
        """Each way to lose a letter or swap two, with the commonest word that gives it."""
        found = {}
        for key, count in sorted(self._counts.items(), key=lambda item: item[1]):
            if count * len(key) ** 2 >= _LEAST_MENDED and key.isalpha():
                for at in range(len(key)):
                    found[key[:at] + key[at + 1 :]] = self._usual[key]
                    found[key[:at] + key[at + 1 : at + 2] + key[at] + key[at + 2 :]] = self._usual[key]
        return found

    def _parts(self, key: str) -> list[str] | None:
        """Two seen words, with at most one letter between them."""
        splits = [
            (self._counts[head] * self._counts[key[at:]], [self._usual[head], self._usual[key[at:]]])
            for at in range(_LEAST_PART, min(len(key), 40) - _LEAST_PART + 1)
            for head in (key[:at], key[: at - 1])
            if len(head) >= _LEAST_PART and head in self._counts and key[at:] in self._counts
        ]
        return max(splits)[1] if splits else None
