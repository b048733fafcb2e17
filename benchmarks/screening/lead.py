"""A lead: a change to the method, written as `undo=0.1,trial=0.85`."""

from dataclasses import dataclass, fields

from lcp_cy import LcpError

VARIABLE = "LCP_LEAD"  # carries a lead into fairseq-train


@dataclass(frozen=True)
class Lead:
    trial: float = 0.5  # a trial's share of the vocabulary's merged pieces
    k: float = 0.01
    undo: float = 0  # the chance that a merge is undone, with all merges built on it
    skip: float = 0  # the chance that a merge is passed over, so that others may take its letters
    thin: float = 0  # as skip, but the merges passed over are those of one of 40 fixed tables
    stop: float = 0  # the chance that a unit's trial is stopped early
    halvings: float = 6  # it then keeps a half of its merges, or a quarter, and so on this many times
    clean: float = 0  # the share of lines that get none of these
    target: float = 1  # scales the chances on the target side
    fade: float = 0  # the chances halve in this many epochs
    fixed: float = 0  # 1 keeps the target side to the default trial, and 2 both sides
    word: float = 0  # 1 makes the word the unit

    @classmethod
    def parse(cls, text: str) -> "Lead":
        try:
            return cls(
                **{name: float(value) for name, value in (part.split("=") for part in text.split(","))}
            )
        except (TypeError, ValueError):
            names = ", ".join(field.name for field in fields(cls))
            raise LcpError(f"{text!r} is not NAME=NUMBER,... with names from: {names}") from None
