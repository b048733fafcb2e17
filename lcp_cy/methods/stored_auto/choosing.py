"""Chooses a slot's word: a bigram model reweights the candidates, and minimum Bayes risk picks one."""

from collections import Counter
from functools import lru_cache

from .lexical_table import Candidates, LexicalTable

_MOST = 10  # candidates that are weighed against each other
_AFFIX = 2  # letters
_SMOOTHING = 0.5  # additive, of bigram counts
_CONTEXT = 0.35  # the bigram model's weight
_RECALL = 4  # how much worse it is to lack a letter than to have one too many, as in chrF


class _Bigrams:
    """Bigram counts. `odds` is a smoothed ratio of a count to that under independence."""

    def __init__(self) -> None:
        self._both = Counter[tuple[str, str]]()
        self._left, self._right, self._all = Counter[str](), Counter[str](), 1

    def add(self, left: str, right: str, count: int) -> None:
        self._both[left, right] += count
        self._left[left] += count
        self._right[right] += count
        self._all += count

    def odds(self, left: str, right: str, back_off: float = 1) -> float:
        return (self._both[left, right] + _SMOOTHING * back_off) / (
            self._left[left] * self._right[right] / self._all + _SMOOTHING
        )


class Chooser:
    def __init__(self, table: LexicalTable) -> None:
        self._words, self._starts, self._ends = _Bigrams(), _Bigrams(), _Bigrams()
        for bigram, count in table.bigrams.items():
            left, _, right = bigram.partition(" ")
            self._words.add(left, right, count)
            self._starts.add(left, right[:_AFFIX], count)
            self._ends.add(left, right[-_AFFIX:], count)

    def choose(self, candidates: Candidates, before: str, after: str | None) -> str:
        """`before` is the word before, or "" at the start. `after` is None where another slot follows."""
        found = dict(sorted(candidates.items(), key=lambda item: -item[1])[:_MOST])
        if len(found) == 1:
            return next(iter(found))
        for text in found:
            words = text.casefold().split() or [""]
            left = before.casefold()
            back_off = self._starts.odds(left, words[0][:_AFFIX]) * self._ends.odds(left, words[0][-_AFFIX:])
            odds = self._words.odds(left, words[0], back_off**0.5)
            if after is not None:
                odds *= self._words.odds(words[-1], after.casefold())
            found[text] *= odds**_CONTEXT
        return max(
            found, key=lambda text: sum(weight * utility(text, other) for other, weight in found.items())
        )


@lru_cache(1 << 16)
def _grams(text: str) -> frozenset[str]:
    text = text.replace(" ", "")
    return frozenset(text[at : at + size] for size in range(2, 6) for at in range(len(text) - size + 1)) | {
        text
    }


def utility(text: str, reference: str) -> float:
    """A chrF-like utility, for minimum Bayes risk selection."""
    own, wanted = _grams(text), _grams(reference)
    return len(own & wanted) / (len(own) + _RECALL * len(wanted))
