"""Learns a model from word counts: Algorithm 1 of the paper. _trial.pyx holds Algorithm 2."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from . import _trial
from ._alphabet import Alphabet
from ._corpus import Corpus
from ._lines import Lines, Spacing
from ._words import WordTable
from .counts import WordCounts
from .diversity import diversity
from .errors import LcpError
from .fade import COPIES
from .model import Model, Trial
from .pieces import MARKER, RESERVED_SPELLINGS, always_bytes
from .progress import progress
from .settings import MAX_TRIALS, Settings, exact
from .thin import thin
from .threads import run_all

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
    def of(cls, trial: _trial.Trial) -> "Outcome":
        halves, counts, text, offsets = trial.merges()
        return cls(
            halves, counts, Lines.from_offsets(text, offsets), trial.round_sizes, trial.tokens, trial.cuts()
        )


class Learner:
    """The trials accepted so far, and the union of their pieces."""

    def __init__(self, counts: WordCounts, letters: dict[str, int], settings: Settings) -> None:
        self.settings = settings
        self.corpus = Corpus(counts.words, counts.counts, Alphabet(list(letters), settings.protected))
        self.letter_counts = list(letters.values())
        self.merged = WordTable()  # the union, less the alphabet
        self.trials: list[Trial] = []
        self.outcomes: list[Outcome] = []
        self.union_sizes = [len(letters)]  # before any trial, then after each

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
        return self.settings.vocab_size - self.union_sizes[-1]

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

    def workspace(self) -> _trial.Trial:
        reserved = WordTable()
        reserved.count(Lines.from_strings(RESERVED_SPELLINGS), Spacing.WHOLE)
        settings = self.settings
        return _trial.Trial(
            self.corpus, reserved, settings.trial_budget, exact(settings.top_k), settings.max_piece_length
        )

    def next_trials(self, workspaces: list[_trial.Trial]) -> Iterator[Outcome]:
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
            union = self.merged if offset == 0 or room == 0 else None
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
        )


def choose_alphabet(counts: WordCounts, settings: Settings) -> dict[str, int]:
    """The marker, then by code point the commonest characters that make up `character_coverage`.

    Each comes with its count.
    """
    totals = Alphabet([], settings.protected).count_characters(counts.words, counts.counts)
    codes = np.flatnonzero(totals).tolist()
    ranked = sorted((-int(totals[code]), chr(code)) for code in codes if not always_bytes(chr(code)))
    wanted = exact(settings.character_coverage) * -sum(count for count, _ in ranked)
    letters, covered = [], 0
    for count, letter in ranked:
        if covered >= wanted:
            break
        letters.append(letter)
        covered -= count
    return {MARKER: int(counts.counts.sum())} | {
        letter: int(totals[ord(letter)]) for letter in sorted(letters)
    }


def learn(counts: WordCounts, settings: Settings, threads: int) -> Model:
    counts.require_words()
    letters = choose_alphabet(counts, settings)
    if len(letters) >= settings.trial_budget:
        sizes = "-v" if settings.fade else "-v or -l"
        raise LcpError(
            f"the alphabet of {counts.source} has {len(letters)} characters, which leaves no room under "
            f"trial_size {settings.trial_size}: raise {sizes}, or lower --character-coverage"
        )
    learner = Learner(counts, letters, settings)
    if settings.fade and learner.corpus.tokens * (1 + COPIES) >= 2**63:
        raise LcpError(f"{counts.source}: over all copies, the counts add up to more than 64 bits can hold")
    learner.run(threads)
    model = learner.model(counts.spaced, threads)
    return thin(model, counts, threads) if settings.fade else model
