"""Translates sentences with a Transformer over subwords."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from ..corpus.folder import PreparedFolder
from ..encoding.watch import TextWatch
from ..text.pieces import MARKER, join_pieces
from ..text.scripts import PAUSES
from .decoding import Decoding
from .restoring import with_spans
from .translating import Engine, Hypothesis, Output, SentenceTranslator, Source, Word

_BATCH_PIECES = 4096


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


class SubwordTranslator(SentenceTranslator):
    penalties = (1.0, 0.6, 1.4, 1.8, 2.4, 3.0)

    def __init__(self, engine: Engine, folder: PreparedFolder, decoding: Decoding) -> None:
        self._engine, self._codec = engine, folder.codec(folder.source_lang)
        self._watch = TextWatch("the input")
        super().__init__(
            min(engine.max_source, decoding.longest or engine.max_source),
            decoding.habits.spaced,
            decoding.conventions.word_signs,
        )

    def draft(self, sources: Sequence[Source], decoding: Decoding) -> list[Sequence[Any]]:
        drafts = self._parts(sources)
        found = self._search({part.pieces for parts in drafts for part in parts}, decoding)
        for part in (part for parts in drafts for part in parts):
            part.take(found[part.pieces])
        return list(drafts)

    def choose(
        self, source: Source, draft: Sequence[Part], decoding: Decoding, review: bool = False
    ) -> Output:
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
        return Output(self._words(self._engine.detokenize((" " if self.spaced else "").join(best)), source))

    def _words(self, text: str, source: Source) -> list[Word]:
        """The model was not trained to carry spans, so any that it lost are put back."""
        return with_spans(text, source, self.spaced)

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
                    at for at in range(stop, (start + stop) // 2, -1) if pieces[at - 1].endswith(PAUSES)
                )
                words = (at for at in range(stop, start, -1) if pieces[at].startswith(MARKER))
                stop = next((at for at in pauses if not pieces[at][0].isdigit()), None) or next(words, stop)
            yield tuple(pieces[start:stop])
            start = stop

    def _search(
        self, rows: set[tuple[str, ...]], decoding: Decoding
    ) -> dict[tuple[str, ...], list[Hypothesis]]:
        """A batch has one cap on its output, so it takes rows of one length.

        A GPU would idle on those. It takes full batches first, which leaves the rows that reach their cap.
        """

        def cap(row: tuple[str, ...]) -> int:
            return int(decoding.max_len_a * (len(row) + 1) + decoding.max_len_b)

        def search(waiting: list[tuple[str, ...]]) -> Iterator[tuple[tuple[str, ...], list[Hypothesis]]]:
            while waiting:
                size = max(_BATCH_PIECES // (len(waiting[0]) + 9), 1)
                batch, waiting = waiting[:size], waiting[size:]
                yield from zip(batch, self._engine.search(batch, decoding.beam, cap(batch[0])), strict=True)

        ordered = sorted(rows, key=lambda row: (-len(row), row))
        full = search(ordered) if self._engine.on_gpu else ()
        found = {row: own for row, own in full if all(len(one.pieces) < cap(row) for one in own)}
        for _, alike in groupby((row for row in ordered if row not in found), len):
            found.update(search(list(alike)))
        return found
