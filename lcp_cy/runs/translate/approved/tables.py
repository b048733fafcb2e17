"""The tables of pairs that a model's folder holds: its memory, its corrections and its dictionary."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path

from ....base.errors import LcpError, warn
from ....base.output import as_cell, atomic_write
from ....text._lines import MAX_LINE_BYTES
from ....text.reading import read_lines

MEMORY, HELD_OUT, CORRECTIONS, DICTIONARY = "memory.tsv", "held-out.tsv", "corrections.tsv", "dictionary.tsv"

Pair = tuple[str, str]


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """It is replaced at once, so a kill loses nothing."""
    text = io.StringIO()
    table = csv.writer(text, delimiter="\t", lineterminator="\n")
    table.writerow(header)
    table.writerows([as_cell(cell.replace("\r", " ")) for cell in row] for row in rows)
    with atomic_write(path) as stream:
        stream.write(text.getvalue().encode())


def read_table(path: Path, langs: Sequence[str], *others: str) -> list[list[str]]:
    """The cells of the two languages, and of any `others`, which may be missing. Users edit it."""
    if not path.is_file() or not path.stat().st_size:
        return []
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_BYTES))
    reader = csv.reader(
        (line.replace("\r", " ") + "\n" for line in read_lines(path)), delimiter="\t", strict=True
    )
    try:
        header, *rows = [cells for cells in reader if any(map(str.strip, cells))] or [list(langs)]
    except csv.Error as error:
        raise LcpError(
            f"{path}, line {reader.line_num}: a quotation mark is out of place: {error}"
        ) from error
    names = [name.strip().casefold() for name in header]
    if not all(lang.casefold() in names for lang in langs):
        raise LcpError(
            f"{path} has lost its header: its first line is to be {' and '.join(langs)}, with a tab between"
        )
    columns = [
        names.index(name) if name in names else len(names) for name in map(str.casefold, (*langs, *others))
    ]
    found = [
        [" ".join(cells[at].strip().split("\n")) if at < len(cells) else "" for at in columns]
        for cells in rows
    ]
    whole = [cells for cells in found if cells[0] and cells[1]]
    if len(whole) < len(found):
        warn(f"{path}: rows with an empty side are left out: {len(found) - len(whole)}")
    return whole


def read_pairs(path: Path, langs: Sequence[str]) -> list[Pair]:
    return [(source, target) for source, target in read_table(path, langs)]
