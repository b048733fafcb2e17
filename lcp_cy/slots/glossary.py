"""What `--lcp-auto` knows of one pair of languages: how common each source word is, and its translations."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ..pairs.block import Block
from ..pairs.stock import Stock
from .units import is_verbatim, is_word

Choices = dict[str, float]  # translations, with their weights

_MOST_CHOICES = 12
_LONGEST_RUN = 3  # target words that one slot stands for
_ENTRY_WEIGHT = 1.5  # of a dictionary's entry, in uses
_MOST_BIGRAMS = 300_000


def runs_of(pairs: Block, is_word: NDArray[np.bool_]) -> tuple[NDArray[np.int64], ...]:
    """Each source token's first run of target words that are linked to it: the token, the start, the stop."""
    partners = np.where(is_word[pairs.target.words], pairs.partners, -1)
    starts = np.flatnonzero(np.diff(partners, prepend=-2))
    stops = np.append(starts[1:], len(partners))[: len(starts)]
    linked = partners[starts] >= 0
    starts, stops = np.maximum(starts, stops - _LONGEST_RUN)[linked], stops[linked]
    return partners[starts], starts, stops


@dataclass(frozen=True)
class Glossary:
    counts: dict[str, int]  # of each source word, as it is spelled
    entries: dict[str, Choices]  # by case-folded source word
    terms: dict[str, Choices]  # a dictionary's, by case-folded source word or phrase
    bigrams: dict[str, int]  # of the target, case-folded, with a space between the two words

    @classmethod
    def learn(cls, stock: Stock, weights: NDArray[np.float32]) -> "Glossary":
        """`weights` are those of the links of the stock's pairs."""
        pairs, sources = stock.pairs, stock.source.spellings
        counts = np.bincount(pairs.source.words, minlength=len(sources)).tolist()
        here, starts, stops = runs_of(pairs, stock.target.each(is_word))
        totals = np.append(0, np.cumsum(weights, dtype=np.float64))
        texts = stock.target.written(pairs.target.parts(starts, stops)).strings()
        entries: dict[str, Counter[str]] = defaultdict(Counter)
        keys = [word.casefold() for word in sources]
        shares = (totals[stops] - totals[starts]) / (stops - starts)
        for word, text, weight in zip(pairs.source.words[here].tolist(), texts, shares.tolist(), strict=True):
            entries[keys[word]][text] += weight
        terms: dict[str, Choices] = defaultdict(dict)
        if given := stock.entries:
            meanings = stock.target.written(given.target).strings()
            for (start, stop), meaning in zip(pairwise(given.source.lines.tolist()), meanings, strict=True):
                key = " ".join(keys[word] for word in given.source.words[start:stop].tolist())
                terms[key][meaning] = _ENTRY_WEIGHT
        return cls(
            {
                word: count
                for word, count in zip(sources, counts, strict=True)
                if count and not is_verbatim(word)
            },
            {key: _heaviest(found) for key, found in entries.items() if is_word(key)},
            dict(terms),
            _bigrams(stock),
        )

    @cached_property
    def folded_counts(self) -> Counter[str]:
        counts = Counter[str]()
        for word, count in self.counts.items():
            counts[word.casefold()] += count
        return counts


def _heaviest(found: Counter[str]) -> Choices:
    return {text: round(weight, 2) for text, weight in found.most_common(_MOST_CHOICES)}


def _bigrams(stock: Stock) -> dict[str, int]:
    """A line starts with the word ""."""
    numbers = {"": 0}
    folded = stock.target.each(lambda word: numbers.setdefault(word.casefold(), len(numbers)), np.int64)
    keys = []
    for side in filter(None, (stock.pairs.target, stock.untranslated)):
        words = folded[side.words]
        before = np.roll(words, 1)
        before[side.lines[:-1][side.sizes > 0]] = 0
        keys.append(before << 32 | words)
    found, counts = np.unique(np.concatenate(keys), return_counts=True)
    kept, names = np.argsort(-counts, kind="stable")[:_MOST_BIGRAMS], list(numbers)
    items = zip(found[kept].tolist(), counts[kept].tolist(), strict=True)
    return {f"{names[key >> 32]} {names[key & 0xFFFFFFFF]}": count for key, count in items}
