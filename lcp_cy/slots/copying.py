"""Tells by its letters whether an unseen word is a name or a loan, which a translation keeps as it is."""

import math
from collections import Counter
from statistics import fmean

from .glossary import Choices

_DOUBT = 2  # sightings of some letters that weigh as much as the guess that they tell nothing
_POWER = 3


def _grams(word: str) -> list[str]:
    return [f" {word} "[at : at + size] for size in (2, 3) for at in range(len(word) + 3 - size)]


class Copying:
    def __init__(self, entries: dict[str, Choices]) -> None:
        self._kept, self._translated = Counter[str](), Counter[str]()
        for key, choices in entries.items():
            kept = max(choices, key=choices.__getitem__).casefold() == key
            (self._kept if kept else self._translated).update(_grams(key))
        self._share = (self._kept.total() + 1) / (self._kept.total() + self._translated.total() + 2)

    def odds(self, key: str) -> float:
        """How much more it looks like the words that the corpus keeps than like those that it translates."""
        logs = (
            math.log(self._kept[gram] / self._share + _DOUBT)
            - math.log(self._translated[gram] / (1 - self._share) + _DOUBT)
            for gram in _grams(key)
        )
        return math.exp(_POWER * fmean(logs))
