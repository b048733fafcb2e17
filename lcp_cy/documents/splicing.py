"""The step that all formats share: splice each translation into the text, and verify by reading it again."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import ClassVar, NamedTuple

from ..base.errors import LcpError, warn
from ..parallel.language_tags import differ
from .document import Document, Edit, spliced

Segment = tuple[int, str]  # running text, with the number of the line on which it starts


class BrokenMarkupError(Exception):
    """A translation cannot take its source's place."""


class Prose(NamedTuple):
    """What is translated, and kept or left, as one."""

    start: int
    texts: Sequence[str]  # their line breaks stay
    edits: Callable[
        [Sequence[str]], Iterable[Edit]
    ]  # from their translations. It may raise BrokenMarkupError


class Format(ABC):
    declaration: ClassVar[re.Pattern[bytes] | None] = None  # of a file's encoding
    finished_columns: ClassVar[str] = ""  # what `finished` reads, if the format holds translations

    def __init__(self, document: Document) -> None:
        self.document = document

    @abstractmethod
    def prose(self) -> Iterable[Prose]:
        """It raises `Document.damaged`, and names any prose that it skips."""

    @abstractmethod
    def structure(self, text: str) -> object:
        """All that no translation may change."""

    def encoded(self, edits: Sequence[Edit]) -> bytes:
        """The file with these edits, and with what its header then needs."""
        return self.document.with_edits(edits).encode(self.document.encoding)

    def finished(self) -> Iterator[tuple[str, str]]:
        """The pairs that a post-editor has approved, as `prose` would give their texts."""
        return iter(())

    def declared_langs(self) -> tuple[str, str]:
        """The source's and the target's, or "" for one that the file does not name."""
        return "", ""

    def other_language(self) -> str | None:
        """Says so, if the file names other languages than the model's."""
        for side, declared, own in zip(
            ("source", "target"), self.declared_langs(), self.document.langs, strict=True
        ):
            if differ(declared, own):
                return f"{self.document.name} has {declared} as its {side} language, and the model has {own}"
        return None


def translate_document(reader: Format, translate: Callable[[Sequence[Segment]], list[str]]) -> bytes:
    """`translate` is given no line break. Prose that would change the structure is left, and named."""
    document, passages = reader.document, list(reader.prose())
    if mismatch := reader.other_language():
        warn(mismatch)
    lines = [
        (document.line_at(one.start), line)
        for one in passages
        for text in one.texts
        for line in text.split("\n")
    ]
    done, drafts, broken = iter(translate(lines)), [], []
    for prose in passages:
        translations = ["\n".join(next(done) for _ in text.split("\n")) for text in prose.texts]
        try:
            drafts.append((prose.start, list(prose.edits(translations))))
        except BrokenMarkupError:
            broken.append(prose.start)
    wanted, kept = reader.structure(document.text), list[Edit]()

    def keep(group: Sequence[tuple[int, list[Edit]]]) -> None:
        """Halves a group that does not verify, so that a sound document is read only once more."""
        edits = list(chain.from_iterable(own for _, own in group))
        try:
            is_sound = reader.structure(spliced(document.text, [*kept, *edits])) == wanted
        except LcpError:
            is_sound = False
        if is_sound:
            kept.extend(edits)
        elif len(group) == 1:
            broken.append(group[0][0])
        else:
            keep(group[: len(group) // 2])
            keep(group[len(group) // 2 :])

    keep(drafts)
    for start in sorted(broken):
        document.left_alone(start, "its translation breaks its markup")
    return reader.encoded(kept)
