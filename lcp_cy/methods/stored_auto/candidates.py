"""Finds a rare or unseen word's candidates: from its own alignments, and from words of the same stem."""

from bisect import bisect_left
from functools import cached_property
from os.path import commonprefix

from ...align.hmm import bare
from ...align.respelling import Respeller
from .copying import CopyClassifier
from .lexical_table import Candidates, LexicalTable

_LEAST_STEM, _LEAST_SHARE = 4, 0.6  # of the letters at their start, that two words of one stem share
_NEIGHBOURS = 30  # on each side of a word, in the alphabet's order
_STEM_WEIGHT = 1.0  # of all the words with the same stem together, in uses
_OWN_WEIGHT = 0.1  # of a word as its own translation, and more if it has a capital
_NAME_WEIGHT = 1.5
_UNSEEN_WEIGHT = 0.2  # of an unseen word without a capital, before its letters have their say


def _add(found: Candidates, more: Candidates, scale: float = 1) -> None:
    for text, weight in more.items():
        found[text] = found.get(text, 0) + scale * weight


class CandidateFinder:
    def __init__(self, table: LexicalTable) -> None:
        self._table = table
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

    @cached_property
    def respeller(self) -> Respeller:
        return Respeller(self._table.counts, self.knows, self._of_same_stem)
