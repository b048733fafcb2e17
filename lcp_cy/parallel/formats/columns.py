"""Finds the two languages among a table's column names, a record's keys or a memory's language tags."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...base.errors import LcpError, check_choice

DELIMITERS = {"tab": "\t", "comma": ",", "semicolon": ";"}
QUOTES = ("spreadsheet", "text")
_ROLES = (("source", "src"), ("target", "tgt", "trg"))

Langs = tuple[str, str]
Row = tuple[int, str, str | None]  # a line's number, its source, and its target if the table has any


@dataclass(frozen=True)
class TableOptions:
    """What settles a file that can be read in two ways. None leaves it to the reader."""

    encoding: str | None = None
    columns: tuple[str, str] | None = None  # of the source and the target: names, or numbers from 1
    delimiter: str | None = None
    quotes: str | None = None
    has_flags: bool = True  # whether the command has these options for this file, so that they can be advised

    def __post_init__(self) -> None:
        check_choice("--delimiter", self.delimiter, (None, *DELIMITERS))
        check_choice("--quotes", self.quotes, (None, *QUOTES))
        if self.columns is not None and len(set(filter(None, self.columns))) != 2:
            raise LcpError("--columns takes the source's column and the target's, such as 2,1 or English,Ewe")


@dataclass(frozen=True)
class Table:
    """A file, and what is wanted of it."""

    path: Path
    langs: Langs
    options: TableOptions
    needs_target: bool
    say: Callable[[str], None]  # is told of each guess


def _parts(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name.casefold())


def find_column(
    names: Sequence[str], side: int, langs: Langs, options: TableOptions, where: str
) -> int | None:
    """Which name is that of the source (side 0) or the target. The closest kind of match wins."""
    wanted = _parts((options.columns or langs)[side])
    kinds: list[Callable[[list[str]], bool]] = [lambda parts: parts == wanted]
    if not options.columns:
        kinds += [
            lambda parts: len(parts) <= 3 and parts[: len(wanted)] == wanted,  # EN-GB, lug_Latn
            lambda parts: len(parts) <= 3 and parts[-len(wanted) :] == wanted,  # text_en, English (en)
            lambda parts: parts == wanted[:1],
            lambda parts: 0 < len(parts) <= 2 and parts[0] in _ROLES[side],
        ]
    for matches in kinds:
        found = [number for number, name in enumerate(names) if matches(_parts(name))]
        if len(found) > 1:
            raise LcpError(
                f"{where}: {langs[side]} could be {listed([names[at] for at in found], ' or ')}; "
                "name the two to read with --columns"
            )
        if found:
            return found[0]
    return None


def named_columns(
    names: Sequence[str], langs: Langs, options: TableOptions, where: str, needs_target: bool
) -> tuple[int, int | None]:
    source, target = (find_column(names, side, langs, options, where) for side in (0, 1))
    if source is None or source == target or (target is None and needs_target):
        missing = (options.columns or langs)[source is not None]
        raise LcpError(
            f"{where}: found {listed(names) or 'no text'}, but not {missing}; "
            "check -s and -t, or name the two to read with --columns"
        )
    return source, target


def listed(names: Sequence[str], joint: str = ", ") -> str:
    return joint.join(repr(name[:40]) for name in names[:8]) + ", ..." * (len(names) > 8)


def one_cell(text: str) -> str:
    """A cell may hold line breaks, which a line of a corpus cannot."""
    return re.sub(r"\s*[\r\n]\s*", " ", text) if "\n" in text or "\r" in text else text
