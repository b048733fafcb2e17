"""Copy recall: how many of the names and numbers that a translation should copy are in it."""

import re
from collections.abc import Callable, Sequence

from ...parallel.reader import Split
from ...text.scripts import SPACELESS


def _words(line: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]{2,}", SPACELESS.sub(" ", line)))


def _numbers(line: str) -> set[str]:
    return set(re.findall(r"\d+", line))


def _share(
    split: Split, translations: Sequence[str], find: Callable[[str], set[str]], seen: set[str]
) -> float | None:
    wanted = found = 0
    for source, reference, translation in zip(*split.sides, translations, strict=True):
        shared = {item for item in find(source) & find(reference) if item.casefold() not in seen}
        wanted, found = wanted + len(shared), found + len(shared & find(translation))
    return 100 * found / wanted if wanted else None


class CopyRecall:
    """A name is a word that both sides of a pair have, and the training text lacks."""

    def __init__(self, train: Split, split: Split) -> None:
        self._split = split
        self._seen = {word.casefold() for side in train.sides for line in side for word in _words(line)}

    def names(self, translations: Sequence[str]) -> float | None:
        """In percent, or None if there are none to carry over."""
        return _share(self._split, translations, _words, self._seen)

    def numbers(self, translations: Sequence[str]) -> float | None:
        return _share(self._split, translations, _numbers, set())
