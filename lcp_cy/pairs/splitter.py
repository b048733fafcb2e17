"""Splits a language's lines into words and marks, by rules learned from its own text."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..encoding.codec import Codec
from ..learning.auto_size import learn_auto
from ..learning.counts import count_lines
from ..learning.spelling import SpelledText
from ..model.settings import Settings
from ..segmenter import Segmenter
from ..text._lines import Lines
from ..text.scripts import has_spaces
from .words import Words, words_by_pieces, words_by_spaces

_LEARNED_LINES = 20_000
_BLOCK_LINES = 1 << 15


@dataclass(frozen=True)
class Splitter:
    word_signs: str
    cutter: Codec | None  # for text without spaces, whose pieces stand in for words

    @classmethod
    def learn(cls, lines: Sequence[str], threads: int, cutter: Codec | None = None) -> "Splitter":
        """Text without spaces gets a model of its own, unless `cutter` is given."""
        settings = Settings.low_resource(split_punctuation=True)
        counts = count_lines(lines[:: len(lines) // _LEARNED_LINES + 1], settings.rules)
        if not len(counts.text):
            return cls("", None)
        text = SpelledText(counts, settings)
        if has_spaces(lines):
            return cls(text.word_signs, None)
        return cls(
            text.word_signs, cutter or Segmenter(learn_auto(text, settings, threads, low_resource=True))
        )

    @property
    def spaced(self) -> bool:
        return self.cutter is None

    def split(self, lines: Sequence[str], threads: int = 1) -> Words:
        starts = range(0, max(len(lines), 1), _BLOCK_LINES)
        blocks = (Lines.from_strings(lines[start : start + _BLOCK_LINES]) for start in starts)
        if self.cutter is None:
            return words_by_spaces(blocks, self.word_signs)
        return words_by_pieces(blocks, self.cutter, threads)
