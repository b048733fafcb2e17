"""Keeps a made pair only if it has what a translation must: the same numbers and markup on both sides."""

import re
import zlib

import numpy as np
from numpy.typing import NDArray

from .block import Block
from .stock import Stock
from .verbatim import is_balanced, markup_of

# What any tag, placeholder or address has in one of its words.
_SIGN = re.compile(r"[<>{}%@&$/]|(?:^|\.)(?:www|com|org|net|edu|gov|info|io|co|ac)(?:$|\.)")


def _numbers(word: str) -> int:
    """Adds up alike for two lines that have the same numbers, in any order and any script's digits."""
    if word.isalpha():
        return 0
    return sum(zlib.crc32(bytes(map(int, digits))) for digits in re.findall(r"\d+", word)) % 2**32


class Carried:
    def __init__(self, stock: Stock) -> None:
        self._words = stock.source, stock.target
        self._numbers = [words.each(_numbers, np.int64) for words in self._words]
        self._signs = [words.each(_SIGN.search) for words in self._words]

    def same_numbers(self, pairs: Block) -> NDArray[np.bool_]:
        source, target = (
            side.sums(table[side.words]) for side, table in zip(pairs.sides, self._numbers, strict=True)
        )
        return np.asarray(source == target)

    def may_have_markup(self, pairs: Block) -> NDArray[np.bool_]:
        source, target = (
            side.sums(table[side.words]) for side, table in zip(pairs.sides, self._signs, strict=True)
        )
        return np.asarray(source + target > 0)

    def mend(self, own: Block, made: Block) -> Block:
        """A made pair that lacks what the user's own pair had gives way to that."""
        spoiled = ~self.same_numbers(made) & self.same_numbers(own)
        rows = np.flatnonzero(~spoiled & (self.may_have_markup(own) | self.may_have_markup(made)))
        texts = (
            words.written(side).strings()
            for pairs in (own.take(rows), made.take(rows))
            for side, words in zip(pairs.sides, self._words, strict=True)
        )
        spoiled[rows] = [_spoils(*lines) for lines in zip(*texts, strict=True)]
        rows = np.flatnonzero(spoiled)
        return made.replaced(rows, own.take(rows))


def _spoils(source: str, target: str, new_source: str, new_target: str) -> bool:
    if (source, target) == (new_source, new_target):
        return False
    sides = (source, new_source), (target, new_target)
    return any(is_balanced(old) and not is_balanced(new) for old, new in sides) or (
        markup_of(new_source) != markup_of(new_target) and markup_of(source) == markup_of(target)
    )
