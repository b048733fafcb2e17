"""How a corpus ends its sentences, abbreviates and writes numbers, so that a translator can do the same."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from ..learning.word_signs import find_word_signs
from .amounts import decimal_mark_of, learn_swapped_mark, with_other_separators
from .spans import spells_in_camel_case

_LEARNED_LINES = 50_000
_LEAST_END_SHARE = 0.3  # of the lines, for punctuation to count as a sentence's end
_SHORT_WORD = re.compile(r"(?<![\w.])([^\W\d_]{1,5})(?!\w)(\.(?= +\w))?")


@dataclass(frozen=True)
class Conventions:
    """The fields are keys of decoding.json."""

    sentence_ends: list[str] = field(default_factory=list)  # of the source, beside . ! and ?
    abbreviations: list[str] = field(default_factory=list)  # of the source, without their full stop
    identifiers: bool = True  # whether a source word such as userName is protected
    zero: str | None = None  # of the target's digits
    decimal_mark: str = ""  # of the source, if the target has the other
    word_signs: str = "+"  # that count as letters in the source

    @classmethod
    def learn(cls, sources: Sequence[str], targets: Sequence[str]) -> "Conventions":
        sources, targets = (side[:: len(side) // _LEARNED_LINES + 1] for side in (sources, targets))
        ends = Counter(end[0] for line in sources if (end := re.search(r"([^\w\s])\1?$", line.rstrip()[-2:])))
        usual = (end for end, count in ends.items() if count >= _LEAST_END_SHARE * len(sources))
        uses, stopped = Counter[str](), Counter[str]()
        for word, stop in (found for line in sources for found in _SHORT_WORD.findall(line)):
            uses[word] += 1
            stopped[word] += bool(stop)
        digits = re.findall(r"\d", "".join(targets))
        zeros = Counter(chr(ord(digit) - unicodedata.decimal(digit)) for digit in digits)
        return cls(
            sorted(end for end in usual if unicodedata.category(end[0]) == "Po" and end[0] not in ".!?\"'"),
            sorted(word for word, count in stopped.items() if count >= max(2, 0.6 * uses[word])),
            not spells_in_camel_case(sources),
            zeros.most_common(1)[0][0] if zeros else None,
            learn_swapped_mark(sources, targets),
            find_word_signs(Counter(word for line in sources for word in line.split()).items()),
        )

    def as_in_target(self, number: str) -> str:
        """In the target's digits, and with its separators if this is clearly an amount."""
        if self.decimal_mark and decimal_mark_of(number) == self.decimal_mark:
            number = with_other_separators(number)
        if self.zero is None:
            return number
        zero = ord(self.zero)
        return re.sub(r"\d", lambda digit: chr(zero + int(digit[0])), number)
