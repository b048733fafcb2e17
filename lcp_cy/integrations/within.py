"""Trials that make only the pieces of a pretrained tokenizer: `learn --within`."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.errors import LcpError, check_range, refuse_single, warn
from ..base.offsets import Batch, offsets_of
from ..base.output import PathLike
from ..encoding._draw import Draw
from ..encoding.encoder import Encoder
from ..encoding.samplers import TrialSampler
from ..encoding.sampling import Sampling
from ..encoding.watch import TextWatch
from ..learning._words import WordTable
from ..learning.counts import WordCounts, is_count_header
from ..learning.learner import learn
from ..learning.spelling import SpelledText
from ..model import Model
from ..model.settings import MAX_TRIALS, WITHIN_SETTINGS, Settings, check_share
from ..segmenter import Segmenter
from ..text._lines import Lines, Spacing
from .pretrained import Pretrained, load_tokenizer, stored_form

CHANCE, TRIALS = 0.2, 8
_CHECKED_LINES = 200
_MOST_UNKNOWN = 0.02


class _WithinSampler(TrialSampler):
    def __init__(self, model: Model, chance: float) -> None:
        super().__init__(model)
        self._trials, self._default, self._chance = 1 + len(model.trials), 0, chance

    def among(self, sampling: Sampling) -> range:
        return range(1, self._trials)

    def describe(self, sampling: Sampling) -> list[str]:
        return [f"each epoch, {self._chance:.0%} of the words take one of {self._trials - 1} trials"]

    def check(self, sampling: Sampling, name: str) -> None:
        """Even trials that agree differ from the tokenizer's own cut."""


class _WithinEncoder(Encoder):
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


class WithinSegmenter(Segmenter):
    """Its ids are the tokenizer's. Trial 0 is the tokenizer's own cut, and the learned ones follow."""

    def __init__(self, model: Model) -> None:
        assert model.within
        self._within, self._pretrained = model.within, Pretrained(model.within)
        self._numbers = {piece: number for number, piece in enumerate(self.pieces)}
        chance = model.within.chance
        self._start(model, _WithinSampler(model, chance), _WithinEncoder(model, self._pretrained, chance))

    @property
    def pieces(self) -> Sequence[str]:
        return self._pretrained.pieces

    @property
    def num_trials(self) -> int:
        return 1 + len(self.model.trials)

    @property
    def default_trial(self) -> int:
        return 0

    def merges(self, trial: int | None = None) -> list[tuple[str, str]]:
        if not self.check_trial(trial):
            raise LcpError(f"trial 0 is {self._within.name}'s own cut, and has no table of ours")
        return self.model.merge_pairs(self.check_trial(trial) - 1)

    def require_own_pieces(self, use: str) -> None:
        raise LcpError(
            f"{use} needs a model with pieces of its own, not one learned within {self._within.name}"
        )

    def show_ids(self, watch: TextWatch, ids: NDArray[np.int32]) -> None:
        """They hold none of our byte pieces."""

    def decode(self, pieces_or_ids: Iterable[str] | Iterable[int]) -> str:
        """As the tokenizer does, with its special tokens spelled out."""
        refuse_single(pieces_or_ids, "pieces_or_ids")
        return self._pretrained.decode([self._id_of(token) for token in pieces_or_ids])

    def _id_of(self, token: str | int) -> int:
        if not isinstance(token, str):
            return check_range("an id", token, 0, len(self.pieces) - 1)
        if token not in self._numbers:
            raise LcpError(f"{token[:80]!r} is not a piece of this model")
        return self._numbers[token]


def learn_within(
    lines: Iterable[str], name: PathLike, chance: float | None, given: dict[str, Any], threads: int
) -> WithinSegmenter:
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
    segmenter = WithinSegmenter(replace(model, trials=trials, within=within))
    for line in sample:
        own, other = (segmenter.encode_ids(line, trial) for trial in (0, 1))
        theirs = tokenizer(line, add_special_tokens=False, verbose=False).input_ids
        if own != theirs or tokenizer.decode(own) != tokenizer.decode(other):
            raise LcpError(f"{within.name} has rules that --within cannot follow, as on {line[:80]!r}")
    return segmenter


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
