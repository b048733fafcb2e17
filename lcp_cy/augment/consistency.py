"""Keeps a synthetic pair only if both its sides have the same numbers and markup."""

import re
import zlib

import numpy as np

from ..align import AlignedPairs
from ..align.markup import is_balanced, markup_of
from ..align.sentences import Mask

# What any tag, placeholder or address has in one of its words.
_SIGN = re.compile(r"[<>{}%@&$/]|(?:^|\.)(?:www|com|org|net|edu|gov|info|io|co|ac)(?:$|\.)")


def _numbers(word: str) -> int:
    """Adds up alike for two lines that have the same numbers, in any order and any script's digits."""
    if word.isalpha():
        return 0
    return sum(zlib.crc32(bytes(map(int, digits))) for digits in re.findall(r"\d+", word)) % 2**32


class Consistency:
    """For any pairs that have the vocabularies of these."""

    def __init__(self, pairs: AlignedPairs) -> None:
        self._numbers = [side.vocabulary.each(_numbers, np.int64) for side in pairs.sides]
        self._signs = [side.vocabulary.each(_SIGN.search) for side in pairs.sides]

    def same_numbers(self, pairs: AlignedPairs) -> Mask:
        return np.asarray(pairs.source.sums(self._numbers[0]) == pairs.target.sums(self._numbers[1]))

    def may_have_markup(self, pairs: AlignedPairs) -> Mask:
        return np.asarray(pairs.source.sums(self._signs[0]) + pairs.target.sums(self._signs[1]) > 0)

    def restore(self, original: AlignedPairs, synthetic: AlignedPairs) -> AlignedPairs:
        """A synthetic pair that is less consistent than its original gives way to that."""
        spoiled = ~self.same_numbers(synthetic) & self.same_numbers(original)
        rows = np.flatnonzero(~spoiled & (self.may_have_markup(original) | self.may_have_markup(synthetic)))
        texts = zip(original.take(rows).strings(), synthetic.take(rows).strings(), strict=True)
        spoiled[rows] = [_spoils(*old, *new) for old, new in texts]
        rows = np.flatnonzero(spoiled)
        return synthetic.replaced(rows, original.take(rows))


def _spoils(source: str, target: str, new_source: str, new_target: str) -> bool:
    if (source, target) == (new_source, new_target):
        return False
    sides = (source, new_source), (target, new_target)
    return any(is_balanced(old) and not is_balanced(new) for old, new in sides) or (
        markup_of(new_source) != markup_of(new_target) and markup_of(source) == markup_of(target)
    )
