"""What the later parts need of a model, be it ours or a baseline."""

from collections.abc import Iterator, Sequence
from typing import Any, Protocol

from ..base.offsets import Batch
from ..base.output import PathLike
from ..model.settings import Settings
from ..text._lines import Lines
from .samplers import Sampler
from .sampling import Sampling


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
    def word_signs(self) -> str: ...

    @property
    def sampler(self) -> Sampler[Any]: ...

    @property
    def num_trials(self) -> int: ...

    @property
    def default_is_a_trial(self) -> bool:
        """Whether text that is not sampled gets the cuts of one trial, as `cut_words` gives them."""

    def encode(self, text: str) -> list[str]: ...

    def encode_block(self, lines: Lines, choice: Sampling | None, start: int, threads: int) -> Batch: ...

    def cut_words(self, words: Lines, threads: int) -> Iterator[Batch]: ...

    def save(self, path: PathLike) -> None: ...
