"""`auto`'s lexical table for one pair of languages: source word counts, translations and target bigrams."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ...align import AlignedCorpus, AlignedPairs
from ...align.language import is_verbatim, is_word

Candidates = dict[str, float]  # translations, with their weights

_MOST_CANDIDATES = 12
_LONGEST_PHRASE = 3  # target words that one slot stands for
_ENTRY_WEIGHT = 1.5  # of a dictionary's entry, in uses
_MOST_BIGRAMS = 300_000


def phrases_of(pairs: AlignedPairs, is_word: NDArray[np.bool_]) -> tuple[NDArray[np.int64], ...]:
    """Each run of target words that align to one source token: its source index, its start and its stop."""
    alignment = np.where(is_word[pairs.target.words], pairs.alignment, -1)
    starts = np.flatnonzero(np.diff(alignment, prepend=-2))
    stops = np.append(starts[1:], len(alignment))[: len(starts)]
    aligned = alignment[starts] >= 0
    starts, stops = np.maximum(starts, stops - _LONGEST_PHRASE)[aligned], stops[aligned]
    return alignment[starts], starts, stops


@dataclass(frozen=True)
class LexicalTable:
    """The fields are keys of the slots file."""

    counts: dict[str, int]  # of each source word, as it is spelled
    entries: dict[str, Candidates]  # by case-folded source word
    terms: dict[str, Candidates]  # a dictionary's, by case-folded source word or phrase
    bigrams: dict[str, int]  # of the target, case-folded, with a space between the two words

    @classmethod
    def learn(cls, corpus: AlignedCorpus, weights: NDArray[np.float32]) -> "LexicalTable":
        """`weights` are the posteriors of the pairs' alignments."""
        pairs, sources = corpus.pairs, corpus.pairs.source.vocabulary.spellings
        counts = pairs.source.counts().tolist()
        source_index, starts, stops = phrases_of(pairs, pairs.target.vocabulary.each(is_word))
        totals = np.append(0, np.cumsum(weights, dtype=np.float64))
        texts = pairs.target.spans(starts, stops).strings()
        entries: dict[str, Counter[str]] = defaultdict(Counter)
        keys = [word.casefold() for word in sources]
        shares = (totals[stops] - totals[starts]) / (stops - starts)
        for word, text, weight in zip(
            pairs.source.words[source_index].tolist(), texts, shares.tolist(), strict=True
        ):
            entries[keys[word]][text] += weight
        terms: dict[str, Candidates] = defaultdict(dict)
        if given := corpus.dictionary:
            meanings = given.target.strings()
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
            _bigrams(corpus),
        )


def _heaviest(found: Counter[str]) -> Candidates:
    return {text: round(weight, 2) for text, weight in found.most_common(_MOST_CANDIDATES)}


def _bigrams(corpus: AlignedCorpus) -> dict[str, int]:
    """A line starts with the word ""."""
    numbers = {"": 0}
    folded = corpus.pairs.target.vocabulary.each(
        lambda word: numbers.setdefault(word.casefold(), len(numbers)), np.int64
    )
    keys = []
    for side in filter(None, (corpus.pairs.target, corpus.monolingual)):
        words = folded[side.words]
        before = np.roll(words, 1)
        before[side.lines[:-1][side.sizes > 0]] = 0
        keys.append(before << 32 | words)
    found, counts = np.unique(np.concatenate(keys), return_counts=True)
    kept, names = np.argsort(-counts, kind="stable")[:_MOST_BIGRAMS], list(numbers)
    items = zip(found[kept].tolist(), counts[kept].tolist(), strict=True)
    return {f"{names[key >> 32]} {names[key & 0xFFFFFFFF]}": count for key, count in items}
