"""A label's accelerator, as in &File: taken out before translating, and put back before a letter."""

import re
from collections.abc import Iterable

from ...align.spans import STAND_IN, protect, restore
from ...text.scripts import SPACELESS

_LETTERS = r"[^\W\d_]{0,60}"
# A word with one mark in it, and the punctuation of a label after it.
_MARKED = re.compile(rf"(?<![^\s'’-])({_LETTERS})([&_~])(?=[^\W\d_])({_LETTERS})(?=[.:?!…,]*(?:\s|$)|['’-])")
_MOST_WORDS, _MOST_BESIDE_IDENTIFIER = 15, 4


class Accelerators:
    def __init__(self, messages: Iterable[str]) -> None:
        self._has_underscores = any(re.search(r"(?<!\S)_[^\W\d_]+(?!\w)", message) for message in messages)

    def taken_out(self, text: str) -> tuple[str, str]:
        """The label, and its mark with the key's letter, or ""."""
        found = next((one for one in _MARKED.finditer(text) if text.count(one[2]) == 1), None)
        if not found or len(text.split()) > _MOST_WORDS:
            return text, ""
        before, mark, after = found.groups()
        if before and not after.islower():  # such as AT&T
            return text, ""
        # Only the rest of the catalogue tells a label's word from an identifier such as user_name.
        is_label = self._has_underscores and len(text.split()) <= _MOST_BESIDE_IDENTIFIER
        if mark == "_" and before.islower() and not is_label:
            return text, ""
        return text[: found.start(2)] + text[found.end(2) :], mark + after[0]

    @staticmethod
    def put_back(translation: str, key: str) -> str:
        """Before the same letter, or else the first. A script without spaces adds the key in brackets."""
        if not key:
            return translation
        text, spans = protect(translation)
        letters = [at for at, letter in enumerate(text) if letter.isalpha() and not SPACELESS.match(letter)]
        if not letters:
            label = translation.rstrip(".…:： \n")
            return f"{label}({key.upper()}){translation[len(label) :]}"
        at = min(letters, key=lambda at: (text[at].lower() != key[1].lower(), text[at - 1 : at] == STAND_IN))
        return restore(text[:at] + key[0] + text[at:], (span.text for span in spans))
