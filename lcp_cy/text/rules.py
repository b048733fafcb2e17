"""How a line becomes words."""

import unicodedata
from dataclasses import dataclass
from typing import Literal

from ..base.errors import check_choice
from ._lines import Lines, Spacing


@dataclass(frozen=True)
class TextRules:
    keep_whitespace: bool = False
    normalize: str | None = None

    def __post_init__(self) -> None:
        check_choice("keep_whitespace", self.keep_whitespace, (False, True))
        check_choice("normalize", self.normalize, (None, "nfc", "nfkc"))

    @property
    def spacing(self) -> Spacing:
        return Spacing.KEEP if self.keep_whitespace else Spacing.COLLAPSE

    def normalized(self, text: str) -> str:
        if self.normalize is None:
            return text
        form: Literal["NFC", "NFKC"] = "NFC" if self.normalize == "nfc" else "NFKC"
        return unicodedata.normalize(form, text)

    def apply(self, lines: Lines) -> Lines:
        if self.normalize is None:
            return lines
        return Lines.from_strings(map(self.normalized, lines.strings()))
