"""The last step of a training pair: its rare words give way to slots, and the rest is segmented."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...align import AlignedPairs, Sentences
from ...align.corpus import SYNTHETIC
from ...align.language import is_verbatim, is_word
from ...align.sentences import Indices
from ...augment.draws import Draws
from ...base.offsets import Batch, gather, offsets_of
from ...encoding.codec import Codec
from ...encoding.sampling import Sampling
from .lexical_table import phrases_of
from .slots import Slots
from .symbols import ODD_GAP, SLOTS, SYNTHETIC_TAG, segment_words, symbol
from .target import sign_of

_STREAM = "slots"  # seeds the draws
_ANY_WORD = 0.1  # the probability that a common word is masked too, so that slots turn up everywhere
_SAMPLES = 4  # segmentations of a word, in an epoch


@dataclass(frozen=True)
class MaskedPairs:
    source: Batch
    target: Batch
    # For each target piece, where the pieces of the aligned source word start and stop in the source line.
    spans: NDArray[np.int32]


class Masker:
    """For one tag's pairs."""

    def __init__(self, slots: Slots, tag: str, pairs: AlignedPairs, target_codec: Codec) -> None:
        self._codecs, target = (slots.codec, target_codec), slots.targets[tag]
        sources, targets = (side.vocabulary for side in pairs.sides)
        self._numbers = {text: number for number, text in enumerate(slots.symbols)}
        self._tag = [self._numbers[symbol("tag", tag)]] if tag else []
        self._masks = sources.each(target.masks)
        self._may_mask = sources.each(is_word) & bool(target.rare)
        self._signs = sources.each(lambda word: self._numbers.get(sign_of(word) or "", -1), np.int64)
        self._synthetic = sources.each(SYNTHETIC.__eq__)
        self._masks[self._synthetic], self._signs[self._synthetic] = False, self._numbers[SYNTHETIC_TAG]
        self._fillable = targets.each(is_word) | targets.each(is_verbatim)
        self._rarity = -pairs.target.counts()

    def __call__(
        self, pairs: AlignedPairs, draws: Draws, samplings: tuple[Sampling | None, Sampling | None]
    ) -> MaskedPairs:
        source, target, draws = pairs.source, pairs.target, draws.stream(_STREAM)
        source_index, starts, stops = phrases_of(pairs, self._fillable)
        # Of a word's phrases, the one that ends in the rarest word.
        order = np.lexsort((self._rarity[target.words[stops - 1]], source_index))
        order = order[np.append(np.diff(source_index[order]), 1)[: len(order)] != 0]
        source_index, starts, stops = source_index[order], starts[order], stops[order]
        line = source.line_of[source_index]
        at_random = (
            draws[line].happen(1 + source_index - source.lines[line], _ANY_WORD)
            & self._may_mask[source.words[source_index]]
        )
        chosen = self._masks[source.words[source_index]] | at_random
        source_index, starts, stops = source_index[chosen], starts[chosen], stops[chosen]

        # A masked word that nothing aligns to would teach the model to drop slots, so it goes.
        masked, shown = self._masks[source.words], np.ones(len(target.tokens), bool)
        kept = ~masked
        masked[source_index] = kept[source_index] = True
        shown[gather(None, starts, stops - starts)[0]] = False
        shown[starts] = True
        before = offsets_of(masked & kept)
        slots = np.where(masked, (before[:-1] - before[source.lines[source.line_of]]) % len(SLOTS), -1)
        target_slots = np.full(len(target.tokens), -1)
        target_slots[starts] = slots[source_index]

        pairs, slots = pairs.only(kept, shown), slots[kept]
        source_ids, places = self._segment(0, pairs.source, slots, samplings[0])
        target_ids, target_places = self._segment(1, pairs.target, target_slots[shown], samplings[1])
        lines, tags = places[pairs.source.lines], len(self._tag)
        spans = np.column_stack([np.where(slots < 0, places[:-1], places[1:] - 1), places[1:]])
        spans = np.vstack([spans - lines[pairs.source.line_of, None] + tags, [0, 0]]).astype(np.int32)
        if tags:
            source_ids = np.insert(source_ids, lines[:-1], len(self._codecs[0].pieces) + self._tag[0])
        return MaskedPairs(
            (source_ids, lines + tags * np.arange(len(lines))),
            (target_ids, target_places[pairs.target.lines]),
            np.repeat(spans[pairs.alignment], np.diff(target_places), 0),
        )

    def _segment(self, side: int, rows: Sentences, slots: Indices, sampling: Sampling | None) -> Batch:
        """The ids, and each token's offset into them."""
        codec, masked, segmentations = self._codecs[side], slots >= 0, _SAMPLES if sampling else 1
        words = rows.vocabulary
        plain = ~masked if side else ~masked & ~self._synthetic[rows.words]
        keys = rows.tokens[plain].astype(np.int64) * segmentations + rows.line_of[plain] % segmentations
        used = np.bincount(keys) > 0
        distinct = Sentences(
            (np.flatnonzero(used) // segmentations).astype(np.uint32), np.array([0, used.sum()]), words
        )
        ids, offsets = segment_words(codec, distinct.spelled()[0], sampling)
        which = (np.cumsum(used) - 1)[keys]
        # Each token is three stretches of one table: any odd gap, its pieces or its sign, and any slot.
        table = np.concatenate([ids, len(codec.pieces) + np.arange(len(self._numbers))])
        starts, sizes = np.zeros((2, len(slots), 3), np.int64)
        starts[:, 0], starts[:, 2] = len(ids) + self._numbers[ODD_GAP], len(ids) + slots
        first = np.diff(rows.line_of, prepend=-1) > 0
        sizes[:, 0], sizes[:, 2] = masked & ~first & (rows.after_space != words.spaced), masked
        starts[plain, 1], sizes[plain, 1] = offsets[which], np.diff(offsets)[which]
        if not side:
            signs = self._signs[rows.words[~plain]]
            starts[~plain, 1], sizes[~plain, 1] = len(ids) + signs, signs >= 0
        found, places = gather(table.astype(np.int32), starts.ravel(), sizes.ravel())
        return found, places[::3]
