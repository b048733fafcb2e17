"""Masks each sentence for a stored Transformer of `auto`, and fills the slots of what it writes."""

import re
from collections.abc import Container, Sequence
from functools import cache
from itertools import islice

from ...align.spans import NUMBER, STAND_IN, Span, restore
from ...corpus.folder import PreparedFolder
from ...text.pieces import join_pieces
from ..decoding import Decoding
from ..subwords import Part, SubwordTranslator
from ..translating import Engine, Hypothesis, Source, Word
from .filling import Masked
from .markup import language_tag, leading_tag
from .slots import Slots

_DROPPED = 1.0  # what each slot that a hypothesis lacks costs its log-probability
_PIECES_A_SLOT = 3  # at most, with its signs
_PLAIN_NUMBER = re.compile(r"(?!0:0:)\d+(?:[.,:]\d+)*")
_STAND_INS = re.compile(r"(\{\d+\}|0:0:\d+:0:0)")


class _MaskedPart(Part):
    def __init__(self, source: tuple[str, ...], masked: Masked) -> None:
        super().__init__(source)
        self._masked, self._fill = masked, cache(masked.fill)  # as several length penalties are tried

    @property
    def pieces(self) -> tuple[str, ...]:
        return self._masked.pieces

    def take(self, found: list[Hypothesis]) -> None:
        self.found = [Hypothesis(row, score - _DROPPED * self._masked.dropped(row)) for row, score in found]

    def text(self, pieces: tuple[str, ...]) -> str:
        return self._fill(pieces)


class SlotTranslator(SubwordTranslator):
    has_lexicon = True

    def __init__(self, engine: Engine, folder: PreparedFolder, decoding: Decoding) -> None:
        super().__init__(engine, folder, decoding)
        self._slots, self._terms = Slots.load(folder), dict[str, str]()
        self._tag = ""  # of the language to translate into, if the model has several
        self.longest = min(self.longest, max(engine.max_source // _PIECES_A_SLOT, 1))

    def aim_at(self, target_lang: str) -> None:
        self._tag = language_tag(target_lang)
        self.spaced = self._slots.targets[self._tag].language.spaced

    def tag_of(self, line: str) -> str:
        tag, rest = leading_tag(line)
        return line.removesuffix(rest) if tag and tag in self._slots.targets and not self._tag else ""

    def use_dictionary(self, entries: Sequence[tuple[str, str]]) -> Container[str]:
        self._terms = self._slots.terms(entries)
        return {word for target in self._slots.targets.values() for word in target.table.entries}

    def _parts(self, sources: Sequence[Source]) -> Sequence[Sequence[Part]]:
        """A sentence is cut into parts first, so that no cut falls inside a span."""
        parts, lines = [], []
        for source in sources:
            texts = [join_pieces(part) for part in self._segmented(self._engine.tokenize(source.text))]
            if source.spans is not None:
                stand_ins = iter(_stand_ins(source.spans))
                texts = [restore(text, islice(stand_ins, text.count(STAND_IN))) for text in texts]
            parts.append(texts)
            lines += [f"{self._tag or source.tag} {text}" for text in texts]
        masked = self._slots.mask(lines, self._terms)
        self.unknown.update(word for line in masked for word in line.unknown)
        rest = iter(masked)
        return [
            [_MaskedPart(tuple(self._codec.encode(text)), next(rest)) for text in texts] for texts in parts
        ]

    def _words(self, text: str, source: Source) -> list[Word]:
        spans = source.spans or []
        numbers = {
            stand_in: at
            for at, stand_in in enumerate(_stand_ins(spans))
            if stand_in != spans[at].text or spans[at].kind != NUMBER
        }
        words, gap = [], False
        for piece in _STAND_INS.split(text) if numbers else [text]:
            if (number := numbers.pop(piece, None)) is not None:
                words.append(Word(spans[number].text, gap, number))
            elif piece.strip(" "):
                words.append(Word(piece.strip(" "), gap or piece.startswith(" ")))
            gap = piece.endswith(" ")
        return words


def _stand_ins(spans: Sequence[Span]) -> list[str]:
    """Text that the released tokeniser keeps whole, and gives the right kind of slot. A plain number is."""
    return [
        f"{{{at}}}"
        if span.kind != NUMBER
        else span.text
        if _PLAIN_NUMBER.fullmatch(span.text)
        else f"0:0:{at}:0:0"
        for at, span in enumerate(spans)
    ]
