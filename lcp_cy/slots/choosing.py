"""Chooses the form that fills a slot: the one that suits its neighbours, and is most like the others."""

from collections import Counter
from functools import lru_cache

from .glossary import Choices, Glossary

_MOST = 10  # choices that are weighed against each other
_AFFIX = 2  # letters
_DOUBT = 0.5  # meetings of two words that weigh as much as the guess that they are unrelated
_CONTEXT = 0.35  # the power of the neighbours' say
_RECALL = 4  # how much worse it is to lack a letter than to have one too many, as in chrF


class _Meetings:
    """How much likelier than by chance one thing follows another."""

    def __init__(self) -> None:
        self._both = Counter[tuple[str, str]]()
        self._left, self._right, self._all = Counter[str](), Counter[str](), 1

    def add(self, left: str, right: str, count: int) -> None:
        self._both[left, right] += count
        self._left[left] += count
        self._right[right] += count
        self._all += count

    def odds(self, left: str, right: str, guess: float = 1) -> float:
        return (self._both[left, right] + _DOUBT * guess) / (
            self._left[left] * self._right[right] / self._all + _DOUBT
        )


class Chooser:
    def __init__(self, glossary: Glossary) -> None:
        self._words, self._starts, self._ends = _Meetings(), _Meetings(), _Meetings()
        for bigram, count in glossary.bigrams.items():
            left, _, right = bigram.partition(" ")
            self._words.add(left, right, count)
            self._starts.add(left, right[:_AFFIX], count)
            self._ends.add(left, right[-_AFFIX:], count)

    def choose(self, choices: Choices, before: str, after: str | None) -> str:
        """`before` is the word before, or "" at the start. `after` is None where another slot follows."""
        found = dict(sorted(choices.items(), key=lambda item: -item[1])[:_MOST])
        if len(found) == 1:
            return next(iter(found))
        for text in found:
            words = text.casefold().split() or [""]
            left = before.casefold()
            guess = self._starts.odds(left, words[0][:_AFFIX]) * self._ends.odds(left, words[0][-_AFFIX:])
            odds = self._words.odds(left, words[0], guess**0.5)
            if after is not None:
                odds *= self._words.odds(words[-1], after.casefold())
            found[text] *= odds**_CONTEXT
        return max(
            found, key=lambda text: sum(weight * _likeness(text, other) for other, weight in found.items())
        )


@lru_cache(1 << 16)
def _grams(text: str) -> frozenset[str]:
    text = text.replace(" ", "")
    return frozenset(text[at : at + size] for size in range(2, 6) for at in range(len(text) - size + 1)) | {
        text
    }


def _likeness(text: str, right: str) -> float:
    """How good `text` is if `right` is the right one."""
    own, wanted = _grams(text), _grams(right)
    return len(own & wanted) / (len(own) + _RECALL * len(wanted))
