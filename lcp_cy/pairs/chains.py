"""A modifier: a pair gives way to linked phrases from all over the corpus (docs/auto.md)."""

import numpy as np

from ..base.offsets import gather, offsets_of
from .block import Block, Places, Rows, Spans
from .draws import Draws
from .soundness import Carried
from .stock import Stock, Vocabulary

_LONGEST = 4  # source words of a phrase
_LEADING = 2  # unlinked target words before a phrase that it takes in, such as articles
_CHAIN, _PHRASE = 0, 1  # the counters of a line's draws


class Chains:
    """A decoder cannot guess such a line, so it learns to read all of the source."""

    def __init__(self, stock: Stock) -> None:
        self._stock, pairs = stock, stock.pairs
        spans = np.vstack([_phrases(pairs, size) for size in range(1, _LONGEST + 1)])
        if entries := stock.entries:
            shift = np.repeat([len(pairs.source.tokens), len(pairs.target.tokens)], 2)
            spans = np.vstack([spans, entries.spans(np.arange(len(entries))).table + shift])
            pairs = pairs.joined(entries)
        phrases, carried = pairs.strung(Spans(spans), np.arange(len(spans) + 1)), Carried(stock)
        # An end mark would come twice, and one half of a pair of tags alone.
        fit = carried.same_numbers(phrases) & ~carried.may_have_markup(phrases)
        fit &= (
            ~np.isin(spans[:, 1], pairs.source.lines)
            | stock.source.is_alnum[pairs.source.words[spans[:, 1] - 1]]
        )
        for side, words in ((phrases.source, stock.source), (phrases.target, stock.target)):
            fit &= words.is_alnum[side.words[side.lines[:-1]]]
        self._pairs, self._spans = pairs, spans[fit]

    def __call__(self, block: Block, rows: Places, draws: Draws, chance: float) -> Block:
        if not len(self._spans):
            return block
        draws, stock, spans = draws.stream("chains"), self._stock, self._spans
        chosen = np.flatnonzero(draws.happen(_CHAIN, chance) & (block.source.sizes * block.target.sizes > 0))
        ends = self._pairs.spans(rows[chosen]).table
        counts = np.maximum((ends[:, 1] - ends[:, 0]) / np.mean(spans[:, 1] - spans[:, 0]), 1).astype(
            np.int64
        )
        # A chain ends with the mark that the pair itself ends with.
        for at, side, words in ((0, self._pairs.source, stock.source), (2, self._pairs.target, stock.target)):
            ends[:, at] = ends[:, at + 1] - words.is_end[side.tokens[ends[:, at + 1] - 1] >> 1]
        places, starts = gather(None, np.zeros_like(counts), counts + 1)
        table = spans[draws[np.repeat(chosen, counts + 1)].below(_PHRASE + places, len(spans))]
        table[starts[1:] - 1] = ends
        chains = self._pairs.strung(Spans(table), starts)
        for at, side, words in ((0, chains.source, stock.source), (2, chains.target, stock.target)):
            _space(side, np.delete(offsets_of(table[:, at + 1] - table[:, at])[:-1], starts[1:] - 1), words)
        return block.replaced(chosen, chains)


def _space(side: Rows, starts: Places, words: Vocabulary) -> None:
    side.tokens[starts] = side.tokens[starts] >> 1 << 1 | words.spaced
    side.tokens[side.lines[:-1]] |= 1


def _phrases(pairs: Block, size: int) -> Places:
    """The spans of so many source words, the last of them linked, whose edges no link crosses."""
    source, target, (here, there) = pairs.source, pairs.target, pairs.links()
    lowest, highest = np.full(len(source.tokens), len(target.tokens)), np.full(len(source.tokens), -1)
    lowest[here[::-1]], highest[here] = there[::-1], there
    last = np.flatnonzero(highest >= 0)
    last = last[last - size + 1 >= source.lines[source.line_of[last]]]
    start, inside = last - size + 1, last[:, None] - np.arange(size)
    low, high = lowest[inside].min(1), highest[inside].max(1) + 1
    leaving, arriving = offsets_of(np.bincount(here, minlength=len(highest))), offsets_of(pairs.partners >= 0)
    fit = (leaving[last + 1] - leaving[start] == arriving[high] - arriving[low]) & (
        high - low <= size + _LONGEST
    )
    for _ in range(_LEADING):
        low -= (low > target.lines[source.line_of[last]]) & (pairs.partners[low - 1] < 0)
    return np.column_stack([start, last + 1, low, high]).compress(fit, 0)
