"""The two modifiers of `--low-resource`, which recombine pairs at their links (docs/low-resource.md).

They share one stream of draws, so that a seed gives the pairs that it gave in every release.
"""

import unicodedata

import numpy as np
from numpy.typing import NDArray

from ..base.offsets import offsets_of
from ._align import LONGEST
from .block import Block, Places, Rows, Spans
from .draws import Draws
from .links import is_common
from .stock import Stock, Vocabulary

# The counters of a line's draws. The link at place i of a line has _SWAP + 2i, and the one after.
_SPLICE, _SITE, _DONOR, _SWAP = range(4)


class _Seams:
    """Where a side may be cut."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self._word, self._capital = vocabulary.is_alnum, vocabulary.each(lambda word: word[:1].isupper())
        self._clings = vocabulary.each(lambda word: unicodedata.category(word[:1] or " ")[0] == "M")

    def after(self, side: Rows, places: Places) -> NDArray[np.bool_]:
        """Not before a mark that belongs to the letter before it."""
        following = side.tokens[np.minimum(places + 1, len(side.tokens) - 1)]
        return np.asarray(~self._clings[following >> 1] | (following & 1 == 1))

    def around(self, side: Rows, places: Places) -> NDArray[np.bool_]:
        """Words can move, but for one that may owe its capital to starting the line."""
        words, first = side.tokens[places] >> 1, places == side.lines[side.line_of[places]]
        return np.asarray(self._word[words] & ~(self._capital[words] & first) & self.after(side, places))


def _kinds(pairs: Block, here: Places, there: Places) -> Places:
    return (pairs.source.tokens[here] >> 1).astype(np.int64) << 32 | pairs.target.tokens[there] >> 1


class Splices:
    """A pair goes on, after a linked word, as another pair does after the same word."""

    def __init__(self, stock: Stock) -> None:
        pairs = self._pairs = stock.pairs
        source, (here, there) = pairs.source, pairs.links()
        line, later = source.line_of[here], np.minimum.accumulate(here[::-1])[::-1]
        uncrossed = (here == np.maximum.accumulate(here)) & (here < np.append(later[1:], len(source.tokens)))
        # A cut at a line's first link or its last would give another pair whole, or this one again.
        inner = (here > source.lines[line]) & (here + 2 < source.lines[line + 1])
        inner &= _Seams(stock.source).after(source, here) & _Seams(stock.target).after(pairs.target, there)
        sites, kinds = np.flatnonzero(inner & uncrossed), _kinds(pairs, here, there)
        _, kind, counts = np.unique(kinds[sites], return_inverse=True, return_counts=True)
        sites = sites[counts[kind] > 1]
        self._here, self._there, self._line = here[sites] + 1, there[sites] + 1, line[sites]
        self._by_line = np.searchsorted(self._line, np.arange(len(pairs) + 1))
        self._by_kind = order = np.argsort(kinds[sites], kind="stable")
        self._rank = np.argsort(order)
        self._alike = [np.searchsorted(kinds[sites][order], kinds[sites], end) for end in ("left", "right")]

    def __call__(self, block: Block, rows: Places, draws: Draws, chance: float) -> Block:
        counts = self._by_line[rows + 1] - self._by_line[rows]
        chosen = np.flatnonzero((counts > 0) & draws.happen(_SPLICE, chance))
        site = self._by_line[rows[chosen]] + draws[chosen].below(_SITE, counts[chosen])
        low, high = (bounds[site] for bounds in self._alike)
        rank = low + draws[chosen].below(_DONOR, high - low - 1)
        donor = self._by_kind[rank + (rank >= self._rank[site])]
        head, tail = (self._pairs.spans(self._line[sites]).table for sites in (site, donor))
        head[:, 1], head[:, 3] = self._here[site], self._there[site]
        tail[:, 0], tail[:, 2] = self._here[donor], self._there[donor]
        spans = Spans(np.hstack([head, tail]).reshape(-1, 4))
        return block.replaced(chosen, self._pairs.strung(spans, offsets_of(np.full(len(chosen), 2))))


class Swaps:
    """Two linked words give way to two others that are linked."""

    def __init__(self, stock: Stock) -> None:
        pairs, self._seams = stock.pairs, (_Seams(stock.source), _Seams(stock.target))
        linkable = np.maximum(pairs.source.sizes, pairs.target.sizes) <= LONGEST
        words = pairs.source.words[linkable[pairs.source.line_of]]
        self._common = is_common(np.bincount(words, minlength=len(stock.source.spellings)))
        self._kinds = np.unique(_kinds(pairs, *self._movable(pairs)))

    def _movable(self, pairs: Block) -> tuple[Places, Places]:
        here, there = pairs.links()
        movable = self._seams[0].around(pairs.source, here) & self._seams[1].around(pairs.target, there)
        movable &= ~self._common[pairs.source.tokens[here] >> 1]
        return here[movable], there[movable]

    def __call__(self, block: Block, rows: Places, draws: Draws, chance: float) -> Block:
        here, there = self._movable(block)
        line = block.source.line_of[here]
        counters = _SWAP + 2 * (here - block.source.lines[line])
        swapped = draws[line].happen(counters, chance)
        kinds = self._kinds[draws[line[swapped]].below(counters[swapped] + 1, len(self._kinds))]
        source = block.source.with_words(here[swapped], kinds >> 32)
        return Block(source, block.target.with_words(there[swapped], kinds & 0xFFFFFFFF), block.partners)
