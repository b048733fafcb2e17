"""The public face of a model."""

import os
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .base.errors import LcpError, check_range, refuse_single
from .base.offsets import Batch
from .base.output import PathLike
from .base.threads import thread_count
from .encoding._draw import Draw
from .encoding._later_trials import LaterTrials
from .encoding.encoder import Encoder
from .encoding.samplers import TrialSampler, sampler_of
from .encoding.sampling import Sampling, seed_or_fresh
from .encoding.watch import TextWatch
from .learning import learn_model
from .learning.counts import count_files, count_lines
from .model import Model, file_format
from .model.settings import Settings, SettingsKeywords
from .pretrained.tokenizer import Pretrained
from .pretrained.within import WithinEncoder, WithinSampler, learn_within
from .text._lines import Lines
from .text.decoder import Decoder
from .text.reading import read_lines

if TYPE_CHECKING:
    from typing_extensions import Unpack

_MAX_INDEX = 2**63 - 1


class Segmenter:
    """Cuts text into pieces, in as many ways as its model has trials.

    It never changes once made. Threads can share one, and it survives `pickle`, `fork` and `spawn`.
    """

    default_is_a_trial = True

    def __init__(self, model: Model) -> None:
        """Use `learn`, `learn_files` or `load`."""
        self._start(model, sampler_of(model), Encoder(model))

    def _start(self, model: Model, sampler: TrialSampler, encoder: Encoder) -> None:
        self.model, self.sampler, self._encoder = model, sampler, encoder
        self._fixed_draws = [Draw.of_trial(self.num_trials, trial) for trial in range(self.num_trials)]
        # A single line takes less time than checking its settings would, so all that is done beforehand.
        self._encode_line, self._default_draw = self._encoder.encode_line, self.draw(None)
        draw = self.sampler.draw
        self._sample_draw = lru_cache(typed=True)(lambda *settings: draw(Sampling(*settings)))
        self._watch, self._batches = TextWatch("the text"), 0

    def __reduce__(self) -> tuple[type["Segmenter"], tuple[Model]]:
        return type(self), (self.model,)

    def __repr__(self) -> str:
        return f"<Segmenter: {self.vocab_size} pieces in {self.num_trials} trials>"

    @classmethod
    def learn(
        cls,
        lines: Iterable[str],
        vocab_size: int | str | None = None,
        *,
        threads: int | None = None,
        within: PathLike | None = None,
        chance: float | None = None,
        **settings: "Unpack[SettingsKeywords]",
    ) -> "Segmenter":
        """Learns from any iterable of lines. `settings` are the other fields of `Settings`.

        `vocab_size` may be "auto". Without one it is 16000, or "auto" if the text is too small for that.
        `within` names a pretrained tokenizer, whose pieces and ids the model then has. A word of a sample
        takes a trial with `chance`, and that tokenizer's cut otherwise.
        """
        if within is not None:
            given: dict[str, Any] = {} if vocab_size in (None, 16000) else {"vocab_size": vocab_size}
            given |= settings
            return WithinSegmenter(learn_within(lines, within, chance, given, thread_count(threads)))
        if chance is not None:
            raise LcpError("chance has no effect without within")
        checked, threads = Settings.of(vocab_size, **settings), thread_count(threads)
        return cls(learn_model(count_lines(lines, checked.rules), checked, threads))

    @classmethod
    def learn_files(
        cls,
        paths: Iterable[PathLike],
        vocab_size: int | str | None = None,
        *,
        threads: int | None = None,
        encoding: str | None = None,
        within: PathLike | None = None,
        chance: float | None = None,
        **settings: "Unpack[SettingsKeywords]",
    ) -> "Segmenter":
        """Learns from text files, plain or compressed, and from the files that `lcp-dropout count` writes."""
        named: list[PathLike] = [paths] if isinstance(paths, (str, os.PathLike)) else list(paths)
        if within is not None or chance is not None:
            lines = (line for path in named for line in read_lines(path, encoding))
            return cls.learn(lines, vocab_size, threads=threads, within=within, chance=chance, **settings)
        checked, threads = Settings.of(vocab_size, **settings), thread_count(threads)
        counts = count_files(named, checked.rules, threads, encoding)
        return cls(learn_model(counts, checked, threads))

    @classmethod
    def load(cls, path: PathLike) -> "Segmenter":
        model, checksum = file_format.load_model(path)
        if model.within:
            cls = WithinSegmenter
        try:
            segmenter = cls(model)
        except LcpError:
            raise
        except ValueError as error:
            raise LcpError(f"{path} is not a valid model: {error}") from error
        segmenter.checksum = checksum
        return segmenter

    def save(self, path: PathLike) -> None:
        self.checksum = file_format.save_model(self.model, path)

    @cached_property
    def checksum(self) -> str:
        """Names this model: the SHA-256 that its file carries."""
        return file_format.serialize(self.model)[1]

    @property
    def pieces(self) -> Sequence[str]:
        """Every piece by id, with the special, byte and protected ones."""
        return self.model.pieces

    @property
    def vocab_size(self) -> int:
        """The size of the union of the trials: the alphabet and the merged pieces."""
        return self.model.vocab_size

    @property
    def num_trials(self) -> int:
        return len(self.model.trials)

    @property
    def default_trial(self) -> int:
        return self.model.default_trial

    @property
    def diversity(self) -> float:
        return self.model.diversity

    @property
    def spaced(self) -> bool:
        """Whether the training text had spaces between its words."""
        return self.model.diversity_unit == "word"

    @property
    def word_signs(self) -> str:
        """Under `split_punctuation`, the signs that merge as letters do, being part of words."""
        return self.model.word_signs

    @property
    def augments(self) -> bool:
        """Whether the trials differ enough for sampling to matter."""
        return self.model.augments

    @property
    def settings(self) -> Settings:
        return self.model.settings

    @property
    def fade(self) -> int:
        return self.settings.fade

    def merges(self, trial: int | None = None) -> list[tuple[str, str]]:
        """A trial's BPE merge table, in order."""
        return self.model.merge_pairs(self.check_trial(trial))

    def with_all_trials(self) -> "Segmenter":
        """One that applies every trial's merges in turn, wherever this one would take the default trial."""
        self.require_own_pieces("applying all trials")
        if self.fade or self.num_trials == 1:
            raise LcpError("applying all trials would change nothing: this model's first has every merge")
        segmenter = AllTrialsSegmenter(self.model, self._encoder)
        segmenter.checksum = self.checksum
        return segmenter

    def require_own_pieces(self, use: str) -> None:
        """Refuses a model that was learned within another vocabulary."""

    def check_trial(self, trial: int | None) -> int:
        return self.default_trial if trial is None else check_range("trial", trial, 0, self.num_trials - 1)

    def draw(self, choice: Sampling | int | None) -> Draw:
        if isinstance(choice, Sampling):
            return self.sampler.draw(choice)
        return self._fixed_draws[self.check_trial(choice)]

    def encode(self, text: str, trial: int | None = None) -> list[str]:
        """The pieces of one line under one trial. None is the default trial."""
        return self._spell(self.encode_ids(text, trial))

    def encode_ids(self, text: str, trial: int | None = None) -> list[int]:
        return self._encode_line(text, self._default_draw if trial is None else self.draw(trial), 0)

    def sample(
        self,
        text: str,
        seed: int | None = None,
        epoch: int = 1,
        index: int = 0,
        *,
        side: str = "source",
        unit: str = "sentence",
    ) -> list[str]:
        """The pieces that line `index` gets in `epoch`. With no seed, each call is a fresh draw."""
        return self._spell(self.sample_ids(text, seed, epoch, index, side=side, unit=unit))

    def sample_ids(
        self,
        text: str,
        seed: int | None = None,
        epoch: int = 1,
        index: int = 0,
        *,
        side: str = "source",
        unit: str = "sentence",
    ) -> list[int]:
        if type(index) is not int or not 0 <= index <= _MAX_INDEX:
            index = check_range("index", index, 0, _MAX_INDEX)
        if seed is None:  # any line's draw is as good as any seed's
            seed, index = 0, seed_or_fresh(None)
        return self._encode_line(text, self._sample_draw(seed, epoch, side, unit), index)

    def segmentations(self, text: str) -> list[list[str]]:
        """The pieces of one line under each trial."""
        return [self.encode(text, trial) for trial in range(self.num_trials)]

    def encode_batch(
        self,
        lines: Iterable[str],
        trial: int | None = None,
        *,
        sample: bool = False,
        seed: int | None = None,
        epoch: int = 1,
        start: int = 0,
        side: str = "source",
        unit: str = "sentence",
        threads: int | None = None,
    ) -> Batch:
        """Flat int32 ids and int64 offsets: line i is `ids[offsets[i]:offsets[i + 1]]`.

        With `sample`, line i gets what `sample` gives it at index `start + i`.
        """
        refuse_single(lines, "lines")
        if sample and trial is not None:
            raise LcpError("give a trial or sample=True, not both")
        if not sample and (seed, epoch, unit) != (None, 1, "sentence"):
            raise LcpError("seed, epoch and unit have no effect without sample=True")
        choice = Sampling(seed_or_fresh(seed), epoch, side, unit) if sample else trial
        block = Lines.from_strings(lines)
        ids, offsets = self.encode_block(block, choice, start, thread_count(threads))
        self._batches += 1
        if self._batches.bit_count() == 1:  # ever more seldom, or small batches would mostly pay for this
            self._watch.see_lines(self, block)
        self.show_ids(self._watch, ids)
        self._watch.report()
        return ids, offsets

    def encode_block(self, lines: Lines, choice: Sampling | int | None, start: int, threads: int) -> Batch:
        start = check_range("start", start, 0, _MAX_INDEX)
        return self._encoder.encode_lines(lines, self.draw(choice), start, threads)

    def show_ids(self, watch: TextWatch, ids: NDArray[np.int32]) -> None:
        watch.see_ids(ids)

    def cut_words(self, words: Lines, threads: int) -> Iterator[Batch]:
        """The ids of these words under each trial in turn."""
        return (self._encoder.encode_words(words, draw, threads) for draw in self._fixed_draws)

    def decode(self, pieces_or_ids: Iterable[str] | Iterable[int]) -> str:
        """The text of one line. `<s>`, `<pad>` and `</s>` give nothing, and broken UTF-8 gives U+FFFD."""
        return self._decoder.decode(pieces_or_ids)

    @cached_property
    def _decoder(self) -> Decoder:
        return Decoder(self.pieces)

    def _spell(self, ids: list[int]) -> list[str]:
        pieces = self.pieces
        return [pieces[number] for number in ids]


