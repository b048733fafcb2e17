"""Files of arrays end to end, for memory mapping, such as one side of one split (docs/formats.md)."""

import mmap
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.errors import LcpError
from ..text._lines import Lines
from ..text.reading import first_bad_byte

# In file order. Each array starts at a multiple of 8 bytes.
ARRAYS = {"words": "<u4", "lines": "<i8", "text": "u1", "text_offsets": "<i8", "ids": "<i4", "cuts": "<u4"}
_CHUNK_BYTES = 1 << 22


class ArraysWriter:
    """Takes the arrays in file order, each in any number of parts."""

    def __init__(self, path: Path, layout: dict[str, str] = ARRAYS) -> None:
        self._path, self._layout = path, layout
        self._sizes = dict.fromkeys(layout, 0)
        self._crc = self._written = 0
        path.touch()

    def append(self, name: str, values: NDArray[Any]) -> None:
        padding = b"" if self._sizes[name] or not values.size else bytes(-self._written % 8)
        with self._path.open("ab") as stream:
            for data in (
                padding,
                np.ascontiguousarray(values, self._layout[name]).reshape(-1).view(np.uint8).data,
            ):
                self._written += stream.write(data)
                self._crc = zlib.crc32(data, self._crc)
        self._sizes[name] += values.size

    def record(self) -> dict[str, Any]:
        """What the manifest keeps about the file."""
        return {"sizes": dict(self._sizes), "crc32": self._crc}


def write_arrays(path: Path, layout: dict[str, str], arrays: Iterable[NDArray[Any]]) -> dict[str, Any]:
    """Takes them whole, in the layout's order. Returns what the manifest keeps about the file."""
    writer = ArraysWriter(path, layout)
    for name, array in zip(layout, arrays, strict=True):
        writer.append(name, array)
    return writer.record()


def read_strings(path: Path, text: NDArray[np.uint8], offsets: NDArray[np.int64]) -> list[str]:
    if not (are_offsets(offsets, len(text)) and is_utf8(text, offsets)):
        raise LcpError(f"{path} is damaged: its arrays do not agree")
    return Lines.from_offsets(text, offsets).strings()


def map_arrays(path: Path, sizes: dict[str, int], layout: dict[str, str] = ARRAYS) -> dict[str, NDArray[Any]]:
    starts, end = {}, 0
    for name, dtype in layout.items():
        starts[name] = end + (-end % 8 if sizes[name] else 0)
        end = starts[name] + sizes[name] * np.dtype(dtype).itemsize
    with path.open("rb") as stream:
        if end == 0 or path.stat().st_size != end:
            raise LcpError(f"{path} does not match its folder's lcp.json: it is cut off, or from another run")
        memory = mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
    return {name: np.frombuffer(memory, dtype, sizes[name], starts[name]) for name, dtype in layout.items()}


def release(array: NDArray[Any]) -> None:
    """Lets go of the pages read so far of a mapped array's file. They are read again when they are needed."""
    memory: Any = getattr(array.base, "obj", array.base)
    if hasattr(mmap, "MADV_DONTNEED"):
        memory.madvise(mmap.MADV_DONTNEED)


def check_crc(path: Path, expected: int) -> None:
    crc = 0
    with path.open("rb") as stream:
        while chunk := stream.read(_CHUNK_BYTES):
            crc = zlib.crc32(chunk, crc)
    if crc != expected:
        raise LcpError(
            f"{path} does not match its folder's lcp.json: it is damaged, or made with another model"
        )


def check_arrays(path: Path, arrays: dict[str, NDArray[Any]], trials: int, piece_count: int) -> None:
    """Proves every index to be in range, so that native code can follow them unchecked."""
    words, text, ids, cuts = arrays["words"], arrays["text"], arrays["ids"], arrays["cuts"]
    distinct = len(arrays["text_offsets"]) - 1
    valid = (
        are_offsets(arrays["lines"], len(words))
        and are_offsets(arrays["text_offsets"], len(text))
        and (not len(words) or words.max() < distinct)
        and is_utf8(text, arrays["text_offsets"])
    )
    if valid and len(cuts):
        valid = (
            len(cuts) == trials * (distinct + 1)
            and len(words) > 0
            and _are_cuts(cuts.reshape(trials, -1), ids, piece_count)
        )
    if not valid:
        raise LcpError(f"{path} is damaged: its arrays do not agree")


def _are_cuts(rows: NDArray[np.uint32], ids: NDArray[np.int32], piece_count: int) -> bool:
    start = 0
    for row in rows:
        part, start = ids[start : start + int(row[-1])], start + int(row[-1])
        if not are_offsets(row, len(part)):
            return False
        if len(part) and not 4 <= part.min() <= part.max() < piece_count:
            return False
        release(ids)  # an epoch may need few of the trials
    return start == len(ids) > 0


def are_offsets(offsets: NDArray[Any], total: int) -> bool:
    return bool(
        len(offsets) and offsets[0] == 0 and offsets[-1] == total and (offsets[1:] >= offsets[:-1]).all()
    )


def is_utf8(text: NDArray[np.uint8], offsets: NDArray[np.int64]) -> bool:
    if first_bad_byte(text.data) is not None:
        return False
    return not ((text[offsets[offsets < len(text)]] & 0xC0) == 0x80).any()
