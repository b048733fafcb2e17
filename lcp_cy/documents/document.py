"""A document's text, and the way back to its bytes: its line ends, encoding and byte-order mark."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ..base.errors import LcpError, warn
from ..parallel import TableOptions
from ..text.decompress import display_name, read_chunks
from ..text.reading import decode, marked_encoding


class Edit(NamedTuple):
    """New text for a range of characters."""

    start: int
    stop: int
    text: str


def spliced(text: str, edits: Iterable[Edit]) -> str:
    """The edits must not overlap."""
    parts, done = [], 0
    for edit in sorted(edits, key=lambda edit: edit[:2]):
        parts += [text[done : edit.start], edit.text]
        done = edit.stop
    return "".join([*parts, text[done:]])


@dataclass(frozen=True)
class Document:
    name: str
    format: str
    saved: str  # with the file's own line ends
    encoding: str  # to write it in
    has_mark: bool
    langs: tuple[str, str]
    column: str | None
    options: TableOptions

    @classmethod
    def read(
        cls,
        path: str,
        format: str,
        langs: tuple[str, str],
        options: TableOptions,
        column: str | None = None,
        declaration: re.Pattern[bytes] | None = None,
    ) -> "Document":
        """`declaration` finds the encoding that such a file may name. Without one, UTF-8 is written."""
        data, name = b"".join(read_chunks(path, lambda size: None)), display_name(path)
        found, marked = declaration.search(data) if declaration else None, marked_encoding(data)
        declared = found[1].decode() if found else None
        text = decode(data, name, options.encoding or declared)
        return cls(name, format, text, marked or declared or "utf-8", bool(marked), langs, column, options)

    @cached_property
    def text(self) -> str:
        """What formats read. Its lines end in LF."""
        return self.saved.replace("\r\n", "\n").replace("\r", " " if "\n" in self.saved else "\n")

    @cached_property
    def starts(self) -> list[int]:
        """The offset of each line, and last the text's length."""
        return [0, *(match.end() for match in re.finditer("\n", self.text)), len(self.text)]

    def line_at(self, offset: int) -> int:
        return bisect_right(self.starts, offset, hi=len(self.starts) - 1)

    def with_edits(self, edits: Iterable[Edit]) -> str:
        """The saved text, with edits of `text`."""
        pairs = [match.start() - before for before, match in enumerate(re.finditer("\r\n", self.saved))]
        first = re.search("\r?\n", self.saved) or re.search("\r", self.saved)
        end = first[0] if first else "\n"
        moved = (
            Edit(start + bisect_left(pairs, start), stop + bisect_left(pairs, stop), new.replace("\n", end))
            for start, stop, new in edits
        )
        return ("\ufeff" if self.has_mark else "") + spliced(self.saved, moved)

    def damaged(self, offset: int, cause: str) -> LcpError:
        return LcpError(f"{self.name}, line {self.line_at(offset)}: {cause}; mend it, or give --format text")

    def left_alone(self, offset: int, cause: str) -> None:
        warn(f"{self.name}, line {self.line_at(offset)}: this text is left as it is, as {cause}")