class AllTrialsSegmenter(Segmenter):
    """As the authors' lab segments at test time: each trial merges the pieces that the last one left."""

    default_is_a_trial = False

    def __init__(self, model: Model, encoder: Encoder | None = None) -> None:
        self._start(model, sampler_of(model), encoder or Encoder(model))
        self._later = LaterTrials(self._encoder.tables[1:], len(model.pieces))

    def encode_ids(self, text: str, trial: int | None = None) -> list[int]:
        ids = super().encode_ids(text, 0 if trial is None else trial)
        return self._later.merge((ids, [0, len(ids)]))[0].tolist() if trial is None else ids

    def encode_block(self, lines: Lines, choice: Sampling | int | None, start: int, threads: int) -> Batch:
        batch = super().encode_block(lines, 0 if choice is None else choice, start, threads)
        return self._later.merge(batch) if choice is None else batch


class WithinSegmenter(Segmenter):
    """A model learned within a pretrained tokenizer, whose ids it has and whose own cut is trial 0."""

    def __init__(self, model: Model) -> None:
        assert model.within
        self._within, self._pretrained = model.within, Pretrained(model.within)
        self._numbers = {piece: number for number, piece in enumerate(self.pieces)}
        chance = model.within.chance
        self._start(model, WithinSampler(model, chance), WithinEncoder(model, self._pretrained, chance))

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
