"""For one target language: which source words are hidden, and what the model is told of each."""

import re
from dataclasses import dataclass
from functools import cached_property

from .choosing import Chooser
from .glossary import Choices, Glossary
from .guessing import Guesser
from .symbols import CAPITAL, MARKUP, NUMBER
from .units import Language, is_verbatim, is_word

_DIGITS = re.compile(r"\d+")
_RARE_MARK = 3  # a mark that was seen fewer times is carried over, as markup is


@dataclass(frozen=True)
class Target:
    language: Language
    glossary: Glossary
    rare: int  # a word that was seen fewer times is hidden

    @cached_property
    def guesser(self) -> Guesser:
        return Guesser(self.glossary)

    @cached_property
    def chooser(self) -> Chooser:
        return Chooser(self.glossary)

    def hides(self, unit: str) -> bool:
        least = self.rare if is_word(unit) else _RARE_MARK * bool(unit.strip())
        return is_verbatim(unit) or self.glossary.counts.get(unit, 0) < least

    def read_as(self, word: str) -> list[str]:
        return self.guesser.read_as(word) if self.rare else [word]

    def choices(self, unit: str) -> Choices:
        if not is_word(unit):
            return {unit: 1.0}
        digits = _DIGITS.findall(unit)  # which no translation may lose or add
        return {
            text: weight
            for text, weight in self.guesser.choices(unit).items()
            if _DIGITS.findall(text) == digits
        }


def sign_of(unit: str) -> str | None:
    """What stands before a slot, unless it is that of a plain word."""
    if not is_word(unit):
        return NUMBER if unit[:1].isdecimal() else MARKUP
    return CAPITAL if unit[0].isupper() else None
