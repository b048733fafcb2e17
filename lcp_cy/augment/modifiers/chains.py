"""Phrase concatenation (He et al. 2023): a pair gives way to phrase pairs from all over the corpus."""

from dataclasses import replace

import numpy as np

from ...align import AlignedCorpus, AlignedPairs, Sentences
from ...align.sentences import Indices, tokens_of
from ...base.offsets import gather, offsets_of
from ..consistency import Consistency
from ..draws import Draws

_STREAM = "chains"  # seeds the draws
_LONGEST = 4  # source words of a phrase
_LEADING = 2  # unaligned target words before a phrase that it takes in, such as articles
_CHAIN, _PHRASE = 0, 1  # the counters of a line's draws
_FINAL_PUNCTUATION = frozenset(".!?…。！？।۔።؟")


class Chains:
    """A decoder cannot guess such a line, so it learns to read all of the source."""

    description = "pairs give way to chains of aligned phrases"

    def __init__(self, corpus: AlignedCorpus) -> None:
        pairs = corpus.pairs
        spans = np.vstack([_phrase_pairs(pairs, size) for size in range(1, _LONGEST + 1)])
        if entries := corpus.dictionary:
            size, pairs = len(pairs), pairs.joined(entries)
            spans = np.vstack([spans, pairs.spans(np.arange(size, len(pairs)))])
        phrases, consistency = pairs.concatenated(spans, np.arange(len(spans) + 1)), Consistency(pairs)
        # Final punctuation would come twice, and one half of a pair of tags alone.
        fit = consistency.same_numbers(phrases) & ~consistency.may_have_markup(phrases)
        ends_in_word = pairs.source.vocabulary.is_alnum[pairs.source.words[spans[:, 1] - 1]]
        fit &= ~np.isin(spans[:, 1], pairs.source.lines) | ends_in_word
        for side in phrases.sides:
            fit &= side.vocabulary.is_alnum[side.words[side.lines[:-1]]]
        self._pairs, self._spans = pairs, spans[fit]
        self._is_final = [side.vocabulary.each(_FINAL_PUNCTUATION.__contains__) for side in pairs.sides]

    def __call__(self, pairs: AlignedPairs, rows: Indices, draws: Draws, probability: float) -> AlignedPairs:
        if not len(self._spans):
            return pairs
        draws, spans = draws.stream(_STREAM), self._spans
        chosen = np.flatnonzero(
            draws.happen(_CHAIN, probability) & (pairs.source.sizes * pairs.target.sizes > 0)
        )
        ends = self._pairs.spans(rows[chosen])
        counts = np.maximum((ends[:, 1] - ends[:, 0]) / np.mean(spans[:, 1] - spans[:, 0]), 1).astype(
            np.int64
        )
        # A chain ends with the punctuation that the pair itself ends with.
        for at, side, is_final in zip((0, 2), self._pairs.sides, self._is_final, strict=True):
            ends[:, at] = ends[:, at + 1] - is_final[side.words[ends[:, at + 1] - 1]]
        ranks, starts = gather(None, np.zeros_like(counts), counts + 1)
        table = spans[draws[np.repeat(chosen, counts + 1)].below(_PHRASE + ranks, len(spans))]
        table[starts[1:] - 1] = ends
        chains = self._pairs.concatenated(table, starts)
        source, target = (
            _spaced(side, np.delete(offsets_of(table[:, at + 1] - table[:, at])[:-1], starts[1:] - 1))
            for at, side in zip((0, 2), chains.sides, strict=True)
        )
        return pairs.replaced(chosen, AlignedPairs(source, target, chains.alignment))


def _spaced(side: Sentences, phrase_starts: Indices) -> Sentences:
    after_space = side.after_space
    after_space[phrase_starts], after_space[side.lines[:-1]] = side.vocabulary.spaced, True
    return replace(side, tokens=tokens_of(side.words, after_space))


def _phrase_pairs(pairs: AlignedPairs, size: int) -> Indices:
    """Those consistent with the alignment that have `size` source words, the last of them aligned."""
    (source, target), (source_index, target_index) = pairs.sides, pairs.points()
    lowest, highest = np.full(len(source.tokens), len(target.tokens)), np.full(len(source.tokens), -1)
    lowest[source_index[::-1]], highest[source_index] = target_index[::-1], target_index
    last = np.flatnonzero(highest >= 0)
    last = last[last - size + 1 >= source.lines[source.line_of[last]]]
    start, inside = last - size + 1, last[:, None] - np.arange(size)
    low, high = lowest[inside].min(1), highest[inside].max(1) + 1
    leaving = offsets_of(np.bincount(source_index, minlength=len(highest)))
    arriving = offsets_of(pairs.alignment >= 0)
    fit = leaving[last + 1] - leaving[start] == arriving[high] - arriving[low]
    fit &= high - low <= size + _LONGEST
    for _ in range(_LEADING):
        low -= (low > target.lines[source.line_of[last]]) & (pairs.alignment[low - 1] < 0)
    return np.column_stack([start, last + 1, low, high]).compress(fit, 0)
