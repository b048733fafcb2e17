"""What every trial starts from: the alphabet, and the distinct words spelled in it."""

from functools import cached_property

import numpy as np

from ..model._alphabet import Alphabet
from ..model.settings import Settings, exact
from ..text.pieces import MARKER, always_bytes
from ._corpus import Corpus
from .counts import WordCounts
from .word_signs import ANY_KIND, find_word_signs, kind_of


class SpelledText:
    """It depends on no size, so one serves every attempt of `-v auto`."""

    def __init__(self, counts: WordCounts, settings: Settings) -> None:
        counts.require_words()
        self.counts, self.letters = counts, _choose_alphabet(counts, settings)
        self._protected, self._split = settings.protected, settings.split_punctuation
        words = zip(counts.words.strings(), counts.counts.tolist(), strict=True) if self._split else ()
        self.word_signs = find_word_signs(words)

    @cached_property
    def corpus(self) -> Corpus:
        alphabet = Alphabet(list(self.letters), self._protected)
        kinds = (kind_of(letter, self.word_signs) if self._split else ANY_KIND for letter in self.letters)
        return Corpus(self.counts.words, self.counts.counts, alphabet, bytes(kinds))


def _choose_alphabet(counts: WordCounts, settings: Settings) -> dict[str, int]:
    """The marker, then by code point the commonest characters that make up `character_coverage`.

    Each comes with its count.
    """
    totals = Alphabet([], settings.protected).count_characters(counts.words, counts.counts)
    codes = np.flatnonzero(totals).tolist()
    ranked = sorted((-int(totals[code]), chr(code)) for code in codes if not always_bytes(chr(code)))
    wanted = exact(settings.character_coverage) * -sum(count for count, _ in ranked)
    letters, covered = [], 0
    for count, letter in ranked:
        if covered >= wanted:
            break
        letters.append(letter)
        covered -= count
    return {MARKER: int(counts.counts.sum())} | {
        letter: int(totals[ord(letter)]) for letter in sorted(letters)
    }
