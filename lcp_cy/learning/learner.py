"""Learns a model from word counts: Algorithm 1 of the paper. _trial.pyx holds Algorithm 2."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..base.errors import LcpError
from ..base.progress import progress
from ..base.threads import run_all
from ..model import Model, Trial
from ..model.settings import MAX_TRIALS, Settings, exact
from ..text._lines import Lines, Spacing
from ..text.pieces import RESERVED_SPELLINGS
from . import _trial
from ._words import WordTable
from .diversity import diversity
from .fade_copies import add_copies, check_room_for_copies
from .spelling import SpelledText

PACE_TRIALS = 8


@dataclass(frozen=True)
class Outcome:
    """A finished trial, whose pieces are still numbered its own way."""

    halves: NDArray[np.int32]
    counts: NDArray[np.int64]
    pieces: Lines
    round_sizes: list[int]
    tokens: int
    cuts: NDArray[np.uint64]

    @classmethod
    def of(cls, trial: _trial.Workspace) -> "Outcome":
        halves, counts, text, offsets = trial.merges()
        return cls(
            halves, counts, Lines.from_offsets(text, offsets), trial.round_sizes, trial.tokens, trial.cuts()
        )


class Learner:
    """The trials accepted so far, and the union of their pieces."""

    def __init__(self, text: SpelledText, settings: Settings, allowed: WordTable | None = None) -> None:
        """With `allowed`, the trials run as if those pieces were a full union."""
        self.settings, self.corpus, self.allowed = settings, text.corpus, allowed
        self.letter_counts, self.word_signs = list(text.letters.values()), text.word_signs
        self.merged = WordTable()  # the union, less the alphabet
        self.trials: list[Trial] = []
        self.outcomes: list[Outcome] = []
        self.union_sizes = [len(text.letters)]  # before any trial, then after each

    def run(self, threads: int) -> None:
        wanted, workspaces = self.settings.vocab_size, [self.workspace() for _ in range(threads)]
        with progress("learning", wanted, " pieces") as advance:
            while not self.finished():
                for outcome in self.next_trials(workspaces):
                    self.accept(outcome)
                    advance(self.union_sizes[-1] - self.union_sizes[-2])
                    if self.finished():
                        break
        while len(self.trials) > self.settings.min_trials and self.union_sizes[-1] == self.union_sizes[-2]:
            del self.trials[-1], self.outcomes[-1], self.union_sizes[-1]

    @property
    def room(self) -> int:
        return 0 if self.allowed else self.settings.vocab_size - self.union_sizes[-1]

    def finished(self) -> bool:
        count = len(self.trials)
        if count < self.settings.min_trials:
            return False
        if self.room == 0 or self.settings.fade:
            return True
        if count < PACE_TRIALS:
            return False
        # Trials add ever fewer pieces, so the recent pace is the best to hope for. The extra piece keeps a
        # run of bad luck from ending a search that is nearly done.
        recent = self.union_sizes[-1] - self.union_sizes[-1 - PACE_TRIALS] + 1
        return recent * (MAX_TRIALS - count) < self.room * PACE_TRIALS

    def workspace(self) -> _trial.Workspace:
        reserved = WordTable()
        reserved.count(Lines.from_strings(RESERVED_SPELLINGS), Spacing.WHOLE)
        settings = self.settings
        return _trial.Workspace(
            self.corpus, reserved, settings.trial_budget, exact(settings.top_k), settings.max_piece_length
        )

    def next_trials(self, workspaces: list[_trial.Workspace]) -> Iterator[Outcome]:
        """Runs trials side by side, and yields those that are what one thread would have made.

        The union matters to a trial only if it fills. So all but the first run as if it had no limit, and
        one that turns out to fill it is run again, as the first of the next batch.
        """
        first, room = len(self.trials), self.room
        if room == 0:
            workspaces = workspaces[: self.settings.min_trials - first]
        elif first and self.union_sizes[-1] - self.union_sizes[-2] > 2 * room or self.one_trial_fills():
            workspaces = workspaces[:1]

        def run_trial(offset: int, stop: threading.Event) -> Outcome:
            trial = workspaces[offset]
            union = self.allowed or (self.merged if offset == 0 or room == 0 else None)
            trial.start(self.settings.seed, first + offset, union, room)
            while trial.size < self.settings.trial_budget and not stop.is_set() and trial.run_round():
                pass
            return Outcome.of(trial)

        for offset, outcome in enumerate(run_all(run_trial, range(len(workspaces)))):
            if offset and room and self.merged.count_missing(outcome.pieces) >= self.room:
                return
            yield outcome

    def one_trial_fills(self) -> bool:
        return not self.trials and self.settings.trial_budget == self.settings.vocab_size

    def accept(self, outcome: Outcome) -> None:
        alphabet = self.corpus.alphabet
        results = self.merged.add(outcome.pieces, Spacing.WHOLE)[0].astype(np.int32) + alphabet.end
        ids = np.concatenate([np.arange(alphabet.first, alphabet.end, dtype=np.int32), results])
        merges = np.column_stack([ids[outcome.halves], results])
        self.trials.append(Trial(merges, tuple(outcome.round_sizes), outcome.tokens))
        self.outcomes.append(outcome)
        self.union_sizes.append(len(alphabet.letters) + len(self.merged))

    def piece_counts(self) -> tuple[int, ...]:
        """How often each piece of the union is left standing in the text, summed over the trials."""
        totals = np.zeros(self.union_sizes[-1], np.float64)
        totals[: len(self.letter_counts)] = np.multiply(self.letter_counts, float(len(self.trials)))
        for trial, outcome in zip(self.trials, self.outcomes, strict=True):
            for column, sign in enumerate((-1, -1, 1)):
                pieces = trial.merges[:, column] - self.corpus.alphabet.first
                totals += sign * np.bincount(pieces, outcome.counts, len(totals))
        return tuple(map(int, np.maximum(totals, 0).tolist()))

    def model(self, spaced: bool, threads: int) -> Model:
        text, offsets, _ = self.merged.contents()
        tokens = [trial.tokens for trial in self.trials]
        return Model(
            settings=self.settings,
            alphabet=tuple(self.corpus.alphabet.letters),
            merged=tuple(Lines.from_offsets(text, offsets).strings()),
            trials=tuple(self.trials),
            piece_counts=self.piece_counts(),
            default_trial=tokens.index(min(tokens)),
            diversity=diversity(
                self.corpus, [outcome.cuts for outcome in self.outcomes], tokens, spaced, threads
            ),
            diversity_unit="word" if spaced else "piece",
            word_signs=self.word_signs,
        )


def learn(text: SpelledText, settings: Settings, threads: int, allowed: WordTable | None = None) -> Model:
    counts, letters = text.counts, text.letters
    if len(letters) >= settings.trial_budget:
        sizes = "-v" if settings.fade else "-v or -l"
        raise LcpError(
            f"the alphabet of {counts.source} has {len(letters)} characters, which leaves no room under "
            f"trial_size {settings.trial_size}: raise {sizes}, or lower --character-coverage"
        )
    learner = Learner(text, settings, allowed)
    if settings.fade:
        check_room_for_copies(text)
    learner.run(threads)
    model = learner.model(counts.spaced, threads)
    return add_copies(model, counts, threads) if settings.fade else model
