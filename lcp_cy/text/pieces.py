"""How pieces are spelled and numbered, and how they turn back into text."""

from collections.abc import Iterable

from ..base.errors import refuse_single

MARKER = "\u2581"
SPECIAL_PIECES = ("<s>", "<pad>", "</s>", "<unk>")
BYTE_PIECES = tuple(f"<0x{byte:02X}>" for byte in range(256))
FIXED_PIECES = SPECIAL_PIECES + BYTE_PIECES
BYTE_IDS = range(len(SPECIAL_PIECES), len(FIXED_PIECES))
# fairseq writes an unknown token of a reference as <<unk>>.
RESERVED_SPELLINGS = frozenset({*FIXED_PIECES, "<<unk>>"})

_UNKNOWN = "\ufffd".encode()
_FIXED_BYTES = {
    **dict.fromkeys(SPECIAL_PIECES, b""),
    "<unk>": _UNKNOWN,
    "<<unk>>": _UNKNOWN,
    **{piece: bytes([byte]) for byte, piece in enumerate(BYTE_PIECES)},
}


def always_bytes(character: str) -> bool:
    """Whether a character of the text is kept out of every alphabet."""
    return character == MARKER or character.isspace() or character < " " or "\x7f" <= character <= "\x9f"


def piece_bytes(piece: str) -> bytes:
    """The UTF-8 that a piece stands for."""
    fixed = _FIXED_BYTES.get(piece)
    return piece.replace(MARKER, " ").encode() if fixed is None else fixed


def text_of(parts: Iterable[bytes]) -> str:
    return b"".join(parts).removeprefix(b" ").decode(errors="replace")


def one_line(text: str) -> str:
    """A translation model can emit the byte piece for LF, which must not shift the lines after it."""
    return text.replace("\n", " ")


def join_pieces(pieces: Iterable[str]) -> str:
    """The line that the pieces of any model spell. Bytes that are not UTF-8 become U+FFFD."""
    refuse_single(pieces, "pieces")
    return one_line(text_of(map(piece_bytes, pieces)))
