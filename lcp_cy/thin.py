"""Adds copies of a model's one trial that each lack some merges: `--fade` (docs/method.md)."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from . import _thin
from ._corpus import Corpus
from ._draw import Draw
from ._lines import Spacing
from .counts import WordCounts
from .diversity import diversity
from .engine import Engine
from .fade import CHANCES, COPIES
from .model import Model, Trial
from .progress import progress
from .threads import share_out


def _copies(model: Model) -> list[Trial]:
    """Their `tokens` are still those of the whole trial."""
    (whole,), chances = model.trials, np.array([int(chance * 2**64) for chance in CHANCES], np.uint64)
    lacking = _thin.lacking(whole.merges, len(model.pieces), model.settings.seed, chances)
    rounds = np.repeat(np.arange(len(whole.round_sizes)), whole.round_sizes)
    return [
        Trial(whole.merges[kept], tuple(filter(None, np.bincount(rounds[kept]).tolist())), whole.tokens)
        for kept in (lacking & np.uint64(1 << copy) == 0 for copy in range(COPIES))
    ]


def thin(model: Model, counts: WordCounts, corpus: Corpus, threads: int) -> Model:
    trials = [*model.trials, *_copies(model)]
    engine = Engine(replace(model, trials=tuple(trials)))
    widths = np.array([1] * corpus.alphabet.end + list(map(len, model.merged)), np.int32)
    order = np.argsort(-counts.counts, kind="stable")
    tallies: dict[int, tuple[NDArray[np.int64], NDArray[np.uint64]]] = {}

    with progress("thinning", len(trials), " trials") as advance:

        def measure(thread: int, number: int) -> None:
            batch = engine.encode(counts.words, Spacing.WHOLE, Draw.of_trial(len(trials), number), 0, 1)
            tallies[number] = _thin.tally(*batch, counts.counts, order, widths, corpus.cell_count)
            advance(1)

        share_out(measure, range(len(trials)), threads)
    piece_counts, cuts = zip(*(tallies[number] for number in range(len(trials))), strict=True)
    tokens = np.sum(piece_counts, 1).tolist()
    return replace(
        model,
        trials=tuple(replace(trial, tokens=total) for trial, total in zip(trials, tokens, strict=True)),
        piece_counts=tuple(np.sum(piece_counts, 0)[corpus.alphabet.first :].tolist()),
        diversity=diversity(corpus, cuts, sum(tokens), counts.spaced, threads),
    )
