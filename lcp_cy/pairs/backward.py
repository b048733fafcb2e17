"""A modifier: a pair gives way to a line of untranslated text, with a source made word for word."""

import numpy as np

from ..base.offsets import offsets_of
from .block import Block, Places, Rows
from .draws import Draws
from .stock import Stock

_HAPPENS, _LINE, _WORD = range(3)  # the counters of a line's draws
MADE = "\x02"  # a source word that no text has, which starts each made source as its tag


class Backward:
    """Each target word gives way to what one of its uses in the corpus was linked to."""

    def __init__(self, stock: Stock) -> None:
        self._text, pairs = stock.untranslated, stock.pairs
        if stock.entries:
            pairs = pairs.joined(stock.entries)
        numbers = {word: number for number, word in enumerate(stock.source.spellings)}
        self._tag = numbers.get(MADE, 0)
        self._twins = stock.target.each(lambda word: numbers.get(word, -1), np.int64)
        self._spaced = np.asarray(stock.source.is_alnum & stock.source.spaced)
        # A source word with several target words comes of the last alone.
        partners = np.where(pairs.partners == np.append(pairs.partners[1:], -1), -1, pairs.partners)
        sources = np.where(partners >= 0, pairs.source.words[partners].astype(np.int64), -1)
        words = pairs.target.words.astype(np.int64)
        self._sources = sources[np.argsort(words, kind="stable")]
        self._counts = np.bincount(words, minlength=len(stock.target.spellings))
        self._starts = offsets_of(self._counts)[:-1]
        self._twins[self._counts > 2] = -1

    def __call__(self, block: Block, rows: Places, draws: Draws, chance: float) -> Block:
        if self._text is None:
            return block
        draws, text = draws.stream("backward"), self._text
        chosen = np.flatnonzero(draws.happen(_HAPPENS, chance))
        target = text.take(draws[chosen].below(_LINE, len(text.sizes)))
        words, line = target.words, target.line_of
        counters = _WORD + np.arange(len(words)) - target.lines[line]
        uses = self._starts[words] + draws[chosen[line]].below(counters, np.maximum(self._counts[words], 1))
        sources = np.where(
            self._counts[words] > 0, self._sources[np.minimum(uses, len(self._sources) - 1)], -1
        )
        sources = np.where(sources < 0, self._twins[words], sources)
        kept = sources >= 0
        tokens = 2 * sources[kept] + (target.tokens[kept] & 1 | self._spaced[sources[kept]])
        lines = offsets_of(kept)[target.lines]
        source = Rows(
            np.insert(tokens, lines[:-1], 2 * self._tag + 1).astype(np.uint32), lines + np.arange(len(lines))
        )
        return block.replaced(chosen, Block(source, target, np.where(kept, np.cumsum(kept) + line, -1)))
