"""Trials that make only the pieces of a pretrained tokenizer: `learn --within`."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from ..base.errors import LcpError, check_range, refuse_single, warn
from ..base.offsets import Batch, offsets_of
from ..base.output import PathLike
from ..encoding._draw import Draw
from ..encoding.encoder import Encoder
from ..encoding.samplers import TrialSampler
from ..encoding.sampling import Sampling
from ..learning._words import WordTable
from ..learning.counts import WordCounts, is_count_header
from ..learning.learner import learn
from ..learning.spelling import SpelledText
from ..model import Model
from ..model.settings import MAX_TRIALS, WITHIN_SETTINGS, Settings, check_share
from ..text._lines import Lines, Spacing
from .tokenizer import Pretrained, load_tokenizer, stored_form

CHANCE, TRIALS = 0.2, 8
_CHECKED_LINES = 200
_MOST_UNKNOWN = 0.02


class WithinSampler(TrialSampler):
    def __init__(self, model: Model, chance: float) -> None:
        super().__init__(model)
        self._trials, self._default, self._chance = 1 + len(model.trials), 0, chance

    def among(self, sampling: Sampling) -> range:
        return range(1, self._trials)

    def describe(self, sampling: Sampling) -> list[str]:
        return [f"each epoch, {self._chance:.0%} of the words take one of {self._trials - 1} trials"]

    def check(self, sampling: Sampling, name: str) -> None:
        """Even trials that agree differ from the tokenizer's own cut."""


class WithinEncoder(Encoder):
    """Takes the tokenizer's own cut, and cuts some of its words again."""

    def __init__(self, model: Model, pretrained: Pretrained, chance: float) -> None:
        super().__init__(model)
        self._cut_word, self.encode_line = self.encode_line, self._encode_line
        self._pretrained, self._chance = pretrained, chance
        theirs = {text: number for number, text in pretrained.spellings.items()}
        self._ids = [theirs.get(piece, -1) for piece in model.pieces]
        self._draws = [Draw.of_trial(len(model.trials), trial) for trial in range(len(model.trials))]

    def _encode_line(self, text: str, draw: Draw, index: int) -> list[int]:
        own = self._pretrained.cut(Lines.from_strings([text]).strings()[0])  # which refuses what is not text
        if draw.fixed == 0:
            return own
        words, ids = self._pretrained.words(own), []
        for word, trial in zip(words, draw.word_trials(index, len(words), self._chance), strict=True):
            ids += self._cut_again(word, trial) if trial and word[0] in self._pretrained.spellings else word
        return ids

    def _cut_again(self, word: list[int], trial: int) -> list[int]:
        ours = self._cut_word(self._pretrained.spell(word), self._draws[trial - 1], 0)
        ids = [self._ids[number] for number in ours[1:]]  # our own marker comes first, and never merges
        return word if -1 in ids else ids  # a letter that the trials have not seen

    def encode_lines(self, lines: Lines, draw: Draw, start: int, threads: int) -> Batch:
        rows = [self._encode_line(line, draw, index) for index, line in enumerate(lines.strings(), start)]
        return np.fromiter(chain(*rows), np.int32), offsets_of(np.fromiter(map(len, rows), np.int64))


def learn_within(
    lines: Iterable[str], name: PathLike, chance: float | None, given: dict[str, Any], threads: int
) -> Model:
    """`given` are the settings that the user named."""
    refuse_single(lines, "lines")
    if unused := [key for key in given if key not in WITHIN_SETTINGS]:
        raise LcpError(f"{unused[0]} has no effect with --within: the tokenizer has its own pieces and rules")
    chance = check_share("chance", CHANCE if chance is None else chance)
    check_range("min_trials", given.setdefault("min_trials", TRIALS), 1, MAX_TRIALS - 1)
    tokenizer = load_tokenizer(name)
    within = stored_form(tokenizer, chance)
    pretrained = Pretrained(within)
    size = len(pretrained.spellings) + 2
    settings = Settings(size, **{**given, "trial_size": min(given.get("trial_size") or size, size)})
    counts, sample = _count(lines, pretrained, within.name)
    allowed = WordTable()
    allowed.count(Lines.from_strings(pretrained.spellings.values()), Spacing.WHOLE)
    model = learn(SpelledText(counts, settings), settings, threads, allowed)
    markers = int(counts.counts.sum())
    trials = tuple(replace(trial, tokens=trial.tokens - markers) for trial in model.trials)
    model = replace(model, trials=trials, within=within)
    encoder = WithinEncoder(model, pretrained, chance)
    for line in sample:
        own, other = (encoder.encode_line(line, Draw.of_trial(1 + len(trials), trial), 0) for trial in (0, 1))
        theirs = tokenizer(line, add_special_tokens=False, verbose=False).input_ids
        if own != theirs or tokenizer.decode(own) != tokenizer.decode(other):
            raise LcpError(f"{within.name} has rules that --within cannot follow, as on {line[:80]!r}")
    return model


def _count(lines: Iterable[str], pretrained: Pretrained, name: str) -> tuple[WordCounts, list[str]]:
    """The tokenizer's words, and the first lines."""
    words: Counter[str] = Counter()
    sample: list[str] = []
    tokens = unknown = 0
    for raw in lines:
        for line in Lines.from_block(Lines.from_strings([raw]).strings()[0].encode()).strings():
            if is_count_header(line):
                raise LcpError("--within cuts whole lines: give it the text, and not a count file")
            words.update(pretrained.spelled_words(ids := pretrained.cut(line)))
            tokens, unknown = tokens + len(ids), unknown + ids.count(pretrained.unknown)
            if len(sample) < _CHECKED_LINES:
                sample.append(line)
    if unknown > _MOST_UNKNOWN * tokens:
        warn(
            f"{name} has no piece for {unknown / tokens:.0%} of the text's tokens; does it know the language?"
        )
    table = WordTable()
    table.add_counted(Lines.from_strings(words), np.fromiter(words.values(), np.int64))
    return WordCounts([table], "the text"), sample
