"""Reads an unseen word as seen ones: with its spelling corrected, or as the parts of a compound."""

from collections import Counter
from collections.abc import Callable, Mapping
from functools import cached_property

_LEAST_PART = 4  # letters of a compound's part
_LEAST_MENDED = 120  # uses times letters squared: a short word must be common to have its misspellings mended


class Respeller:
    def __init__(
        self, counts: Mapping[str, int], knows: Callable[[str], bool], has_relatives: Callable[[str], object]
    ) -> None:
        """`counts` are of the source words. A word that `has_relatives` is not taken for a compound."""
        self._knows, self._has_relatives, self._counts, self._usual = knows, has_relatives, Counter[str](), {}
        for word, count in counts.items():
            self._counts[word.casefold()] += count
        for word in sorted(counts, key=counts.__getitem__):
            self._usual[word.casefold()] = word

    def read_as(self, word: str) -> list[str]:
        key = word.casefold()
        if key in self._counts or self._knows(word):
            return [word]
        if not word.isalpha():
            return word.split("-") if word.islower() and all(map(self._knows, word.split("-"))) else [word]
        if (mended := self._misspelled.get(key)) and (not word[0].isupper() or mended[0].isupper()):
            return [mended]
        parts = self._parts(key)
        return parts if parts and not self._has_relatives(key) else [word]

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
