"""Scripture in USFM. The text between two paragraph or verse markers is one passage, with its notes."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise

from ..align.spans import has_words
from ..base.errors import warn
from .document import Document, Edit, spliced
from .masks import ALONE, CLOSES, OPENS, TAG, Masks, one_line
from .splicing import Format, Prose

_ATTRIBUTES = r"(?:\|[^\\]*)?"
_TOKEN = re.compile(
    r"(?s)(?P<note>\\(?P<kind>f|fe|ef|fig)\s(?:(?!\\[cv]\s).)*?\\(?P=kind)\*)"
    # References, numbers and milestones, which hold no prose.
    r"|(?P<alone>\\(?P<name>\+?(?:x|ex|xt|va|vp|ca|rq|ior|fv|fm|cat|ref))\s(?:(?!\\[cv]\s).)*?\\(?P=name)\*"
    rf"|\\[\w-]+\s*{_ATTRIBUTES}\\\*)"
    rf"|(?P<closes>{_ATTRIBUTES}\\\+?\w+\*)"
    r"|\\(?P<marker>[cv](?:\s+\d[^\s\\]*)|\+?[\w-]*)\s?|\|[^\\\n]*"
)
# What follows these is an identifier, a reference or a remark.
_NOT_PROSE = re.compile(r"\\(?:id|ide|usfm|sts|rem|restore|toca?3|r|mr|sr|cp|fr|fv|xo|xt)\s?")
# A word of aligned USFM: the markup before it, itself, and the markup after it.
_ALIGNED = re.compile(
    rf"((?:\\(?:zaln|k)-s[^\\]*\\\*\s*)*\\\+?w\s)([^|\\]*)({_ATTRIBUTES}\\\+?w\*(?:\s*\\(?:zaln|k)-e\\\*)*)"
)
_EDGE = re.compile(r"(?:\s|<\d+/>)*")  # notes and milestones, which stay at a passage's ends


@dataclass
class _Passage:
    """Running text, and the passages within its notes."""

    old: str
    masks: Masks = field(default_factory=Masks)
    notes: dict[str, list[tuple[int, "_Passage"]]] = field(default_factory=dict)  # by tag, with their offsets
    slots: list[tuple[str, str]] = field(default_factory=list)  # the markup around each aligned word

    def __post_init__(self) -> None:
        def hide(token: re.Match[str]) -> str:
            tag = self.masks.hide(
                token[0], CLOSES if token["closes"] else OPENS if token["marker"] else ALONE
            )
            if token["note"]:
                self.notes[tag] = [
                    (start, _Passage(token[0][start:stop]))
                    for start, stop in _in_note(token[0])
                    if has_words(token[0][start:stop])
                ]
            return tag

        def unalign(word: re.Match[str]) -> str:
            self.slots.append((word[1], word[3]))
            return word[2]

        text = self.masks.text(self.old)
        if "\\zaln-s" in text or (
            text.count("w*") > 2 and not has_words(_TOKEN.sub("", _ALIGNED.sub("", text)))
        ):
            text = _ALIGNED.sub(unalign, text)
        text = _TOKEN.sub(hide, text)
        start, ends = (
            len(edge[0]) if (edge := _EDGE.match(text)) else 0,
            re.sub(r"<\d+/>", lambda tag: " " * len(tag[0]), text),
        )
        stop = max(len(ends.rstrip()), start)
        self._before, self._after = text[:start], text[stop:]
        self._source = one_line(text[start:stop]).replace("~", " ")

    @property
    def texts(self) -> list[str]:
        return [
            self._source,
            *(text for note in self.notes.values() for _, one in note for text in one.texts),
        ]

    def written(self, translations: Sequence[str]) -> str:
        """The new text, from the translations of `texts`."""
        if list(translations) == self.texts:
            return self.old
        new, *rest = translations
        for tag, note in self.notes.items():
            edits = []
            for start, one in note:
                own, rest = rest[: len(one.texts)], rest[len(one.texts) :]
                edits.append(Edit(start, start + len(one.old), one.written(own)))
            self.masks.markup[tag] = spliced(self.masks.markup[tag], edits)
        source, new = (f"{self._before}{text}{self._after}" for text in (self._source, self._in_slots(new)))
        return self.masks.restore(source, new)

    def _in_slots(self, text: str) -> str:
        """Shares the words out evenly among those of the source, which keeps their markup and its order."""
        words, count, lines = text.split(), len(self.slots), []
        for number, (before, after) in enumerate(self.slots):
            own = " ".join(words[-(-number * len(words) // count) : -(-(number + 1) * len(words) // count)])
            letters = [
                at
                for at, letter in enumerate(TAG.sub(lambda tag: " " * len(tag[0]), own))
                if letter.isalnum()
            ]
            start, stop = (letters[0], letters[-1] + 1) if letters else (0, 0)
            lines.append(f"{own[:start]}{before}{own[start:stop]}{after}{own[stop:]}")
        return "\n".join(lines) or text


def _in_note(note: str) -> Iterator[tuple[int, int]]:
    """The ranges of a note's prose, or of a figure's caption."""
    if note.startswith("\\fig"):
        fields = [match.span(1) for match in re.finditer(r"(?:^\\fig\s|\|)([^|\\]*)", note)]
        yield fields[5] if len(fields) == 7 else fields[0]  # USFM 2 has seven
        return
    markers = re.finditer(r"^\\\w+\s+[^\s\\]*|\\(?:e?f[a-z]*|xt)(?:\*|\s)|\\cat\s[^\\]*\\cat\*", note)
    for marker, following in pairwise(markers):
        if marker[0].endswith("*") or not _NOT_PROSE.fullmatch(marker[0]):
            yield marker.end(), following.start()


class Usfm(Format):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        # A marker that is closed anywhere marks characters, and stays within its sentence.
        self._in_sentence = set(re.findall(r"\\(\+?\w+)\*", document.text))

    def _ranges(self, text: str) -> Iterator[tuple[str, int, int]]:
        """Each marker that starts a passage, with the range of that."""
        marker, start = "", 0
        for token in _TOKEN.finditer(text):
            if token["marker"] in ("c", "v"):
                raise self.document.damaged(token.start(), f"\\{token['marker']} has no number")
            if token["marker"] in ("f", "fe", "ef", "x", "ex", "fig"):
                raise self.document.damaged(token.start(), f"\\{token['marker']} is not closed")
            if not (
                token["note"] or token["alone"] or token["closes"] or token["marker"] in self._in_sentence
            ):
                yield marker, start, token.start()
                marker, start = token[0], token.end()
        yield marker, start, len(text)

    def prose(self) -> Iterator[Prose]:
        text, is_aligned = self.document.text, False
        for marker, start, stop in self._ranges(text):
            if not _NOT_PROSE.fullmatch(marker) and any(
                map(has_words, (passage := _Passage(text[start:stop])).texts)
            ):
                is_aligned |= bool(passage.slots)
                yield Prose(start, passage.texts, partial(_edits, start, passage))
        if is_aligned and "\\zaln-s" in text:
            warn(f"{self.document.name}: its word alignments keep their order, and so must be made again")

    def structure(self, text: str) -> object:
        return [
            (marker.strip(), sorted(re.findall(r"\\\+?[\w-]*\*?|\|", text[start:stop])))
            for marker, start, stop in self._ranges(text)
        ]


def _edits(start: int, passage: _Passage, translations: Sequence[str]) -> Iterator[Edit]:
    if (new := passage.written(translations)) != passage.old:
        yield Edit(start, start + len(passage.old), new)
