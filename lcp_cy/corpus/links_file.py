"""The file that holds a training split's words and word links (docs/formats.md)."""

from pathlib import Path
from typing import Any

import numpy as np

from ..base.errors import LcpError
from ..pairs.links import LinkedPairs
from ..pairs.words import Words
from .arrays_file import ArraysWriter, are_offsets, check_crc, is_utf8, map_arrays

_UNITS = {"tokens": "<u4", "lines": "<i8", "text": "u1", "text_offsets": "<i8"}
_SIDES = ("source", "target")
LINK_ARRAYS = {f"{side}_{name}": kind for side in _SIDES for name, kind in _UNITS.items()} | {
    "partners": "<i4"
}


def write_links(path: Path, pairs: LinkedPairs) -> dict[str, Any]:
    """Returns what the manifest keeps about the file."""
    writer = ArraysWriter(path, LINK_ARRAYS)
    for side in _SIDES:
        for name in _UNITS:
            writer.append(f"{side}_{name}", getattr(getattr(pairs, side), name))
    writer.append("partners", pairs.partners)
    return writer.record()


def read_links(path: Path, sizes: dict[str, int], crc: int, count: int) -> LinkedPairs:
    arrays = map_arrays(path, sizes, LINK_ARRAYS)
    check_crc(path, crc)
    source, target = (Words(*(arrays[f"{side}_{name}"] for name in _UNITS)) for side in _SIDES)
    pairs = LinkedPairs(source, target, arrays["partners"])
    if not (_is_sound(source, count) and _is_sound(target, count) and _has_sound_links(pairs)):
        raise LcpError(f"{path} is damaged: its arrays do not agree")
    return pairs


def _is_sound(words: Words, count: int) -> bool:
    return (
        len(words) == count
        and are_offsets(words.lines, len(words.tokens))
        and are_offsets(words.text_offsets, len(words.text))
        and is_utf8(words.text, words.text_offsets)
        and int(words.tokens.max(initial=0)) >> 1 < len(words.text_offsets) - 1
    )


def _has_sound_links(pairs: LinkedPairs) -> bool:
    if len(pairs.partners) != len(pairs.source.tokens) or pairs.partners.min(initial=-1) < -1:
        return False
    lines, _, there = pairs.links()
    return bool((there < pairs.target.lines[lines + 1]).all() and np.bincount(there).max(initial=0) <= 1)
