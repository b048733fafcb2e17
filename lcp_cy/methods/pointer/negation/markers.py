"""Learns which words mark negation, from sentences of which only the polarity is known."""

import math
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

_LONGEST_AFFIX, _LEAST_STEM = 6, 2
_LEAST_SENTENCES = 3  # negative ones, that a feature must stand in
_BIAS, _LEAK = -6.0, 0.05  # a word is unmarked unless shown otherwise, and some sentences have no marker
_STEPS, _RATE, _SPARSITY = 150, 0.25, 3.0
_LEAST_WEIGHT, _NEVER = 0.1, -20.0
_LEAST_ODDS = 0.15  # of a marked word's uses in negative sentences to its others


def _features(word: str) -> Iterator[str]:
    """The word, and each start and end of it, as "te-" and "-nai"."""
    yield f" {word} "
    for size in range(1, min(_LONGEST_AFFIX, len(word) - _LEAST_STEM) + 1):
        yield f"{word[:size]}-"
        yield f"-{word[-size:]}"


@dataclass(frozen=True)
class Markers:
    """A logistic model of whether a word is marked. The field is a key of the lexicon's file."""

    weights: dict[str, float] = field(default_factory=dict)  # by feature

    @classmethod
    def learn(
        cls, negative: Sequence[Sequence[str]], affirmative: Counter[str], affixes: Container[str]
    ) -> "Markers":
        """By noisy-or: a sentence is negative if any of its words is marked. All words are case-folded.

        `negative` has the words of each negative sentence, and `affirmative` counts those of the others.
        """
        negative = [sorted(set(sentence)) for sentence in negative if sentence]
        uses = Counter(feature for sentence in negative for word in sentence for feature in _features(word))
        names = sorted(
            name
            for name, count in uses.items()
            if count >= _LEAST_SENTENCES and (name[0] == " " or name in affixes)
        )
        if not names:
            return cls()
        numbers = {name: number for number, name in enumerate(names)}
        words = {word: number for number, word in enumerate(sorted(set(affirmative).union(*negative)))}
        rows = [[numbers[name] for name in _features(word) if name in numbers] for word in words]
        feature = np.array([number for row in rows for number in row], np.int64)
        owner = np.repeat(np.arange(len(rows)), list(map(len, rows)))
        members = np.array([words[word] for sentence in negative for word in sentence])
        sentence_of = np.repeat(np.arange(len(negative)), list(map(len, negative)))
        elsewhere = np.array([affirmative[word] for word in words])

        # Adam on the log-likelihood, with an L1 penalty.
        weights, mean, square = np.zeros((3, len(names)))
        for step in range(1, _STEPS + 1):
            marked = 1 / (1 + np.exp(-_BIAS - np.bincount(owner, weights[feature], len(rows)).clip(-20, 20)))
            none = (1 - _LEAK) * np.exp(np.bincount(sentence_of, np.log1p(-marked)[members]))
            wanted = np.bincount(members, (none / (1 - none))[sentence_of], len(rows))
            slope = np.bincount(feature, (marked * (wanted - elsewhere))[owner], len(names))
            slope -= _SPARSITY * np.tanh(weights / _LEAST_WEIGHT)
            mean, square = 0.8 * mean + 0.2 * slope, 0.95 * square + 0.05 * slope**2
            weights += _RATE * min(2 - 2 * step / _STEPS, 1) * mean / (np.sqrt(square) + 0.1)
        kept = zip(names, weights.round(2).tolist(), strict=True)
        markers = cls({name: weight for name, weight in kept if abs(weight) > _LEAST_WEIGHT})
        # Some words only look marked, and are about as rare in negative sentences as any other.
        expected = (elsewhere + 1) * _LEAST_ODDS
        rare = (np.bincount(members, minlength=len(rows)) < expected) & (elsewhere >= _LEAST_SENTENCES)
        return markers.without(word for word, number in words.items() if rare[number])

    def without(self, words: Iterable[str]) -> "Markers":
        """With these words unmarked, whatever their affixes."""
        return Markers(
            self.weights | {f" {word} ": _NEVER for word in words if self.probability(word) > _LEAK}
        )

    def with_words(self, words: Iterable[str]) -> "Markers":
        """With these words marked, whatever their affixes."""
        return Markers(self.weights | {f" {word} ": -_NEVER for word in words})

    @cached_property
    def _affixes(self) -> tuple[dict[str, float], dict[str, float]]:
        """The weights of starts, and those of ends."""
        return (
            {name[:-1]: weight for name, weight in self.weights.items() if name[-1] == "-"},
            {name[1:]: weight for name, weight in self.weights.items() if name[0] == "-"},
        )

    def probability(self, word: str) -> float:
        """That this case-folded word makes its sentence negative."""
        total, (starts, ends) = self.weights.get(f" {word} ", 0), self._affixes
        for size in range(1, min(_LONGEST_AFFIX, len(word) - _LEAST_STEM) + 1):
            total += starts.get(word[:size], 0) + ends.get(word[-size:], 0)
        return 1 / (1 + math.exp(-_BIAS - total))
