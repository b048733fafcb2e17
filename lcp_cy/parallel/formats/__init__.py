"""The table formats. Each is one file here, and one row of `FORMATS`."""

from collections.abc import Callable
from pathlib import Path

from .columns import Row, Table
from .delimited import read_delimited
from .json_lines import read_json_lines
from .tmx import read_tmx

__all__ = ["FORMATS", "is_compressed", "plain_name", "read_delimited", "reader_of"]

_COMPRESSED = (".gz", ".bz2", ".xz")
# Each reader, with the endings of its files. A file with any other ending is read by the first.
FORMATS: dict[Callable[[Table], list[Row]], tuple[str, ...]] = {
    read_delimited: (".tsv", ".csv"),
    read_json_lines: (".json", ".jsonl", ".ndjson"),
    read_tmx: (".tmx", ".xml"),
}


def is_compressed(path: Path) -> bool:
    return path.suffix.lower() in _COMPRESSED


def plain_name(path: Path) -> str:
    return path.stem if is_compressed(path) else path.name


def reader_of(path: Path) -> Callable[[Table], list[Row]] | None:
    name = plain_name(path).lower()
    return next((reader for reader, endings in FORMATS.items() if name.endswith(endings)), None)
