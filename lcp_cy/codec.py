"""What a prepared folder needs of a model, be it LCP-dropout or a baseline."""

from collections.abc import Sequence
from typing import Protocol

from ._lines import Lines
from .engine import Batch
from .output import PathLike
from .sampling import Sampling
from .settings import Settings

METHODS = ("lcp", "bpe", "bpe-dropout", "unigram")


class Codec(Protocol):
    @property
    def pieces(self) -> Sequence[str]: ...

    @property
    def checksum(self) -> str: ...

    @property
    def settings(self) -> Settings: ...

    @property
    def spaced(self) -> bool: ...

    @property
    def fade(self) -> int: ...

    def encode(self, text: str) -> list[str]: ...

    def encode_block(self, lines: Lines, choice: Sampling | None, start: int, threads: int) -> Batch: ...

    def save(self, path: PathLike) -> None: ...


def fairseq_dictionary(codec: Codec) -> bytes:
    """fairseq adds the four special pieces itself. It needs a count for each piece, and ignores it."""
    return "".join(f"{piece} 1\n" for piece in codec.pieces[4:]).encode()
