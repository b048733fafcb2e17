"""Reads text as lines. Every command reads through here, so all follow the same rules (docs/text.md)."""

import codecs
from collections.abc import Callable, Iterable, Iterator
from itertools import chain

from ..base.errors import LcpError
from ..base.output import PathLike
from ._lines import MAX_LINE_BYTES, Lines
from .decompress import display_name, is_regular, read_chunks

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
MAX_CUT_LINE_BYTES = 9 * MAX_LINE_BYTES  # each byte can become a piece, spelled in up to eight
_STEP = 1 << 14
_HINT = "name its encoding with --encoding"


class _Undecodable(Exception):
    """Raised once all the text before the fault has been given out, so that its line is known."""


def read_blocks(
    path: PathLike,
    encoding: str | None = None,
    advance: Callable[[int], object] = lambda size: None,
    limit: int = MAX_LINE_BYTES,
) -> Iterator[Lines]:
    """The lines of a file, or of standard input for "-", about a megabyte at a time.

    A byte-order mark at the start of the file overrules `encoding`. An empty file is an error, but an
    empty pipe is not.
    """
    name = display_name(path)
    done = 0
    pending = bytearray()  # the start of a line whose end has not come yet
    try:
        for chunk in _as_utf8(read_chunks(path, advance), encoding):
            first, last = chunk.find(b"\n"), chunk.rfind(b"\n") + 1
            pending += chunk[:first] if last else chunk
            if len(pending) - pending.endswith(b"\r") > limit:
                if not done and not last:
                    _refuse_bare_cr(name, pending[:-1])
                raise LcpError(f"{name}, line {done + 1}: longer than the limit of {limit >> 20} MiB a line")
            if last:
                lines = _checked(b"".join([pending, memoryview(chunk)[first:last]]), name, done, limit)
                done += len(lines)
                pending = bytearray(chunk[last:])
                yield lines
    except _Undecodable as error:
        raise LcpError(f"{name}, line {done + 1}: {error}; {_HINT}") from error
    if pending.replace(codecs.BOM_UTF8, b""):
        lines = _checked(bytes(pending), name, done, limit)
        if not done:
            _refuse_bare_cr(name, pending)
        yield lines
    elif not done and is_regular(path):
        raise LcpError(f"{name} is empty")


def read_lines(path: PathLike, encoding: str | None = None) -> Iterator[str]:
    """The lines of a file, without their ends, exactly as the commands read them."""
    for lines in read_blocks(path, encoding):
        yield from lines.strings()


def marked_encoding(data: bytes) -> str | None:
    """The one that a byte-order mark names."""
    return next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)


def decode(data: bytes, name: str, encoding: str | None) -> str:
    """A whole file's text, with its line ends as they are, and without its first byte-order mark."""
    if not data:
        raise LcpError(f"{name} is empty")
    block = bytearray()
    try:
        for chunk in _as_utf8(iter([data]), encoding):
            block += chunk
    except _Undecodable as error:
        raise LcpError(f"{name}, line {block.count(10) + 1}: {error}; {_HINT}") from error
    _check_utf8(bytes(block), name, 0)
    return block.decode("utf-8-sig")


def check_aligned(sides: list[tuple[PathLike, int]]) -> None:
    """Takes each side's path and number of lines."""
    if len({count for _, count in sides}) > 1:
        counts = " but ".join(f"{display_name(path)} has {count} lines" for path, count in sides)
        raise LcpError(f"the sides are not aligned: {counts}")


def _refuse_bare_cr(name: str, text: bytearray) -> None:
    if b"\r" in text:
        raise LcpError(f"{name}: its only line ends are CR; convert them to LF, as with tr '\\r' '\\n'")


def first_bad_byte(data: memoryview) -> int | None:
    """Where `data` stops being UTF-8. Decoding it whole would fragment the heap, block after block."""
    done = 0
    try:
        while done < len(data):
            done += codecs.utf_8_decode(data[done : done + _STEP], "strict", done + _STEP >= len(data))[1]
    except UnicodeDecodeError as error:
        return done + error.start
    return None


def _checked(block: bytes, name: str, lines_before: int, limit: int) -> Lines:
    _check_utf8(block, name, lines_before)
    return Lines.from_block(block, limit)


def _check_utf8(block: bytes, name: str, lines_before: int) -> None:
    if (at := first_bad_byte(memoryview(block))) is not None:
        line = lines_before + block.count(b"\n", 0, at) + 1
        raise LcpError(f"{name}, line {line}: byte 0x{block[at]:02X} is not UTF-8; {_HINT}")


def _as_utf8(chunks: Iterator[bytes], encoding: str | None) -> Iterable[bytes]:
    if encoding is not None:
        encoding = _codec_name(encoding)
    head = next(chunks, b"")
    encoding = marked_encoding(head) or encoding
    if encoding is None and _looks_wide(head[:4096]):
        raise _Undecodable("this looks like UTF-16 or UTF-32 without a byte-order mark")
    if encoding in ("utf-16", "utf-32"):
        raise _Undecodable(f"there is no byte-order mark to tell {encoding}-le from {encoding}-be")
    whole = chain([head], chunks)
    return whole if encoding in (None, "utf-8") else _transcode(whole, str(encoding))


def _codec_name(encoding: str) -> str:
    try:
        "a".encode(encoding)  # also refuses codecs that are not for text, such as "hex"
    except (LookupError, ValueError) as error:
        raise LcpError(f"--encoding {encoding} is not a known text encoding") from error
    return codecs.lookup(encoding).name


def _looks_wide(head: bytes) -> bool:
    """Alphabetic scripts in UTF-16 or UTF-32 can be valid UTF-8, with a control in every other byte."""
    if len(head) < 4 or 0 not in head:
        return False
    return any(
        sum(byte < 0x20 and byte != 0x0A for byte in half) >= 0.7 * len(half)
        for half in (head[::2], head[1::2])
    )


def _transcode(chunks: Iterable[bytes], encoding: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)()
    for chunk in chain(chunks, [b""]):
        state = decoder.getstate()
        try:
            yield decoder.decode(chunk, final=not chunk).encode()
        except UnicodeError:
            decoder.setstate(state)
            try:
                for at in range(len(chunk)):
                    yield decoder.decode(chunk[at : at + 1]).encode()
            except UnicodeError:
                pass
            raise _Undecodable(f"these bytes are not {encoding}") from None
