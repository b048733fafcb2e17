"""Finds a dictionary's terms among a sentence's tokens: by their case first, and also when inflected."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence

_LONGEST_ENDING, _LEAST_STEM = 3, 3
_LEAST_STEMS, _LEAST_SHARE = 3, 0.005  # the source words that an ending must follow

Phrase = tuple[str, ...]


class Terms:
    def __init__(
        self, entries: Iterable[tuple[Phrase, str]], words: Iterable[str], knows: Callable[[str], bool]
    ) -> None:
        """Of entries that are spelled alike, the first wins. `words` show the corpus's endings."""
        self._entries: dict[Phrase, list[tuple[Phrase, str]]] = {}
        for phrase, meaning in entries:
            self._entries.setdefault(tuple(map(str.casefold, phrase)), []).append((phrase, meaning))
        self._sizes, self._knows = sorted(set(map(len, self._entries)) - {0}, reverse=True), knows
        known = {word.casefold() for word in words if word.isalpha()} if self._entries else set()
        endings = Counter(word[len(stem) :] for word in known for stem in _stems(word) if stem in known)
        least = max(_LEAST_STEMS, _LEAST_SHARE * len(known))
        self._endings = {ending for ending, count in endings.items() if count >= least}

    def at(self, words: Sequence[str], start: int) -> tuple[int, str]:
        """The number of words and the translation of the longest term that starts there, or 0 and ""."""
        for size in (size for size in self._sizes if start + size <= len(words)):
            own = words[start : start + size]
            *head, last = map(str.casefold, own)
            for key in (last, *self._uninflected(last)):
                if entries := self._entries.get((*head, key)):
                    # The first whose case is the text's, or else the first of all.
                    same = (meaning for phrase, meaning in entries if all(map(str.startswith, own, phrase)))
                    return size, next(same, entries[0][1])
        return 0, ""

    def _uninflected(self, word: str) -> Iterable[str]:
        """An unseen word may have any short ending, and a known one only the corpus's usual ones."""
        for stem in _stems(word):
            ending = word[len(stem) :]
            if ending in self._endings or (
                len(ending) < _LONGEST_ENDING < len(stem) and not self._knows(word)
            ):
                yield stem


def _stems(word: str) -> list[str]:
    return [word[:-size] for size in range(1, min(_LONGEST_ENDING, len(word) - _LEAST_STEM) + 1)]
