"""What every method gives. The base class is the method as published, which only resegments."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from ..align import Extras
from ..align.sentences import Mask
from ..corpus.folder import Attachment, PreparedFolder
from ..corpus.writer import Staged
from ..learning.counts import WordCounts
from ..model.settings import Settings
from .decoding import Decoding
from .translating import SentenceTranslator, SubwordTranslator, Weights

if TYPE_CHECKING:
    from typing_extensions import Self


class Preset(NamedTuple):
    """How a method that has a network of its own trains that on a corpus."""

    flags: Sequence[str]  # of fairseq-train
    description: str
    updates: int  # after which more would not help
    left_out: Mask  # the training pairs that it cannot use


@dataclass(frozen=True)
class Method:
    name: ClassVar[str] = "plain"  # in a prepared folder's manifest
    parts: ClassVar[tuple[str, ...]] = ()  # that it can go without
    joined: ClassVar[bool] = False  # whether `prepare` learns one subword model for both sides, unasked
    large_vocabulary: ClassVar[bool] = False  # whether -v auto is to leave more words whole
    lexical: ClassVar[bool] = False  # whether it has a lexicon, for one direction, that a dictionary can join
    several_targets: ClassVar[bool] = True  # whether, with a lexicon, one model can have several
    strict: ClassVar[bool] = (
        False  # whether `train` also leaves out the faults that it otherwise only reports
    )
    export_format: ClassVar[str] = "ctranslate2"
    # The fields of `Decoding` that validation text chooses, and the metrics whose product it goes by.
    penalties: ClassVar[Sequence[float]] = (1.0, 0.6, 1.4, 1.8, 2.4, 3.0)
    tuned_by: ClassVar[tuple[str, ...]] = ("bleu", "chrf")
    reviews: ClassVar[bool] = False  # whether it knows each word's source, and can take corrections

    def settings(self, **given: Any) -> Settings:
        """Of its subword model."""
        return Settings.of(**given)

    def for_run(self, without: Sequence[str], extras: Extras) -> "Self":
        """As `train` prepares with it."""
        return self

    def fairseq_flags(self, without: Sequence[str]) -> list[str]:
        """What it adds to fairseq-train's command."""
        return []

    def cache_name(self, langs: tuple[str, str]) -> str:
        """The subfolder in which the plugin prepares plain text for it."""
        return ""

    @property
    def monolingual(self) -> list[str]:
        """More target text for the subword model to learn from."""
        return []

    def sized(self, settings: Settings, counts: WordCounts) -> Settings:
        """The settings for a text with these counts."""
        return settings

    def write(self, staged: Staged) -> tuple[Attachment | None, Mapping[str, Any]]:
        """Writes its training files. Returns what translating needs, and its entries for the manifest."""
        return None, {}

    def load(self, folder: PreparedFolder) -> Attachment | None:
        """What `write` returned for translating."""
        return None

    def preset(self, folder: PreparedFolder) -> Preset | None:
        """None is for a Transformer, whose size and length of training follow the machine."""
        return None

    def members(self, without: Sequence[str]) -> int:
        """How many models `train` makes, to translate together."""
        return 1

    def open_translator(
        self, folder: PreparedFolder, weights: Weights, decoding: Decoding
    ) -> SentenceTranslator:
        return SubwordTranslator(weights.engine(), folder, decoding)
