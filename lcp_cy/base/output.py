"""Writes files so that a failure, a full disk or a kill leaves the old one whole."""

import os
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from .errors import LcpError

PathLike = str | os.PathLike[str]


@contextmanager
def atomic_write(path: PathLike) -> Iterator[BinaryIO]:
    target = Path(path)
    if target.exists() and not target.is_file():  # a device or a pipe must not be replaced
        with target.open("wb") as stream:
            yield stream
        return
    target = target.resolve()  # a link stays a link
    temporary = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.tmp")
    try:
        with temporary.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            temporary.chmod(stat.S_IMODE(target.stat().st_mode))
        temporary.replace(target)
    except OSError as error:
        if error.errno and error.filename in (None, str(temporary)):
            raise OSError(error.errno, error.strerror, os.fspath(path)) from error
        raise
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_lines(path: PathLike, lines: Iterable[str]) -> None:
    with atomic_write(path) as stream:
        stream.writelines(f"{line}\n".encode() for line in lines)


@contextmanager
def open_output(path: PathLike | None) -> Iterator[BinaryIO]:
    """`atomic_write`, or standard output for None and "-"."""
    if path is None or path == "-":
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    else:
        with atomic_write(path) as stream:
            yield stream


def check_outputs(outputs: Iterable[PathLike | None], inputs: Iterable[PathLike]) -> None:
    """Refuses, before any work, an output that is an input or has no folder. "-" is a standard stream."""
    sources = {_identity(path, 0): path for path in inputs}
    for output in outputs:
        name = output or "-"
        identity = _identity(name, 1)
        if identity is not None and identity in sources:
            shown = "standard output" if name == "-" else name
            raise LcpError(f"{shown} is the same file as the input {sources[identity]}: name another output")
        if name != "-" and Path(name).is_dir():
            raise LcpError(f"{name} is a folder: name a file to write")
        if name != "-" and not Path(name).parent.is_dir():
            raise LcpError(f"{name}: the folder {Path(name).parent} does not exist")


def _identity(path: PathLike, descriptor: int) -> tuple[int, int] | None:
    try:
        status = os.fstat(descriptor) if path == "-" else Path(path).stat()
    except OSError:
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None
