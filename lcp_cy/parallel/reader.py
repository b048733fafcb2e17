"""The one reader of parallel text: a folder of splits, or one table (docs/checks.md)."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from ..base.errors import LcpError, check_name, warn
from ..base.output import PathLike
from ..text.bpe_marks import has_marks, without_marks
from ..text.reading import check_aligned, read_lines
from .data_folder import Files, download_of, find_splits
from .formats import plain_name, read_delimited, reader_of
from .formats.columns import Langs, Row, Table, TableOptions


class Place(NamedTuple):
    """Where a pair stands. Of two files, it names the source's."""

    file: str
    line: int


@dataclass(frozen=True)
class Split:
    sources: list[str]
    targets: list[str] | None  # None for a test set without references
    places: list[Place]

    def __len__(self) -> int:
        return len(self.sources)

    @property
    def sides(self) -> list[list[str]]:
        return [self.sources] if self.targets is None else [self.sources, self.targets]

    @property
    def files(self) -> dict[str, range]:
        """The rows that each file gave."""
        ranges, start = {}, 0
        for file, places in groupby(self.places, lambda place: place.file):
            ranges[file] = range(start, start := start + sum(1 for _ in places))
        return ranges

    def take(self, rows: Iterable[int]) -> "Split":
        rows = list(rows)
        targets = None if self.targets is None else [self.targets[row] for row in rows]
        return Split([self.sources[row] for row in rows], targets, [self.places[row] for row in rows])


@dataclass(frozen=True)
class ParallelText:
    langs: Langs
    splits: dict[str, Split]  # train, and valid and test if there are any
    columns: dict[str, list[str]] = field(default_factory=dict)  # that were read, by a table's file name


def read_data(
    data: PathLike,
    source_lang: str,
    target_lang: str,
    options: TableOptions | None = None,
    say: Callable[[str], None] = warn,
) -> ParallelText:
    """`say` is told of each file that is passed over, and of each guess."""
    path, options = Path(data), options or TableOptions()
    langs = check_name("the source language", source_lang), check_name("the target language", target_lang)
    if source_lang == target_lang:
        raise LcpError(f"both languages are {source_lang!r}: give the two sides different names")
    found = files_of(path, langs, say)
    tables = any(
        len(files) == 1 and (reader_of(files[0]) or not path.is_dir())
        for parts in found.values()
        for files in parts
    )
    for name in ("columns", "delimiter", "quotes"):
        if getattr(options, name) and not tables:
            raise LcpError(f"--{name} has no effect, as {path} holds no table to read")
    splits, columns = {}, {}
    for name, parts in found.items():
        split = Split([], [], [])
        assert split.targets is not None
        for files in parts:
            file = files[0].name
            table = Table(files[0], langs, options, name != "test", say)
            for line, source, target in _rows(files, path.is_dir(), table):
                split.sources.append(source)
                split.targets.append(target or "")
                split.places.append(Place(file, line))
            if table.read:
                columns[file] = table.read
        if name == "test" and not any(map(str.strip, split.targets)):
            split = Split(split.sources, None, split.places)
        for side, lang in zip(split.sides, langs, strict=False):
            if not any(map(str.strip, side)):
                raise LcpError(f"{parts[0][-(lang == target_lang)]} is empty: it holds no text in {lang}")
            if has_marks(side):
                say(f"the {lang} side of {name} is cut into subwords, so its marks '@@ ' are taken out")
                side[:] = map(without_marks, side)
        splits[name] = split
    return ParallelText(langs, splits, columns)


def files_of(data: Path, langs: Langs, say: Callable[[str], None]) -> dict[str, list[Files]]:
    """The files that `read_data` reads for each split."""
    if not data.is_dir() and (sides := download_of(data, langs)):
        return {"train": [sides]}
    if not data.exists():
        raise LcpError(f"{data} does not exist")
    if not data.is_dir() and plain_name(data).endswith(tuple(f".{lang}" for lang in langs)):
        raise LcpError(f"{data} is one side of a corpus: name its folder, {data.parent}")
    return find_splits(data, langs, say) if data.is_dir() else {"train": [(data,)]}


def read_sides(source: PathLike, target: PathLike, encoding: str | None = None) -> list[tuple[str, str]]:
    """The pairs of two files that are aligned by line."""
    sides = [list(read_lines(path, encoding)) for path in (source, target)]
    check_aligned([(source, len(sides[0])), (target, len(sides[1]))])
    return list(zip(*sides, strict=True))


def _rows(files: Files, in_folder: bool, table: Table) -> Iterable[Row]:
    path, name, options = files[0], plain_name(files[0]).lower(), table.options
    if len(files) == 2:
        return ((line, *pair) for line, pair in enumerate(read_sides(path, files[1], options.encoding), 1))
    if in_folder and not reader_of(path):
        return ((line, text, None) for line, text in enumerate(read_lines(path, options.encoding), 1))
    if name.endswith((".xlsx", ".xls", ".ods", ".zip", ".parquet")):
        raise LcpError(f"{path} is not text: save it as CSV, TSV or JSON lines")
    reader = reader_of(path) or read_delimited
    if reader is not read_delimited and not in_folder and (options.delimiter or options.quotes):
        raise LcpError(f"--delimiter and --quotes have no effect, as {path} is not TSV or CSV")
    return reader(table)
