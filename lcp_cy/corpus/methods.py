"""The methods that a folder can be prepared with, and what it needs of a model, be it ours or a baseline."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol

from ..base.offsets import Batch
from ..base.output import PathLike
from ..encoding.samplers import Sampler
from ..encoding.sampling import Sampling
from ..encoding.watch import TextWatch
from ..learning import learn_model
from ..learning.auto_size import auto_vocab_size
from ..learning.counts import WordCounts
from ..learning.spelling import SpelledText
from ..model.settings import Settings
from ..segmenter import Segmenter
from ..text._lines import Lines
from .baselines import Baseline

METHODS = ("lcp", "bpe", "bpe-dropout", "unigram")


class Codec(Protocol):
    """One language's model."""

    @property
    def pieces(self) -> Sequence[str]: ...

    @property
    def checksum(self) -> str: ...

    @property
    def settings(self) -> Settings: ...

    @property
    def spaced(self) -> bool: ...

    @property
    def sampler(self) -> Sampler[Any]: ...

    @property
    def num_trials(self) -> int: ...

    def encode(self, text: str) -> list[str]: ...

    def encode_block(self, lines: Lines, choice: Sampling | None, start: int, threads: int) -> Batch: ...

    def cut_words(self, words: Lines, threads: int) -> Iterator[Batch]: ...

    def save(self, path: PathLike) -> None: ...


def model_name(method: str, lang: str) -> str:
    return f"{lang}.lcp.json" if method == "lcp" else f"{lang}.spm.model"


def learn_codec(
    method: str,
    counts: WordCounts,
    lines: Iterable[str],
    settings: Settings,
    threads: int,
    watch: TextWatch,
) -> Codec:
    if method == "lcp":
        return Segmenter(learn_model(counts, settings, threads, watch))
    if settings.auto:  # a baseline gets the size that LCP-dropout would have
        size = auto_vocab_size(SpelledText(counts, settings), settings, threads)
        settings = replace(settings, vocab_size=size, trial_size=None)
    return Baseline.learn(method, lines, settings, counts.source)


def load_codec(method: str, path: Path, settings: Settings) -> Codec:
    return Segmenter.load(path) if method == "lcp" else Baseline.load(path, method, settings)


def fairseq_dictionary(codec: Codec) -> bytes:
    """fairseq adds the four special pieces itself. It needs a count for each piece, and ignores it."""
    return "".join(f"{piece} 1\n" for piece in codec.pieces[4:]).encode()
