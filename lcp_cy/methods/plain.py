"""What every method gives. The base class is the method as published, which only resegments."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from ..align import Extras
from ..corpus.folder import Attachment, PreparedFolder
from ..corpus.writer import Staged
from ..learning.counts import WordCounts
from ..model.settings import Settings
from .decoding import Decoding
from .translating import Engine, SentenceTranslator, SubwordTranslator

if TYPE_CHECKING:
    from typing_extensions import Self


@dataclass(frozen=True)
class Method:
    name: ClassVar[str] = "plain"  # in a prepared folder's manifest
    parts: ClassVar[tuple[str, ...]] = ()  # that it can go without
    joined: ClassVar[bool] = False  # whether `prepare` learns one subword model for both sides, unasked
    large_vocabulary: ClassVar[bool] = False  # whether -v auto is to leave more words whole
    lexical: ClassVar[bool] = False  # whether it has a lexicon, for one direction, that a dictionary can join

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

    def open_translator(
        self, folder: PreparedFolder, open_engine: Callable[[], Engine], decoding: Decoding
    ) -> SentenceTranslator:
        """`folder` holds a trained model, and `open_engine` opens that with fairseq or CTranslate2."""
        return SubwordTranslator(open_engine(), folder, decoding)
