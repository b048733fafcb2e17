"""Tells by its letters whether an unseen word is a name or a loan, which a translation keeps as it is."""

import math
from collections import Counter
from statistics import fmean

from .lexical_table import Candidates

_SMOOTHING = 2  # additive, of the n-gram counts
_POWER = 3


def _grams(word: str) -> list[str]:
    return [f" {word} "[at : at + size] for size in (2, 3) for at in range(len(word) + 3 - size)]


class CopyClassifier:
    """Naive Bayes over character n-grams."""

    def __init__(self, entries: dict[str, Candidates]) -> None:
        self._kept, self._translated = Counter[str](), Counter[str]()
        for key, candidates in entries.items():
            kept = max(candidates, key=candidates.__getitem__).casefold() == key
            (self._kept if kept else self._translated).update(_grams(key))
        self._share = (self._kept.total() + 1) / (self._kept.total() + self._translated.total() + 2)

    def odds(self, key: str) -> float:
        """How much more it looks like the words that the corpus keeps than like those that it translates."""
        logs = (
            math.log(self._kept[gram] / self._share + _SMOOTHING)
            - math.log(self._translated[gram] / (1 - self._share) + _SMOOTHING)
            for gram in _grams(key)
        )
        return math.exp(_POWER * fmean(logs))
