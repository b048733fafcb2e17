"""What a method's translator does with a sentence, and that of a model over subwords."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from numpy.typing import NDArray

from ..align.spans import Span, restore
from ..base.errors import LcpError
from ..corpus.folder import PreparedFolder
from ..encoding.watch import TextWatch
from ..text.pieces import MARKER, join_pieces
from .decoding import Decoding

_BATCH_PIECES = 4096
_PAUSES = tuple(".,;:!?。、，；")


class Hypothesis(NamedTuple):
    pieces: list[str]
    log_probability: float

    def score(self, penalty: float) -> float:
        return float(self.log_probability / (len(self.pieces) + 1) ** penalty)  # </s> counts


class Engine(Protocol):
    """A beam search over a trained Transformer."""

    max_source: int  # pieces

    def search(self, rows: Sequence[Sequence[str]], beam: int, longest: int) -> list[list[Hypothesis]]:
        """All that the beam finishes for each row. The rows have one length, so none is padded."""

    def tokenize(self, text: str) -> str: ...

    def detokenize(self, text: str) -> str: ...


class Weights(Protocol):
    """A trained model, which its method opens in one of two ways."""

    def engine(self) -> Engine: ...

    def arrays(self, checksum: str) -> Sequence[Mapping[str, NDArray[Any]]]:
        """Those of each member of an ensemble, if it was trained with the attachment of this checksum."""


class Source(NamedTuple):
    tag: str  # of its target language, if the model has several
    text: str  # with a stand-in for each span
    spans: Sequence[Span] | None  # None for a line that goes to the model as it is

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


class SentenceTranslator(Protocol):
    tags: Container[str]  # the language tags that it tells apart
    unknown: Counter[str]  # the words so far that it copied for want of a translation
    longest: int  # the most tokens of a part

    def spaced(self, tag: str) -> bool:
        """Whether that target has spaces."""

    def use_dictionary(self, entries: Sequence[tuple[str, str]]) -> Container[str]:
        """From now on, these translations win. Returns the case-folded source words that it knew."""

    def add_corrections(self, pairs: Sequence[tuple[str, str]]) -> None:
        """For a method that `reviews`."""

    def draft(self, sources: Sequence[Source], decoding: Decoding) -> list[Sequence[Any]]:
        """Searches for each sentence's translation. A draft has an item for each part of its sentence."""

    def choose(self, source: Source, draft: Sequence[Any], decoding: Decoding) -> Output: ...


@dataclass
class Part:
    """What the model is given at once."""

    source: tuple[str, ...]
    found: list[Hypothesis] = field(default_factory=list)

    @property
    def pieces(self) -> tuple[str, ...]:
        return self.source

    def take(self, found: list[Hypothesis]) -> None:
        self.found = found

    def text(self, pieces: tuple[str, ...]) -> str:
        return join_pieces(pieces)


class SubwordTranslator:
    def __init__(self, engine: Engine, folder: PreparedFolder, decoding: Decoding) -> None:
        self._engine, self._codec, self._decoding = engine, folder.codec(folder.source_lang), decoding
        self.longest = min(engine.max_source, decoding.longest or engine.max_source)
        self.tags: Container[str] = ()
        self.unknown = Counter[str]()
        self._watch = TextWatch("the input")

    def spaced(self, tag: str) -> bool:
        return self._decoding.habits.spaced

    def use_dictionary(self, entries: Sequence[tuple[str, str]]) -> Container[str]:
        raise LcpError("a dictionary needs a model with a lexicon: train with --method pointer or auto")

    def add_corrections(self, pairs: Sequence[tuple[str, str]]) -> None:
        raise NotImplementedError

    def draft(self, sources: Sequence[Source], decoding: Decoding) -> list[Sequence[Any]]:
        drafts = self._parts(sources)
        found = self._search({part.pieces for parts in drafts for part in parts}, decoding)
        for part in (part for parts in drafts for part in parts):
            part.take(found[part.pieces])
        return list(drafts)

    def choose(self, source: Source, draft: Sequence[Part], decoding: Decoding) -> Output:
        """In a sentence, an empty hypothesis is passed over, so that no text is dropped."""
        best = []
        for part in draft:
            ranked = sorted(part.found, key=lambda hypothesis: -hypothesis.score(decoding.lenpen))
            texts = (part.text(tuple(hypothesis.pieces)) for hypothesis in ranked)
            best.append(
                next(
                    texts if source.spans is None else filter(None, map(str.strip, texts)),
                    join_pieces(part.source),
                )
            )
        return Output(
            self._words(self._engine.detokenize((" " if self.spaced(source.tag) else "").join(best)), source)
        )

    def _words(self, text: str, source: Source) -> list[Word]:
        return [Word(text, False)]

    def _parts(self, sources: Sequence[Source]) -> Sequence[Sequence[Part]]:
        texts = [self._engine.tokenize(source.whole) for source in sources]
        for text in texts:
            self._watch.see_line(self._codec, text)
        return [list(map(Part, self._segmented(text))) for text in texts]

    def _segmented(self, text: str) -> Iterator[tuple[str, ...]]:
        """In parts of at most `longest` pieces. Each ends at a pause in its second half, or between words."""
        pieces, start = self._codec.encode(text), 0
        while start < len(pieces):
            stop = start + self.longest
            if stop < len(pieces):
                pauses = (
                    at for at in range(stop, (start + stop) // 2, -1) if pieces[at - 1].endswith(_PAUSES)
                )
                words = (at for at in range(stop, start, -1) if pieces[at].startswith(MARKER))
                stop = next((at for at in pauses if not pieces[at][0].isdigit()), None) or next(words, stop)
            yield tuple(pieces[start:stop])
            start = stop

    def _search(
        self, rows: set[tuple[str, ...]], decoding: Decoding
    ) -> dict[tuple[str, ...], list[Hypothesis]]:
        """Rows are batched with those of their own length, since a batch has one cap on its output."""
        by_length = defaultdict(list)
        found: dict[tuple[str, ...], list[Hypothesis]] = {}
        for row in sorted(rows):
            by_length[len(row) + 1].append(row)
        for length, alike in by_length.items():
            longest = int(decoding.max_len_a * length + decoding.max_len_b)
            step = max(_BATCH_PIECES // (length + 8), 1)
            for start in range(0, len(alike), step):
                batch = alike[start : start + step]
                found.update(zip(batch, self._engine.search(batch, decoding.beam, longest), strict=True))
        return found
