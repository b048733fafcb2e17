"""The last step of a made pair: its rare words give way to slots, and the rest is cut into pieces."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..base.offsets import Batch, gather, offsets_of
from ..encoding.codec import Codec
from ..encoding.sampling import Sampling
from ..pairs.backward import MADE
from ..pairs.block import Block, Places, Rows
from ..pairs.draws import Draws
from ..pairs.stock import Stock, Vocabulary
from .glossary import runs_of
from .slots import Slots
from .symbols import MADE_TAG, ODD_GAP, SLOTS, cut_words, symbol
from .target import sign_of
from .units import is_verbatim, is_word

_ANY_WORD = 0.1  # the chance that a common word is hidden too, so that slots turn up everywhere
_CUTS = 4  # that a word is sampled in, in an epoch


@dataclass(frozen=True)
class CutPairs:
    source: Batch
    target: Batch
    # For each target piece, where the pieces of its word's partner start and stop in the source line.
    spans: NDArray[np.int32]


class Hider:
    """For one tag's pairs."""

    def __init__(self, slots: Slots, tag: str, stock: Stock, target_codec: Codec) -> None:
        self._codecs, self._stock, target = (slots.codec, target_codec), stock, slots.targets[tag]
        self._numbers = {text: number for number, text in enumerate(slots.symbols)}
        self._tag = [self._numbers[symbol("tag", tag)]] if tag else []
        self._hides = stock.source.each(target.hides)
        self._may_hide = stock.source.each(is_word) & bool(target.rare)
        self._signs = stock.source.each(lambda word: self._numbers.get(sign_of(word) or "", -1), np.int64)
        self._made = stock.source.each(MADE.__eq__)
        self._hides[self._made], self._signs[self._made] = False, self._numbers[MADE_TAG]
        self._fillable = stock.target.each(is_word) | stock.target.each(is_verbatim)
        self._rarity = -np.bincount(stock.pairs.target.words, minlength=len(stock.target.spellings))

    def __call__(
        self, block: Block, draws: Draws, samplings: tuple[Sampling | None, Sampling | None]
    ) -> CutPairs:
        source, target, draws = block.source, block.target, draws.stream("slots")
        here, starts, stops = runs_of(block, self._fillable)
        # Of a word's runs, the one that ends in the rarest word.
        order = np.lexsort((self._rarity[target.words[stops - 1]], here))
        order = order[np.append(np.diff(here[order]), 1)[: len(order)] != 0]
        here, starts, stops = here[order], starts[order], stops[order]
        line = source.line_of[here]
        by_chance = (
            draws[line].happen(1 + here - source.lines[line], _ANY_WORD) & self._may_hide[source.words[here]]
        )
        chosen = self._hides[source.words[here]] | by_chance
        here, starts, stops = here[chosen], starts[chosen], stops[chosen]

        # A hidden word without a partner would teach the model to drop slots, so it goes.
        hidden, shown = self._hides[source.words], np.ones(len(target.tokens), bool)
        kept = ~hidden
        hidden[here] = kept[here] = True
        shown[gather(None, starts, stops - starts)[0]] = False
        shown[starts] = True
        before = offsets_of(hidden & kept)
        slots = np.where(hidden, (before[:-1] - before[source.lines[source.line_of]]) % len(SLOTS), -1)
        target_slots = np.full(len(target.tokens), -1)
        target_slots[starts] = slots[here]

        block, slots = block.only(kept, shown), slots[kept]
        source_ids, places = self._cut(0, block.source, self._stock.source, slots, samplings[0])
        target_ids, target_places = self._cut(
            1, block.target, self._stock.target, target_slots[shown], samplings[1]
        )
        lines, tags = places[block.source.lines], len(self._tag)
        spans = np.column_stack([np.where(slots < 0, places[:-1], places[1:] - 1), places[1:]])
        spans = np.vstack([spans - lines[block.source.line_of, None] + tags, [0, 0]]).astype(np.int32)
        if tags:
            source_ids = np.insert(source_ids, lines[:-1], len(self._codecs[0].pieces) + self._tag[0])
        return CutPairs(
            (source_ids, lines + tags * np.arange(len(lines))),
            (target_ids, target_places[block.target.lines]),
            np.repeat(spans[block.partners], np.diff(target_places), 0),
        )

    def _cut(
        self, side: int, rows: Rows, words: Vocabulary, slots: Places, sampling: Sampling | None
    ) -> Batch:
        """The ids, and each token's offset into them."""
        codec, hidden, cuts = self._codecs[side], slots >= 0, _CUTS if sampling else 1
        plain = ~hidden if side else ~hidden & ~self._made[rows.words]
        keys = rows.tokens[plain].astype(np.int64) * cuts + rows.line_of[plain] % cuts
        used = np.bincount(keys) > 0
        ids, offsets = cut_words(codec, np.flatnonzero(used) // cuts, words.spellings, sampling)
        which = (np.cumsum(used) - 1)[keys]
        # Each token is three stretches of one table: any odd gap, its pieces or its sign, and any slot.
        table = np.concatenate([ids, len(codec.pieces) + np.arange(len(self._numbers))])
        starts, sizes = np.zeros((2, len(slots), 3), np.int64)
        starts[:, 0], starts[:, 2] = len(ids) + self._numbers[ODD_GAP], len(ids) + slots
        first = np.diff(rows.line_of, prepend=-1) > 0
        sizes[:, 0], sizes[:, 2] = hidden & ~first & (rows.tokens & 1 != words.spaced), hidden
        starts[plain, 1], sizes[plain, 1] = offsets[which], np.diff(offsets)[which]
        if not side:
            signs = self._signs[rows.words[~plain]]
            starts[~plain, 1], sizes[~plain, 1] = len(ids) + signs, signs >= 0
        found, places = gather(table.astype(np.int32), starts.ravel(), sizes.ravel())
        return found, places[::3]
