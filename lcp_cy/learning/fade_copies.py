"""Adds copies of a model's one trial that each lack some merges: `--fade` (docs/method.md)."""

from dataclasses import replace
from math import comb

import numpy as np

from ..base.errors import LcpError
from ..base.threads import share_out
from ..model import Model
from ..model._alphabet import Alphabet
from ..model._merges import MergeTable
from ..model.fade_masks import piece_masks, with_copies
from ..model.fade_schedule import CHANCES
from ._fade_copies import Tally
from .counts import WordCounts
from .diversity import piece_diversity, word_diversity
from .spelling import SpelledText

_WORDS_AT_A_TIME = 2048


def check_room_for_copies(text: SpelledText) -> None:
    if text.corpus.tokens * (1 + len(CHANCES)) >= 2**63:
        raise LcpError(
            f"{text.counts.source}: over all copies, the counts add up to more than 64 bits can hold"
        )


def add_copies(model: Model, counts: WordCounts, threads: int) -> Model:
    (whole,) = model.trials
    masks = piece_masks(whole, len(model.pieces), model.settings.seed)
    alphabet = Alphabet(model.alphabet, model.settings.protected)
    table = MergeTable(whole.merges, alphabet.end, len(model.pieces))
    tallies, words = [Tally(alphabet, table, masks) for _ in range(threads)], len(counts.words)

    def measure(thread: int, start: int) -> None:
        tallies[thread].add(counts.words, counts.counts, start, min(start + _WORDS_AT_A_TIME, words))

    share_out(measure, range(0, words, _WORDS_AT_A_TIME), threads)
    tokens = np.sum([tally.tokens for tally in tallies], 0).tolist()
    if counts.spaced:
        diversity = word_diversity(np.sum([tally.words_by_agreement for tally in tallies], 0).tolist())
    else:
        pieces = np.sum([tally.pieces_by_agreement for tally in tallies], 0).tolist()
        diversity = piece_diversity(sum(comb(n, 2) * count for n, count in enumerate(pieces)), tokens)
    return replace(
        model,
        trials=with_copies(whole, masks, tokens),
        piece_counts=tuple(np.sum([tally.piece_counts for tally in tallies], 0)[alphabet.first :].tolist()),
        diversity=diversity,
    )
