"""Reads pairs from TSV and CSV, as spreadsheets and scripts write them (docs/checks.md)."""

import csv
import re
from collections import Counter
from dataclasses import replace
from statistics import median

from ...base.errors import LcpError
from ...text._lines import MAX_LINE_BYTES
from ...text.reading import read_lines
from .columns import (
    DELIMITERS,
    Row,
    Table,
    TableOptions,
    is_header,
    listed,
    named_columns,
    one_cell,
    text_columns,
)

_HEAD = 20  # rows, in which a header is looked for
_SAMPLE = 200

Cells = list[tuple[int, list[str]]]  # the rows that are not empty, each with the number of its first line


def read_delimited(table: Table) -> list[Row]:
    path, options, say = table.path, table.options, table.say
    lines = list(read_lines(path, options.encoding))
    delimiter = DELIMITERS[options.delimiter or find_delimiter(table, lines)]
    rows = read_cells(table, lines, delimiter)[0]
    if not rows:
        raise LcpError(f"{path} is empty: it holds no rows")
    start, header, source, target = _layout(table, rows)
    if titles := [number for number, _ in rows[: start - bool(header)]]:
        say(f"{path}: what stands above line {rows[len(titles)][0]} is taken for a title")
    width = len(header) if header else _usual_width(rows[start:])
    pairs: list[Row] = []
    for number, cells in rows[start:]:
        if any(map(str.strip, cells[width:])) and not (options.has_comments and delimiter == "\t"):
            cause = f"{len(cells)} cells, where the table has {width}"
            name = "tab" if delimiter == "\t" else delimiter
            advice = f"put the cell that holds a {name!r} in quotation marks"
            raise LcpError(
                f"{path}, line {number}: {cause}; {advice}, "
                f"or {table.advice('check --delimiter and --quotes')}"
            )
        if cells != header:  # tables get joined with cat
            cells = cells + [""] * width
            pairs.append(
                (number, one_cell(cells[source]), None if target is None else one_cell(cells[target]))
            )
    return pairs


def _usual_width(rows: Cells) -> int:
    widths = Counter(len(cells) for _, cells in rows)
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _irregular(rows: Cells) -> int:
    width = _usual_width(rows)
    return sum(len(cells) != width for _, cells in rows)


def _plain(lines: list[str], delimiter: str) -> Cells:
    rows = enumerate((line.split(delimiter) for line in lines), 1)
    return [row for row in rows if any(map(str.strip, row[1]))]


def _quoted(lines: list[str], delimiter: str, strict: bool = True) -> tuple[Cells, int | None]:
    """The rows by a spreadsheet's rules, and the line at which those break, if they do."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_BYTES))
    ended = (line.replace("\r", " ") + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=delimiter, strict=strict, skipinitialspace=delimiter != "\t")
    rows, number = [], 1
    try:
        for cells in reader:
            if any(map(str.strip, cells)):
                rows.append((number, cells))
            number = reader.line_num + 1
    except csv.Error:
        return rows, number
    return rows, None


def find_delimiter(table: Table, lines: list[str], usual: str = "tab") -> str:
    """The one that shows a header, or else that gives most rows one width, or else the `usual`."""
    ranks = {}
    for name, delimiter in DELIMITERS.items():
        readings = _plain(lines[:_SAMPLE], delimiter), _quoted(lines[:_SAMPLE], delimiter, False)[0]
        shares = [1 - _irregular(rows) / len(rows) for rows in readings if _usual_width(rows) > 1]
        has_header = any(find_header(table, rows) is not None for rows in readings)
        share = max(shares, default=0)
        ranks[name] = (has_header, name == "tab" and share > 0.5, share)  # text seldom holds a tab
    first, second = sorted(ranks, key=ranks.__getitem__, reverse=True)[:2]
    if ranks[first] == ranks[second] and ranks[first][2]:
        raise table.error("", f"its cells could be parted by {first}s or by {second}s", "give --delimiter")
    return first if ranks[first][2] else usual


def read_cells(table: Table, lines: list[str], delimiter: str) -> tuple[Cells, str]:
    """The rows, and whether the whole file's quotation marks were read as "spreadsheet" or as "text"."""
    plain, quotes = _plain(lines, delimiter), table.options.quotes
    marked = [(number, cell.lstrip(" ")) for number, cells in plain for cell in cells if '"' in cell]
    wrapped = [(number, cell) for number, cell in marked if cell.startswith('"')]
    if quotes == "text" or not wrapped:
        return plain, "text"
    quoted, broken = _quoted(lines, delimiter)
    if broken is not None:
        width = _usual_width(plain)
        if quotes or any(len(cells) > width for _, cells in plain):
            cause = "a cell opens a quotation mark that is not closed at its end"
            raise table.error(
                f", line {broken}", cause, "mend it, or give --quotes text if such marks are text"
            )
        return plain, "text"
    if quotes or _irregular(quoted) < _irregular(plain):
        return quoted, "spreadsheet"
    if len(quoted) < len(plain):  # two marks, far apart, would swallow the rows between them
        return plain, "text"
    worded = sum(any(map(str.isalpha, cell)) for _, cells in plain[1:] for cell in cells)
    if len(wrapped) >= worded or any('""' in cell[1:-1] or cell == '""' for _, cell in wrapped):
        return quoted, "spreadsheet"
    if len(marked) > len(wrapped):  # a spreadsheet wraps each cell that holds a mark
        return plain, "text"
    taken, other = ("text", "spreadsheet") if delimiter == "\t" else ("spreadsheet", "text")
    advice = (
        f" with --quotes {taken}, and --quotes {other} reads them the other way"
        if table.options.has_flags
        else f" {taken}"
    )
    table.say(
        f"{table.path}, line {wrapped[0][0]}: quotation marks around a cell could be a spreadsheet's or "
        f"text; they are read as{advice}"
    )
    return (plain if taken == "text" else quoted), taken


