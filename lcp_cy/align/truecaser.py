"""Brings new text into the case and the Unicode form that a corpus has."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from ..base.errors import check_choice
from ..text.scripts import ADDRESS, has_spaces

Form = Literal["NFC", "NFD"]
_WORD = re.compile(r"[^\W\d_](?:[^\W\d_]|[\u0300-\u036f])*")
_LEARNED_LINES = 100_000


@dataclass(frozen=True)
class Truecaser:
    """The fields are keys of decoding.json, under `habits`."""

    form: Form | None = None  # of the source
    spaced: bool = True  # whether the target has spaces
    starts_with_capital: bool = True  # whether most source lines do
    rare_words_have_capitals: bool = False
    spellings: dict[str, str] = field(default_factory=dict)  # of source words whose case is the other way

    def __post_init__(self) -> None:
        check_choice("form", self.form, (None, "NFC", "NFD"))

    @classmethod
    def learn(cls, sources: Sequence[str], targets: Sequence[str], form: Form | None) -> "Truecaser":
        counts, starts = Counter[str](), 0
        for line in sources[:: len(sources) // _LEARNED_LINES + 1]:
            if words := _WORD.findall(line):
                starts += 1 if words[0][0].isupper() else -1
                counts.update(words[1:])
        usual = {word.upper(): word for word, _ in reversed(counts.most_common())}
        rare = [word[0].isupper() for word in usual.values() if counts[word] == 1]
        capitals = 2 * sum(rare) > len(rare)
        spellings = {key: word for key, word in sorted(usual.items()) if word != _guess(key, capitals)}
        return cls(form, has_spaces(targets), starts > 0, capitals, spellings)

    def normalized(self, line: str) -> str:
        return unicodedata.normalize(self.form, line) if self.form else line

    def without_capitals(self, text: str) -> str:
        """Text that is all in capitals, as the corpus would have written it."""
        text = _WORD.sub(
            lambda w: self.spellings.get(w[0]) or _guess(w[0], self.rare_words_have_capitals), text
        )
        if self.starts_with_capital:
            return _WORD.sub(lambda word: word[0][0].upper() + word[0][1:], text, count=1)
        return text


def _guess(word: str, capital: bool) -> str:
    return word.capitalize() if capital else word.lower()


def is_in_capitals(text: str) -> bool:
    """A script without capitals may hold an abbreviation, so most letters must be capitals."""
    text = ADDRESS.sub("", text).replace("ß", "")
    return text.isupper() and 2 * sum(map(str.isupper, text)) > max(sum(map(str.isalpha, text)), 2)
