"""Finds the two languages among a table's column names, a record's keys or a memory's language tags."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from ...base.errors import LcpError, check_choice
from ..language_tags import codes_of, is_language, is_tag

DELIMITERS = {"tab": "\t", "comma": ",", "semicolon": ";"}
QUOTES = ("spreadsheet", "text")
_ROLES = (("source", "src"), ("target", "tgt", "trg"))
_TEXT_WORDS = {
    "text",
    "txt",
    "sentence",
    "sentences",
    "sent",
    "string",
    "segment",
    "word",
    "term",
    "translation",
}
_NO_NUMBER = re.compile(r"[^\d\s.,:;/%+-]")
_CODE = re.compile(r"[!-~]*[\d_/][!-~]*")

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
    has_comments: bool = False  # whether a table with no header may have further columns, as a glossary does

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
    read: list[str] = field(default_factory=list)  # the reader puts the columns that it took here
    column: str | None = None  # the case-folded name of the only one that is wanted

    def advice(self, flags: str) -> str:
        """How to settle a doubt: by these flags, if the command has them."""
        return (
            flags
            if self.options.has_flags
            else "save it as TSV, with {} and {} as its header".format(*self.langs)
        )

    def error(self, where: str, cause: str, flags: str) -> LcpError:
        return LcpError(f"{self.path}{where}: {cause}; {self.advice(flags)}")

    @property
    def is_reversed(self) -> bool:
        """Whether the file's name, such as train.en-lug.tsv, has the target first."""
        return f"{self.langs[1]}-{self.langs[0]}" in self.path.name.split(".")


def _parts(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:100]).casefold())


@cache
def _names(lang: str) -> frozenset[str]:
    """A language's codes, and its name in any language."""
    from language_data.names import code_to_names  # not at the top: a shell pipe should not wait for it

    found = {
        lang,
        *codes_of(lang),
        *(name for code in codes_of(lang) for name in code_to_names(code).values()),
    }
    return frozenset(" ".join(_parts(name)) for name in found)


def _rank(cell: str, side: int, table: Table) -> int | None:
    """How well a cell, as a whole, names a side. 0 is best, and 3 is a word for source or target."""
    parts, own = _parts(cell), _parts((table.options.columns or table.langs)[side])
    if parts == own or table.options.columns:
        return 0 if parts == own else None
    if re.search(r"[.!?]\s*$", cell):
        return None
    if re.fullmatch(r"[A-Za-z]{2,3}(?:[-_][A-Za-z\d]{2,4})+", cell.strip()) and is_tag(cell.strip()):
        return 2 if is_language(cell.strip(), table.langs[side]) else None  # such as en-GB or lug_Latn
    names, rest = _names(table.langs[side]), [part for part in parts if part not in _TEXT_WORDS]
    without_role = [part for part in rest if part not in _ROLES[0] + _ROLES[1]]
    if without_role and (" ".join(without_role) in names or names.issuperset(without_role)):
        return 1
    if 1 < len(parts) <= 3 and not re.search(r"\w\s+\w", cell) and own[0] in (parts[0], parts[-1]):
        return 2  # such as title_en
    return 3 if len(rest) == 1 and rest[0] in _ROLES[side] else None


def is_header(cells: Sequence[str], table: Table) -> bool:
    """Whether one cell names the source, and another the target."""
    if table.column is not None:
        return any(cell.strip().casefold() == table.column for cell in cells)
    sources, targets = (
        {at for at, cell in enumerate(cells) if _rank(cell, side, table) is not None} for side in (0, 1)
    )
    return bool(sources and targets and len(sources | targets) > 1)


def text_columns(columns: Sequence[Sequence[str]], langs: Langs) -> list[int]:
    """Those that are not numbers, codes or a few repeated labels, by a sample of each one's cells."""

    def is_text(cells: list[str]) -> bool:
        if 2 * sum(bool(_NO_NUMBER.search(cell)) for cell in cells) < len(cells) or {
            *map(str.casefold, cells)
        } <= {*langs}:
            return False
        codes = 2 * sum(bool(_CODE.fullmatch(cell[:300])) for cell in cells) > len(cells)
        labels = len(set(cells)) <= max(len(cells) // 4, len(cells) > 2) and all(
            len(cell.split()) <= 4 for cell in cells
        )
        return len(columns) <= 2 or not (codes or labels)  # of two columns, both must be the text

    return [
        at for at, cells in enumerate(columns) if is_text([cell.strip() for cell in cells if cell.strip()])
    ]


def named_columns(
    names: Sequence[str], columns: Sequence[Sequence[str]] | None, table: Table, where: str = ""
) -> tuple[int, int | None]:
    """The source's column and the target's. `columns` has a sample of cells, if they may be no text."""
    fit = list(range(len(names)))
    if columns is not None and not table.options.columns:
        texts = text_columns(columns, table.langs)
        fit = [at for at in fit if at in texts or not any(map(str.strip, columns[at]))]
    found, ranks = list[int | None](), []
    for side in (0, 1):
        ranked = {at: rank for at in fit if (rank := _rank(names[at], side, table)) is not None}
        best = [at for at, rank in ranked.items() if rank == min(ranked.values())]
        if best[1:]:
            cause = f"{table.langs[side]} could be {listed([names[at] for at in best], ' or ')}"
            raise table.error(where, cause, "name the two to read with --columns")
        found.append(best[0] if best else None)
        ranks.append(ranked[best[0]] if best else None)
    source, target = found
    if source is None or source == target or (target is None and table.needs_target):
        missing = (table.options.columns or table.langs)[source is not None]
        cause = f"found {listed(names) or 'no text'}, but not {missing}"
        cause += " with text in it" if len(fit) < len(names) else ""
        raise table.error(where, cause, "check -s and -t, or name the two to read with --columns")
    if target is not None and ranks.count(3) == 1 and len(fit) > 2:
        cause = f"{names[(source, target)[ranks.index(3)]]!r} may be the text, or say something about it"
        raise table.error(where, cause, "name the two to read with --columns")
    if target is not None and ranks == [3, 3] and _roles_are_reversed(names, columns or [], table, where):
        source, target = target, source
    table.read[:] = [repr(names[at]) for at in (source, target) if at is not None]
    return source, target


def _roles_are_reversed(
    names: Sequence[str], columns: Sequence[Sequence[str]], table: Table, where: str
) -> bool:
    """A table's own source is the language that its rows name as that, or else its file's name."""
    for name, cells in zip(names, columns, strict=False):
        role, *rest = _parts(name) or [""]
        if rest in (["lang"], ["language"], ["locale"]) and role in _ROLES[0] + _ROLES[1]:
            given = {cell for cell in cells if cell.strip()}
            sides = [side for side in (0, 1) if all(_rank(cell, side, table) in (0, 1, 2) for cell in given)]
            if not sides:
                cause = (
                    f"{name!r} has {listed(sorted(given))}, and not just one of {' and '.join(table.langs)}"
                )
                raise table.error(where, cause, "check -s and -t, or name the two to read with --columns")
            if given:
                return sides[0] != (role in _ROLES[1])
    return table.is_reversed


def listed(names: Sequence[str], joint: str = ", ") -> str:
    return joint.join(repr(name[:40]) for name in names[:8]) + (", ..." if names[8:] else "")


def one_cell(text: str) -> str:
    """A cell may hold line breaks, which a line of a corpus cannot."""
    first, *rest = re.split(r"[\r\n]", text)
    return (
        " ".join([first.rstrip(), *filter(None, map(str.strip, rest[:-1])), rest[-1].lstrip()])
        if rest
        else text
    )
