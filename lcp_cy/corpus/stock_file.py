"""The file that holds the linked pairs of `--lcp-auto` for one tag, with its extras (docs/formats.md)."""

from pathlib import Path
from typing import Any

import numpy as np

from ..base.errors import LcpError
from ..base.offsets import offsets_of
from ..pairs.block import Block, Rows
from ..pairs.stock import Stock, Vocabulary
from ..text._lines import Lines
from .arrays_file import ArraysWriter, are_offsets, check_crc, is_utf8, map_arrays

_ROWS = ("pairs_source", "pairs_target", "entries_source", "entries_target", "untranslated")
STOCK_ARRAYS = {
    **{
        f"{side}_{name}": kind
        for side in ("source", "target")
        for name, kind in (("text", "u1"), ("offsets", "<i8"))
    },
    **{f"{rows}_{name}": kind for rows in _ROWS for name, kind in (("tokens", "<u4"), ("lines", "<i8"))},
    "pairs_partners": "<i8",
    "entries_partners": "<i8",
}


def write_stock(path: Path, stock: Stock) -> dict[str, Any]:
    """Returns what the manifest keeps about the file."""
    writer = ArraysWriter(path, STOCK_ARRAYS)
    for side, words in (("source", stock.source), ("target", stock.target)):
        spelled = [word.encode() for word in words.spellings]
        writer.append(f"{side}_text", np.frombuffer(b"".join(spelled), np.uint8))
        writer.append(f"{side}_offsets", offsets_of(np.array(list(map(len, spelled)), np.int64)))
    entries = stock.entries.sides if stock.entries else (None, None)
    for name, rows in zip(_ROWS, (*stock.pairs.sides, *entries, stock.untranslated), strict=True):
        if rows:
            writer.append(f"{name}_tokens", rows.tokens)
            writer.append(f"{name}_lines", rows.lines)
    for name, block in (("pairs", stock.pairs), ("entries", stock.entries)):
        if block:
            writer.append(f"{name}_partners", block.partners)
    return writer.record()


def read_stock(path: Path, sizes: dict[str, int], crc: int, spaced: tuple[bool, bool]) -> Stock:
    arrays = map_arrays(path, sizes, STOCK_ARRAYS)
    check_crc(path, crc)
    words = []
    for side, has_spaces in zip(("source", "target"), spaced, strict=True):
        text, offsets = arrays[f"{side}_text"], arrays[f"{side}_offsets"]
        if not (are_offsets(offsets, len(text)) and is_utf8(text, offsets)):  # numpy checks all other indices
            raise LcpError(f"{path} is damaged: its arrays do not agree")
        words.append(Vocabulary(Lines.from_offsets(text, offsets).strings(), has_spaces))
    rows = [Rows(arrays[f"{name}_tokens"], arrays[f"{name}_lines"]) for name in _ROWS]
    return Stock(
        words[0],
        words[1],
        Block(rows[0], rows[1], arrays["pairs_partners"]),
        Block(rows[2], rows[3], arrays["entries_partners"]) if len(rows[2].lines) else None,
        rows[4] if len(rows[4].lines) else None,
    )
