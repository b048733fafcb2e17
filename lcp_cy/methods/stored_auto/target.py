"""For one target language: which source words are masked, and what the model is told of each."""

import re
from dataclasses import dataclass
from functools import cached_property

from ...align.language import Language
from .candidates import CandidateFinder
from .choosing import Chooser
from .lexical_table import Candidates, LexicalTable
from .markup import is_verbatim, is_word
from .symbols import CAPITAL, MARKUP, NUMBER

_DIGITS = re.compile(r"\d+")
_RARE_MARK = 3  # a mark that was seen fewer times is carried over, as markup is


@dataclass(frozen=True)
class Target:
    language: Language
    table: LexicalTable
    rare: int  # a word that was seen fewer times is masked

    @cached_property
    def finder(self) -> CandidateFinder:
        return CandidateFinder(self.table)

    @cached_property
    def chooser(self) -> Chooser:
        return Chooser(self.table)

    def masks(self, token: str) -> bool:
        """Whether it gets a slot."""
        least = self.rare if is_word(token) else _RARE_MARK * bool(token.strip())
        return is_verbatim(token) or self.table.counts.get(token, 0) < least

    def read_as(self, word: str) -> list[str]:
        return self.finder.respeller.read_as(word) if self.rare else [word]

    def candidates(self, token: str) -> Candidates:
        """What could fill its slot."""
        if not is_word(token):
            return {token: 1.0}
        digits = _DIGITS.findall(token)  # which no translation may lose or add
        return {
            text: weight
            for text, weight in self.finder.candidates(token).items()
            if _DIGITS.findall(text) == digits
        }


def sign_of(token: str) -> str | None:
    """What stands before a slot, unless it is that of a plain word."""
    if not is_word(token):
        return NUMBER if token[:1].isdecimal() else MARKUP
    return CAPITAL if token[0].isupper() else None