def _by_number(options: TableOptions) -> bool:
    return options.columns is not None and all(name.isdecimal() for name in options.columns)


def find_header(table: Table, rows: Cells) -> int | None:
    """The row that names both sides. Only a title stands above it: narrower rows, and at most two others."""
    if _by_number(table.options):
        table = replace(table, options=TableOptions())
    filled = [sum(map(bool, cells)) for _, cells in rows[:_HEAD]]
    for at, width in enumerate(filled):
        if sum(above >= width for above in filled[:at]) <= 2 and is_header(rows[at][1], table):
            return at
    return None


def _layout(table: Table, rows: Cells) -> tuple[int, list[str] | None, int, int | None]:
    """The first row of pairs, the header if there is one, and the two columns."""
    langs, options, at = table.langs, table.options, find_header(table, rows)
    first = next((at for at, (_, cells) in enumerate(rows[:_HEAD]) if sum(map(bool, cells)) > 1), 0)
    if options.columns and _by_number(options):
        source, target = (int(name) - 1 for name in options.columns)
        if min(source, target) < 0 or max(source, target) >= _usual_width(rows):
            raise LcpError(f"{table.path} has columns 1 to {_usual_width(rows)}: check --columns")
        table.read[:] = options.columns
        return (first, None, source, target) if at is None else (at + 1, rows[at][1], source, target)
    top = first if at is None else at
    (number, cells), below = rows[top], rows[top + 1 :]
    where, sample = (
        f", line {number}",
        [row for _, row in below[:: len(below) // _SAMPLE + 1] if row != cells],
    )
    width = max(_usual_width(rows), len(cells))
    values = [["".join(row[column : column + 1]) for row in sample or [cells]] for column in range(width)]
    texts = text_columns(values, langs)
    # In a word list, a first word may be spelled like a code. Above sentences, it is half a header.
    short = all(re.fullmatch(r"(?:[\w#-]+ ?){0,2}", cell.strip()[:40]) for cell in cells)
    codes = [
        n
        for n, cell in enumerate(cells)
        if cell.strip().casefold() in map(str.casefold, langs) and n in texts
    ]
    if at is not None or options.columns or (codes and short):
        return top + 1, cells, *named_columns(cells, values if sample else None, table, where)
    if short and sample and median(max(len(cell.split()) for cell in row) for row in sample) > 3:
        cause = f"{listed(cells)} could be a header or a pair, and does not name {' and '.join(langs)}"
        raise table.error(
            where,
            cause,
            "give --columns with the source's and the target's names, or with their numbers if it is a pair",
        )
    if len(texts) == 1 and not table.needs_target:
        table.read[:] = [str(texts[0] + 1)]
        return 0, None, texts[0], None
    if options.has_comments and texts[:2] == [0, 1]:
        texts = texts[:2]
    if len(texts) != 2:
        found = "1 column" if len(texts) == 1 else f"{len(texts)} columns"
        cause = f"no header names {' and '.join(langs)}, and the table has {found} of text"
        raise table.error(where, cause, "give --columns, such as 1,2, or --delimiter")
    source, target = texts[::-1] if table.is_reversed else texts
    remedy = f"; --columns {target + 1},{source + 1} reads it the other way" if options.has_flags else ""
    table.say(
        f"{table.path} has no header, so column {source + 1} is read as {langs[0]} "
        f"and column {target + 1} as {langs[1]}{remedy}"
    )
    table.read[:] = [str(source + 1), str(target + 1)]
    return first, None, source, target
