"""`auto` as a method: what it adds to a prepared folder, to fairseq's flags, and to translating."""

import re
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import islice
from typing import Any

from ...align import Extras
from ...align.corpus import align_corpus
from ...align.spans import NUMBER, STAND_IN, Span, restore
from ...base.errors import LcpError
from ...corpus.folder import PreparedFolder
from ...corpus.writer import Staged
from ...learning.auto_size import first_guess
from ...learning.counts import WordCounts
from ...learning.spelling import SpelledText
from ...model.settings import Settings
from ...text.pieces import join_pieces
from ..decoding import Decoding
from ..plain import Method
from ..translating import Engine, Hypothesis, Part, Source, SubwordTranslator, Weights, Word
from .corpus_file import corpus_name, read_corpus, write_corpus
from .epochs import PARTS, SlotAugmenter
from .filling import Masked
from .slots import Slots

_LEAST_MERGES = 300
_DROPOUT = 0.1  # its synthetic pairs do the rest
_DROPPED = 1.0  # what each slot that a hypothesis lacks costs its log-probability
_PIECES_A_SLOT = 3  # at most, with its signs
_PLAIN_NUMBER = re.compile(r"(?!0:0:)\d+(?:[.,:]\d+)*")
_STAND_INS = re.compile(r"(\{\d+\}|0:0:\d+:0:0)")


@dataclass(frozen=True)
class Auto(Method):
    slots: bool = True  # whether rare words get them. Numbers and markup always do
    # By language tag, or "" for a corpus without.
    extras: Mapping[str, Extras] = field(default_factory=dict, hash=False)

    name = "auto"
    parts = ("slots", "dictionary", "monolingual", *(part for part in PARTS if part != "backward"))
    joined = lexical = True

    def settings(self, **given: Any) -> Settings:
        return Settings.for_auto(**given)

    def for_run(self, without: Sequence[str], extras: Extras) -> "Auto":
        return Auto("slots" not in without, {"": extras})

    def fairseq_flags(self, without: Sequence[str]) -> list[str]:
        left_out = ",".join(part for part in without if part in PARTS)
        return ["--lcp-auto", f"--dropout={_DROPOUT}", *([f"--lcp-without={left_out}"] if left_out else [])]

    def cache_name(self, langs: tuple[str, str]) -> str:
        return "auto-{}-{}".format(*langs)

    @property
    def monolingual(self) -> list[str]:
        return [line for extras in self.extras.values() for line in extras.untranslated]

    def sized(self, settings: Settings, counts: WordCounts) -> Settings:
        """Rare words are masked, so pieces for them would only slow the output layer down."""
        if not (settings.auto and settings.fade and self.slots):
            return settings
        size = len(SpelledText(counts, settings).letters) + max(first_guess(counts), _LEAST_MERGES)
        return replace(settings, auto=False, vocab_size=size, trial_size=None)

    def write(self, staged: Staged) -> tuple[Slots, dict[str, Any]]:
        source, corpora = align_corpus(*staged.training_lines(), staged.codecs, staged.threads, self.extras)
        records = {
            tag: write_corpus(staged.folder / corpus_name(number), tagged.corpus)
            for number, (tag, tagged) in enumerate(corpora.items())
        }
        return Slots.learn(staged.codecs[0], source, corpora, self.slots), {"linked": records}

    def load(self, folder: PreparedFolder) -> Slots:
        return Slots.load(folder)

    def open_translator(
        self, folder: PreparedFolder, weights: Weights, decoding: Decoding
    ) -> "SlotTranslator":
        return SlotTranslator(weights.engine(), folder, decoding)

    @staticmethod
    def augmenter(folder: PreparedFolder) -> SlotAugmenter:
        """Of all the training splits."""
        if not (isinstance(slots := folder.attachment, Slots) and folder.manifest.get("linked")):
            raise LcpError(f"{folder.path} has no pairs that were prepared with --method auto")
        corpora = {
            tag: read_corpus(folder, number, tag, (slots.source.spaced, target.language.spaced))
            for number, (tag, target) in enumerate(slots.targets.items())
        }
        return SlotAugmenter(slots, corpora, folder.codec(folder.target_lang))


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
    def __init__(self, engine: Engine, folder: PreparedFolder, decoding: Decoding) -> None:
        super().__init__(engine, folder, decoding)
        self._slots, self._terms = Slots.load(folder), dict[str, str]()
        self.tags = self._slots.targets
        self.longest = min(self.longest, max(engine.max_source // _PIECES_A_SLOT, 1))

    def spaced(self, tag: str) -> bool:
        return (
            self._slots.targets[tag].language.spaced
            if tag and self._decoding.languages
            else super().spaced(tag)
        )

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
            lines += [f"{source.tag} {text}" for text in texts]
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
