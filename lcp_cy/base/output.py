"""Writes files so that a failure, a full disk or a kill leaves the old one whole."""

import errno
import io
import os
import shutil
import stat
import sys
import tempfile
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from .errors import LcpError

PathLike = str | os.PathLike[str]
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class _NamedFile(io.FileIO):
    """Its errors name the file that the user knows, and never that of another write."""

    def __init__(self, path: Path, mode: str, shown: PathLike) -> None:
        self._shown = shown
        with naming(shown):
            super().__init__(path, mode)

    def write(self, data: Any) -> int:
        with naming(self._shown):
            return super().write(data)


@contextmanager
def naming(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from error


@contextmanager
def atomic_writes(paths: Sequence[PathLike]) -> Iterator[list[BinaryIO]]:
    """A stream for each path. No file is replaced until all are on disk."""
    streams: list[BinaryIO] = []
    moves = []
    try:
        for path in paths:
            target = Path(path)
            if target.exists() and not target.is_file():  # a device or a pipe must not be replaced
                streams.append(io.BufferedWriter(_NamedFile(target, "wb", path)))
            else:
                target = target.resolve()  # a link stays a link
                temporary = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.tmp")
                streams.append(io.BufferedWriter(_NamedFile(temporary, "xb", path)))
                moves.append((path, streams[-1], temporary, target))
        yield streams
        for stream in streams:
            stream.flush()
        for path, stream, temporary, target in moves:
            with naming(path):
                os.fsync(stream.fileno())
                stream.close()
                if target.exists():
                    temporary.chmod(stat.S_IMODE(target.stat().st_mode))
        for path, _, temporary, target in moves:
            with naming(path):
                temporary.replace(target)
    finally:
        for stream in streams:
            with suppress(OSError):
                stream.close()
        for _, _, temporary, _ in moves:
            with suppress(OSError):
                temporary.unlink()


@contextmanager
def atomic_write(path: PathLike) -> Iterator[BinaryIO]:
    with atomic_writes([path]) as (stream,):
        yield stream


@contextmanager
def staging_folder(parent: Path, shown: PathLike) -> Iterator[Path]:
    """A temporary folder in `parent`, whose errors name `shown`. It clears any that a kill left there."""
    from filelock import FileLock, Timeout  # not at the top: a shell pipe should not wait for it

    for left in filter(Path.is_dir, parent.glob(".lcp-????????")):
        with suppress(Timeout, OSError), FileLock(left / "lock", timeout=0):
            shutil.rmtree(left)
    with naming(shown):
        temporary = tempfile.TemporaryDirectory(prefix=".lcp-", dir=parent)
    with temporary, FileLock(Path(temporary.name, "lock")):
        (folder := Path(temporary.name, "files")).mkdir()
        try:
            yield folder
        except OSError as error:
            if error.errno in _NO_ROOM or Path(str(error.filename)).is_relative_to(folder):
                raise OSError(error.errno, error.strerror, os.fspath(shown)) from error
            raise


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
    taken = set[object]()
    for output in outputs:
        name = output or "-"
        place = _identity(name, 1) or (name if name == "-" else Path(name).resolve())
        if place in taken and (name == "-" or Path(name).is_file() or not Path(name).exists()):
            raise LcpError(
                f"two outputs go to {'standard output' if name == '-' else name}: name a file for each"
            )
        taken.add(place)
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


def as_cell(text: str) -> str:
    """Text that a spreadsheet will not take for a formula, as it does not after a space."""
    return f" {text}" if text.lstrip("\t\r\n").startswith(tuple("=+-@")) else text


def is_whole_archive(path: Path) -> bool:
    """Whether a zip file, as torch and numpy write weights, is there and passes its checksums."""
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.testzip() is None
    except (OSError, EOFError, ValueError, NotImplementedError, zipfile.BadZipFile):
        return False
