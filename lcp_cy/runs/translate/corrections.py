"""`lcp-dropout correct`: a post-editor's pairs, kept in a table beside the model."""

import csv
import hashlib
import io
import os
import tempfile
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from filelock import FileLock

from ...base.errors import warn
from ...base.output import PathLike, atomic_write
from ...parallel import TableOptions, read_data

NAME = "corrections.tsv"

Pair = tuple[str, str]


def read_pairs(
    path: PathLike, langs: Sequence[str], options: TableOptions, say: Callable[[str], None]
) -> list[Pair]:
    """A row with an empty side gets a warning."""
    table = read_data(path, langs[0], langs[1], options, say).splits["train"]
    pairs = [(source.strip(), target.strip()) for source, target in zip(*table.sides, strict=True)]
    if blank := [place.line for place, pair in zip(table.places, pairs, strict=True) if not all(pair)]:
        warn(f"{path}: rows with an empty side are left out: {len(blank)}, the first on line {blank[0]}")
    return list(filter(all, pairs))


def stored_pairs(path: Path, langs: Sequence[str]) -> list[Pair]:
    """Those of a table that `write_pairs` wrote, if it is there. A user may have edited it."""
    if not path.is_file():
        return []
    options = TableOptions(
        columns=(langs[0], langs[1]), delimiter="tab", quotes="spreadsheet", has_flags=False
    )
    return read_pairs(path, langs, options, warn)


def write_pairs(path: Path, langs: Sequence[str], pairs: Iterable[Pair]) -> None:
    text = io.StringIO()
    table = csv.writer(text, delimiter="\t", lineterminator="\n")
    table.writerow(langs)
    # After a space, a spreadsheet takes nothing for a formula.
    table.writerows(
        [f" {cell}" if cell.startswith(tuple("=+-@")) else cell for cell in pair] for pair in pairs
    )
    with atomic_write(path) as stream:
        stream.write(text.getvalue().encode())


def append(folder: Path, langs: Sequence[str], pairs: Sequence[Pair]) -> int:
    """The table is replaced at once, so a kill loses nothing. Returns how many pairs it then has."""
    name = hashlib.sha256(os.fsencode(folder.resolve())).hexdigest()[:16]
    with FileLock(Path(tempfile.gettempdir(), f"lcp-dropout-{name}.lock"), mode=0o666):
        every = [*stored_pairs(folder / NAME, langs), *pairs]
        write_pairs(folder / NAME, langs, every)
    return len(every)
