"""What every method gives: its preparing, its training options and its translator."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

from ..align.sentences import Mask
from ..corpus.folder import PreparedFolder
from ..corpus.writer import Staged
from ..learning.counts import WordCounts
from ..model.settings import Settings
from .decoding import Decoding
from .translating import SentenceTranslator, Weights

Options = dict[str, tuple[str, ...]]  # of fairseq-train: each flag with its values


def options_of(**values: object) -> Options:
    """From keywords such as max_tokens=800. True stands for a flag without a value."""
    flags = {f"--{name.replace('_', '-')}": value for name, value in values.items()}
    return {flag: () if value is True else (str(value),) for flag, value in flags.items()}


def number_of(options: Options, flag: str, default: float = 0) -> float:
    """A value that is no number is left for fairseq to refuse."""
    try:
        return float(options[flag][0])
    except (LookupError, ValueError):
        return default


class Hardware(NamedTuple):
    gpus: int
    cores: int


@dataclass(frozen=True)
class Extras:
    """What a user has beside the pairs."""

    entries: Sequence[tuple[str, str]] = ()  # of a dictionary
    monolingual: Sequence[str] = ()  # text in the target language
    negators: Sequence[str] = ()  # of the source language


@dataclass(frozen=True)
class TrainingPlan:
    """How a method trains on one corpus."""

    options: Options
    description: str
    updates: int | None = None  # after which more would not help. None leaves the length to the time
    validations: int = 8  # in the whole run
    batches: int = 1  # of an update, which as many GPUs can share
    rdrop_from: int | None = None  # the updates from which R-Drop is worth its time
    members: int = 1  # models that are trained, to translate together


@dataclass(frozen=True)
class Method(ABC):
    without: tuple[str, ...] = ()  # some of its `parts`
    extras: Extras = field(default=Extras(), compare=False)

    name: ClassVar[str]  # in a prepared folder's manifest
    parts: ClassVar[tuple[str, ...]] = ()  # that it can go without
    joined: ClassVar[bool] = False  # whether `prepare` learns one subword model for both sides, unasked

    @property
    def monolingual(self) -> Sequence[str]:
        return self.extras.monolingual

    def uses(self, part: str) -> bool:
        """Whether it has such a part as the dictionary, and does not go without it."""
        return part in self.parts and part not in self.without

    def settings(self, **given: Any) -> Settings:
        return Settings.of(**given)

    def sized(self, settings: Settings, counts: WordCounts) -> Settings:
        return settings

    def write(self, staged: Staged) -> Mapping[str, Any]:
        return {}

    def cache_name(self, langs: tuple[str, str]) -> str:
        return ""

    @abstractmethod
    def plan(self, folder: PreparedFolder, hardware: Hardware, given: Options) -> TrainingPlan:
        """`given` has the user's options, which will replace those of the plan."""

    @abstractmethod
    def left_out(self, folder: PreparedFolder, options: Options) -> Mask:
        """The training pairs that are too long for it, by the plugin's rule."""

    @abstractmethod
    def choices(self, folder: PreparedFolder) -> int:
        """Among how many outputs its model chooses at a step. Their logarithm is the loss of guessing."""

    @classmethod
    @abstractmethod
    def open_translator(
        cls, folder: PreparedFolder, weights: Weights, decoding: Decoding
    ) -> SentenceTranslator:
        """With the models and any lexicon of this folder."""
