"""Notices text that can be encoded, but not as its owner meant."""

import unicodedata
from collections import Counter
from collections.abc import Mapping
from typing import Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from ..base.errors import warn
from ..text._lines import Lines
from ..text.bpe_marks import are_cut
from ..text.pieces import BYTE_IDS, BYTE_PIECES, MARKER

_LEAST_BYTES = 20
_LEAST_BYTE_SHARE = 0.2
_SAMPLED_IDS = 1 << 14
_SAMPLED_LINES = 64
_SAMPLED_LETTERS = 300  # of a line
_ENOUGH_WORDS = 20_000
_BYTE_PIECES = frozenset(BYTE_PIECES)
_FORMS: tuple[Literal["NFC", "NFD"], ...] = ("NFC", "NFD")


class Cutter(Protocol):
    def encode(self, text: str) -> list[str]: ...


def _cut_by(words: Mapping[str, int]) -> tuple[str, str] | None:
    """The mark of the segmenter that has cut these words already, and the sed script that undoes it."""
    if are_cut(words):
        return "'@@ '", "s/@@( |$)//g"
    marked = [count for word, count in words.items() if word.startswith(MARKER)]
    if len(marked) >= 3 and sum(marked) >= 0.04 * sum(words.values()):
        return MARKER, f"s/ //g; s/{MARKER}/ /g"
    return None


def _savings(model: Cutter, lines: list[str]) -> Counter[str]:
    """How many pieces fewer the lines would take in each Unicode form.

    A model does not record its text's form, but has merges for that form only.
    """
    saved: Counter[str] = Counter()
    for form in _FORMS:
        for line in lines:
            if (other := unicodedata.normalize(form, line)) != line:
                saved[form] += len(model.encode(line)) - len(model.encode(other))
    return saved


class TextWatch:
    """Warns of text that is already cut, in another Unicode form than a model's, or mostly bytes to it.

    It gives each warning once, however many files it is shown. `source` names the current one.
    """

    def __init__(self, source: str) -> None:
        self._said: set[str] = set()
        self.turn_to(source)

    def turn_to(self, source: str) -> None:
        self._source = source
        self._bytes = self._pieces = 0
        self._words: Counter[str] = Counter()
        self._saved: Counter[str] = Counter()

    def see_line(self, model: Cutter, line: str) -> None:
        """Judges the line together with those before it, so that one odd line does not speak for all."""
        pieces = model.encode(line)
        self._bytes += sum(piece in _BYTE_PIECES for piece in pieces)
        self._pieces += len(pieces)
        self._see_marks([line[:_SAMPLED_LETTERS]])
        if "form" not in self._said:
            self._saved.update(_savings(model, [line]))
            self._judge_form(self._saved, self._pieces)
        self.report()

    def see_lines(self, model: Cutter, lines: Lines) -> None:
        sample = [line[:_SAMPLED_LETTERS] for line in lines.strings(len(lines) // _SAMPLED_LINES + 1)]
        self._see_marks(sample)
        if "form" not in self._said and (savings := _savings(model, sample)):
            self._judge_form(savings, sum(len(model.encode(line)) for line in sample))

    def see_ids(self, ids: NDArray[np.int32]) -> None:
        step = len(ids) // _SAMPLED_IDS + 1
        self._bytes += step * int(np.count_nonzero(ids[::step] < BYTE_IDS.stop))
        self._pieces += len(ids)

    def see_words(self, words: Mapping[str, int]) -> None:
        if cut := _cut_by(words):
            self._warn(
                "cut",
                f"the text is already cut into subwords, marked with {cut[0]}, and would be cut again; "
                f"use the text from before that step, or undo it with sed -E '{cut[1]}'",
            )

    def report(self) -> None:
        """The share of bytes is judged last, as text that is cut or in another form has many too."""
        if not self._said and self._bytes >= max(_LEAST_BYTES, _LEAST_BYTE_SHARE * self._pieces):
            self._warn(
                "bytes",
                f"{min(self._bytes / self._pieces, 1):.0%} of the pieces are bytes, for "
                "characters that the model lacks; is the model, the language or the encoding wrong?",
            )

    def _see_marks(self, lines: list[str]) -> None:
        if "cut" not in self._said and self._words.total() < _ENOUGH_WORDS:
            self._words.update(text := " ".join(lines).split())
            if any("@@" in word or MARKER in word for word in text):
                self.see_words(self._words)

    def _judge_form(self, savings: Mapping[str, int], pieces: int) -> None:
        for form, saved in savings.items():
            if saved >= max(3, 0.03 * pieces):
                self._warn(
                    "form",
                    "the text is in another Unicode form than the model's, and takes "
                    f"{pieces / (pieces - saved):.2f} times the pieces; convert it to {form}, "
                    f"as with uconv -x {form.lower()}, or learn the model with --normalize nfc",
                )

    def _warn(self, kind: str, message: str) -> None:
        if kind not in self._said:
            self._said.add(kind)
            warn(f"{self._source}: {message}")
