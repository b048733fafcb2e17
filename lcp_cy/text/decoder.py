"""One model's pieces or ids back to text."""

from collections.abc import Iterable, Sequence

from ..base.errors import LcpError, check_range, refuse_single
from .pieces import piece_bytes, text_of


class Decoder:
    def __init__(self, pieces: Sequence[str]) -> None:
        spelled = list(map(piece_bytes, pieces))
        self._last_id = len(pieces) - 1
        self._bytes: dict[str | int, bytes] = dict(enumerate(spelled))
        self._bytes.update(zip(pieces, spelled, strict=True))

    def decode(self, pieces_or_ids: Iterable[str] | Iterable[int]) -> str:
        refuse_single(pieces_or_ids, "pieces_or_ids")
        to_list = getattr(pieces_or_ids, "tolist", None)  # numpy and torch
        tokens: Iterable[str | int] = to_list() if to_list else pieces_or_ids
        try:
            return text_of(map(self._bytes.__getitem__, tokens))
        except KeyError as error:
            token = error.args[0]
            if not isinstance(token, str):
                check_range("an id", token, 0, self._last_id)
            raise LcpError(f"{str(token)[:80]!r} is not a piece of this model") from None
