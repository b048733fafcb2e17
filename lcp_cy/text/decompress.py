"""Opens a file or a pipe as chunks of bytes, decompressing what its first bytes say is compressed."""

import io
import os
import re
import stat
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ..base.errors import LcpError
from ..base.output import PathLike

CHUNK_BYTES = 1 << 20
_HEAD_BYTES = 10
_COMPRESSIONS = {
    "gzip": re.compile(rb"\x1f\x8b"),
    "bz2": re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)"),
    "lzma": re.compile(rb"\xfd7zXZ\x00"),
}
_OTHER_FORMATS = {b"PK\x03\x04": "zip", b"\x28\xb5\x2f\xfd": "zstd"}


def display_name(path: PathLike) -> str:
    return "standard input" if path == "-" else os.fspath(path)


def file_size(path: PathLike) -> int | None:
    return Path(path).stat().st_size if path != "-" and Path(path).is_file() else None


class _Rewound(io.RawIOBase):
    """A stream whose first bytes were looked at. Reports each read from it."""

    def __init__(self, head: bytes, rest: Any, advance: Callable[[int], object]) -> None:
        self._head, self._rest, self._advance = head, rest, advance

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        size = CHUNK_BYTES if size < 0 else size
        data, self._head = self._head[:size], self._head[size:]
        data = data or self._rest.read1(size)
        self._advance(len(data))
        return data


def read_chunks(path: PathLike, advance: Callable[[int], object]) -> Iterator[bytes]:
    """The contents of `path`, or of standard input for "-". A pipe gives what it has as soon as it has it."""
    name = display_name(path)
    with ExitStack() as stack:
        raw: Any = sys.stdin.buffer if path == "-" else stack.enter_context(Path(path).open("rb"))
        head = raw.read1(CHUNK_BYTES)
        while len(head) < _HEAD_BYTES and b"\n" not in head and (more := raw.read1(CHUNK_BYTES)):
            head += more
        for magic, kind in _OTHER_FORMATS.items():
            if head.startswith(magic):
                raise LcpError(f"{name} is a {kind} file: unpack it, or use gzip, bzip2 or xz")
        stream: Any = _Rewound(head, raw, advance)
        damage: tuple[type[Exception], ...] = ()
        for module_name, pattern in _COMPRESSIONS.items():
            if pattern.match(head):
                module = __import__(module_name)
                stream = stack.enter_context(module.open(stream))
                damage = (EOFError, OSError, getattr(module, "LZMAError", zlib.error))
        try:
            while chunk := stream.read(CHUNK_BYTES):
                yield chunk
        except damage as error:
            raise LcpError(f"{name} is a cut-off or damaged compressed file: {error}") from error


def is_regular(path: PathLike) -> bool:
    return path != "-" and stat.S_ISREG(Path(path).stat().st_mode)
