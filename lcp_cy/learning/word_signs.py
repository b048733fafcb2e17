"""Which characters may merge under `--split-punctuation` (docs/text.md)."""

import unicodedata
from collections import Counter
from collections.abc import Iterable

from ..text.pieces import MARKER, always_bytes
from ..text.scripts import ADDRESS, SPACELESS, is_letter

# Two neighbours may merge if their kinds share a bit.
_LETTER, _DIGIT, _SIGN = 1, 2, 4
ANY_KIND = _LETTER | _DIGIT | _SIGN
_LONGEST_WORD = 40  # characters. Anything longer is a clause without spaces, or not language
# A sign lives inside words if it stands between two letters this often: in all, of its uses, and per word.
_LEAST_TIMES, _LEAST_SHARE, _LEAST_RATE = 5, 0.1, 0.0005


def find_word_signs(words: Iterable[tuple[str, int]]) -> str:
    """The signs and digits that a text spells its words with, such as ' in Bribri and + in Wixarika."""
    uses, inside, total = Counter[str](), Counter[str](), 0
    for word, count in words:
        total += count
        if word.isalpha() or len(word) > _LONGEST_WORD or ADDRESS.search(word):
            continue
        letters = [is_letter(character) and not SPACELESS.match(character) for character in f" {word} "]
        for at, character in enumerate(word):
            if not is_letter(character) and not always_bytes(character):
                uses[character] += count
                inside[character] += count * (letters[at] and letters[at + 2])
    least = max(_LEAST_TIMES, _LEAST_RATE * total)
    return "".join(sorted(sign for sign in uses if inside[sign] >= max(least, _LEAST_SHARE * uses[sign])))


def kind_of(character: str, word_signs: str) -> int:
    if character == MARKER:
        return ANY_KIND
    if is_letter(character) or character in word_signs:
        return _LETTER
    return _DIGIT if unicodedata.category(character)[0] == "N" else _SIGN
