"""What a method's translator does with a sentence."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Protocol

from numpy.typing import NDArray

from ..align.spans import Span, restore
from ..base.errors import LcpError
from .decoding import Decoding


class Hypothesis(NamedTuple):
    pieces: list[str]
    log_probability: float

    def score(self, penalty: float) -> float:
        return float(self.log_probability / (len(self.pieces) + 1) ** penalty)  # </s> counts


class Engine(Protocol):
    """A beam search over a trained Transformer."""

    max_source: int  # pieces
    on_gpu: bool

    def search(self, rows: Sequence[Sequence[str]], beam: int, longest: int) -> list[list[Hypothesis]]:
        """All that the beam finishes for each row."""

    def tokenize(self, text: str) -> str: ...

    def detokenize(self, text: str) -> str: ...


class Weights(Protocol):
    """A trained model, which its method opens in one of two ways."""

    def engine(self) -> Engine: ...

    def arrays(self, checksum: str) -> Sequence[Mapping[str, NDArray[Any]]]:
        """Those of each member of an ensemble, if it was trained with the lexicon of this checksum."""


class Source(NamedTuple):
    text: str  # with a stand-in for each span
    spans: Sequence[Span] | None  # None for a line that goes to the model as it is
    tag: str = ""  # that the line starts with, and that names its target language

    @property
    def whole(self) -> str:
        return self.text if self.spans is None else restore(self.text, (span.text for span in self.spans))


@dataclass
class Word:
    """Of a translation. A model that knows nothing of words gives all the text between two spans as one."""

    text: str
    after_space: bool
    span: int | None = None  # which of the source's spans it is
    source: int | None = None  # the source token that it translates
    probability: float = 1.0
    alternatives: Sequence[str] = ()


class Output(NamedTuple):
    words: list[Word]
    tokens: Sequence[str] = ()  # of the source, if the words name theirs
    warnings: Sequence[tuple[str, int]] = ()  # the kind of each, and its source token


def text_of(words: Sequence[Word]) -> str:
    return "".join(f" {word.text}" if word.after_space else word.text for word in words)


class SentenceTranslator(ABC):
    """A trained model, as the one `Translator` uses it. It refuses what its method cannot do."""

    has_lexicon: ClassVar[bool] = False  # whether it takes a dictionary, and can tell which words it lacks
    reviews: ClassVar[bool] = False  # whether it knows each word's source, and takes corrections
    penalties: ClassVar[Sequence[float]]  # the length penalties among which validation text chooses
    tuned_by: ClassVar[Sequence[str]] = ("bleu", "chrf")  # the metrics whose product chooses

    def __init__(self, longest: int, spaced: bool, word_signs: str) -> None:
        self.word_signs = word_signs  # that count as letters in the source
        self.longest = longest  # the most tokens of a part
        self.spaced = spaced  # whether the target has spaces
        self.unknown = Counter[str]()  # the words so far that it copied for want of a translation

    def aim_at(self, target_lang: str) -> None:
        """Chooses among the targets of a model that has several."""
        raise LcpError("the model has one target language")

    def tag_of(self, line: str) -> str:
        """The start of the line, if that is a language tag that the model tells apart."""
        return ""

    def use_dictionary(self, entries: Sequence[tuple[str, str]]) -> Container[str]:
        """From now on, these translations win. Returns the case-folded source words that it knew."""
        raise LcpError("a dictionary needs a model with a lexicon: train with --method pointer")

    def terms_in(self, source: Source) -> list[tuple[str, str]]:
        """The dictionary's terms that a sentence has, as it writes them, with their translations."""
        return []

    @abstractmethod
    def draft(self, sources: Sequence[Source], decoding: Decoding) -> list[Sequence[Any]]:
        """Searches for each sentence's translation. A draft has an item for each part of its sentence."""

    @abstractmethod
    def choose(
        self, source: Source, draft: Sequence[Any], decoding: Decoding, review: bool = False
    ) -> Output:
        """The best translation in a draft, under the length penalty. Only a `review` has warnings."""
