"""Reads pairs from JSON lines, with the languages at the top of each record or under "translation"."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ...base.errors import LcpError
from ...text.reading import read_lines
from .columns import Row, Table, named_columns, one_cell

_SAMPLE = 200  # records


def read_json_lines(table: Table) -> list[Row]:
    path, options = table.path, table.options
    records = list(_records(path, options.encoding))
    keys = list(dict.fromkeys(key for _, record in records for key in record))
    sample = [record for _, record in records[:: len(records) // _SAMPLE + 1]]
    source, target = named_columns(
        keys, [[str(record.get(key) or "") for record in sample] for key in keys], table
    )

    def text(number: int, record: dict[str, Any], key: str) -> str:
        value = record.get(key)
        if isinstance(value, (dict, list, bool)):
            raise LcpError(f"{path}, line {number}: the value of {key!r} is not text")
        try:
            return one_cell((value or "").encode().decode())
        except UnicodeError:
            raise LcpError(f"{path}, line {number}: {key!r} holds half of a surrogate pair") from None

    return [
        (*row[:1], text(*row, keys[source]), None if target is None else text(*row, keys[target]))
        for row in records
    ]


def _records(path: Path, encoding: str | None) -> Iterator[tuple[int, dict[str, Any]]]:
    """Also those of one JSON list, or of records that take several lines each."""
    text = "\n".join(read_lines(path, encoding)).rstrip()
    decode = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=lambda _: None).raw_decode
    at = counted = 0
    number, is_list = 1, text.lstrip().startswith("[") and text.endswith("]")
    if is_list:
        at, text = text.index("[") + 1, text[:-1]
    while at < len(text):
        if text[at].isspace() or (is_list and text[at] == ","):
            at += 1
            continue
        number, counted = number + text.count("\n", counted, at), at
        try:
            record, at = decode(text, at)
        except (ValueError, RecursionError) as error:
            raise LcpError(f"{path}, line {number}: not JSON: {getattr(error, 'msg', error)}") from error
        if not isinstance(record, dict):
            raise LcpError(f"{path}, line {number}: not a JSON object with the languages as keys")
        inner = record.get("translation")
        yield number, inner if isinstance(inner, dict) else record
