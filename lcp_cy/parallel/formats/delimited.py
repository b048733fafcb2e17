"""Reads pairs from TSV and CSV, as spreadsheets and scripts write them (docs/checks.md)."""

import csv
import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from statistics import median

from ...base.errors import LcpError
from ...text._lines import MAX_LINE_BYTES
from ...text.reading import read_lines
from .columns import DELIMITERS, Langs, Row, Table, TableOptions, find_column, listed, named_columns, one_cell

_HEAD = 20  # rows, in which a header is looked for
_SAMPLE = 200

Cells = list[tuple[int, list[str]]]  # the rows that are not empty, each with the number of its first line
Say = Callable[[str], None]


def read_delimited(table: Table) -> list[Row]:
    path, langs, options, needs_target, say = vars(table).values()
    lines = list(read_lines(path, options.encoding))
    delimiter = DELIMITERS[options.delimiter or _find_delimiter(path, lines, langs, options)]
    rows = _cells(path, lines, delimiter, options.quotes, say)
    if not rows:
        raise LcpError(f"{path} is empty: it holds no rows")
    start, header, source, target = _layout(path, rows, langs, options, needs_target, say)
    if titles := [number for number, _ in rows[: start - bool(header)]]:
        say(f"{path}: what stands above line {rows[len(titles)][0]} is taken for a title")
    width = len(header) if header else _usual_width(rows[start:])
    pairs: list[Row] = []
    for number, cells in rows[start:]:
        if any(map(str.strip, cells[width:])):
            raise LcpError(
                f"{path}, line {number}: {len(cells)} cells, where the table has {width}; put the cell that "
                f"holds a {'tab' if delimiter == chr(9) else delimiter!r} in quotation marks, "
                "or check --delimiter and --quotes"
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


def _find_delimiter(path: Path, lines: list[str], langs: Langs, options: TableOptions) -> str:
    """The one that shows a header, or else the one that gives most rows the same number of cells."""
    ranks = {}
    for name, delimiter in DELIMITERS.items():
        readings = _plain(lines[:_SAMPLE], delimiter), _quoted(lines[:_SAMPLE], delimiter, False)[0]
        shares = [1 - _irregular(rows) / len(rows) for rows in readings if _usual_width(rows) > 1]
        has_header = any(_find_header(path, rows, langs, options) is not None for rows in readings)
        share = max(shares, default=0)
        ranks[name] = (has_header, name == "tab" and share > 0.5, share)  # text seldom holds a tab
    first, second = sorted(ranks, key=ranks.__getitem__, reverse=True)[:2]
    if ranks[first] == ranks[second] and ranks[first][2]:
        raise LcpError(f"{path}: its cells could be parted by {first}s or by {second}s; give --delimiter")
    return first


def _cells(path: Path, lines: list[str], delimiter: str, quotes: str | None, say: Say) -> Cells:
    """Decides for the whole file whether its quotation marks are a spreadsheet's, or text."""
    plain = _plain(lines, delimiter)
    marked = [(number, cell.lstrip(" ")) for number, cells in plain for cell in cells if '"' in cell]
    wrapped = [(number, cell) for number, cell in marked if cell.startswith('"')]
    if quotes == "text" or not wrapped:
        return plain
    quoted, broken = _quoted(lines, delimiter)
    if broken is not None:
        width = _usual_width(plain)
        if quotes or any(len(cells) > width for _, cells in plain):
            raise LcpError(
                f"{path}, line {broken}: a cell opens a quotation mark that is not closed at its end; "
                "mend it, or give --quotes text if quotation marks are part of the text"
            )
        return plain
    if quotes or _irregular(quoted) < _irregular(plain):
        return quoted
    if len(quoted) < len(plain):  # two marks, far apart, would swallow the rows between them
        return plain
    worded = sum(any(map(str.isalpha, cell)) for _, cells in plain[1:] for cell in cells)
    if len(wrapped) >= worded or any('""' in cell[1:-1] or cell == '""' for _, cell in wrapped):
        return quoted
    if len(marked) > len(wrapped):  # a spreadsheet wraps each cell that holds a mark
        return plain
    taken, other = ("text", "spreadsheet") if delimiter == "\t" else ("spreadsheet", "text")
    say(
        f"{path}, line {wrapped[0][0]}: quotation marks around a cell could be a spreadsheet's or "
        f"text; they are read as with --quotes {taken}, and --quotes {other} reads them the other way"
    )
    return plain if taken == "text" else quoted


def _by_number(options: TableOptions) -> bool:
    return options.columns is not None and all(name.isdecimal() for name in options.columns)


def _find_header(path: Path, rows: Cells, langs: Langs, options: TableOptions) -> int | None:
    """The first row that names both languages. Only a title, with at most two cells, can stand above it."""
    names = TableOptions() if _by_number(options) else options
    for at, (number, cells) in enumerate(rows[:_HEAD]):
        try:
            found = {find_column(cells, side, langs, names, f"{path}, line {number}") for side in (0, 1)}
        except LcpError:
            if at == 0 or sum(map(bool, rows[at - 1][1])) < 2:
                return at  # a header, with a fault that `named_columns` reports
            continue
        if len(found - {None}) == 2:
            return at
    return None


def _layout(
    path: Path, rows: Cells, langs: Langs, options: TableOptions, needs_target: bool, say: Say
) -> tuple[int, list[str] | None, int, int | None]:
    """The first row of pairs, the header if there is one, and the two columns."""
    at = _find_header(path, rows, langs, options)
    first = next((at for at, (_, cells) in enumerate(rows[:_HEAD]) if sum(map(bool, cells)) > 1), 0)
    if options.columns and _by_number(options):
        source, target = (int(name) - 1 for name in options.columns)
        if min(source, target) < 0 or max(source, target) >= _usual_width(rows):
            raise LcpError(f"{path} has columns 1 to {_usual_width(rows)}: check --columns")
        return (first, None, source, target) if at is None else (at + 1, rows[at][1], source, target)
    number, cells = rows[first if at is None else at]
    where = f"{path}, line {number}"
    codes = [cell for cell in cells if cell.strip().casefold() in map(str.casefold, langs)]
    if at is not None or options.columns or codes:
        return (
            (first if at is None else at) + 1,
            cells,
            *named_columns(cells, langs, options, where, needs_target),
        )

    sample = [cells for _, cells in rows[first + 1 : _SAMPLE]] or [cells]
    columns = [
        column
        for column in range(_usual_width(rows))
        if 2 * sum(any(map(str.isalpha, "".join(row[column : column + 1]))) for row in sample) >= len(sample)
    ]
    words = [max(len(cell.split()) for cell in row) for row in sample]
    if median(words) > 3 and all(re.fullmatch(r"(?:[\w#-]+ ?){0,2}", cell.strip()[:40]) for cell in cells):
        spelled = [[at for at in columns if cells[at].strip().lower().startswith(lang)] for lang in langs]
        if list(map(len, spelled)) == [1, 1] and spelled[0] != spelled[1]:
            (source,), (target,) = spelled
            say(f"{where}: {cells[source]!r} is taken for {langs[0]}, and {cells[target]!r} for {langs[1]}")
            return first + 1, cells, source, target
        raise LcpError(
            f"{where}: {listed(cells)} could be a header or a pair, and does not name {' and '.join(langs)}; "
            "give --columns with the source's and the target's names, or with their numbers if it is a pair"
        )
    if len(columns) == 1 and not needs_target:
        return 0, None, columns[0], None
    if len(columns) != 2:
        raise LcpError(
            f"{where}: no header names {' and '.join(langs)}, and the table has {len(columns)} "
            f"column{'s' * (len(columns) != 1)} of text; give --columns, such as 1,2, or --delimiter"
        )
    source, target = columns[::-1] if f"{langs[1]}-{langs[0]}" in path.name.split(".") else columns
    remedy = f"; --columns {target + 1},{source + 1} reads it the other way"
    say(
        f"{path} has no header, so column {source + 1} is read as {langs[0]} and column {target + 1} as "
        f"{langs[1]}{remedy if options.has_flags else ''}"
    )
    return first, None, source, target
