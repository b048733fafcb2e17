"""A sentence whose rare words are masked, and how the slots of its translation are filled."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...text.pieces import MARKER, join_pieces
from .lexical_table import Candidates
from .markup import is_verbatim, is_word
from .symbols import ODD_GAP, SLOTS
from .target import Target

_SLOT_NUMBERS = {slot: number for number, slot in enumerate(SLOTS)}
_SECOND_STOP = re.compile(r"(?<!\.)\. ?\.$")
_WORD = re.compile(r"[^\s.,:;!?\"“”()]+|\S")


class MaskedWord(NamedTuple):
    text: str
    candidates: Candidates
    position: float  # its place in the line, from 0 to 1


class _Slot(NamedTuple):
    word: int
    gap: bool  # whether a space comes before it


@dataclass(frozen=True)
class Masked:
    pieces: tuple[str, ...]  # what the model reads
    words: list[MaskedWord]
    target: Target
    capital: bool  # whether the translation starts with one

    @property
    def unknown(self) -> list[str]:
        """The words that stand for themselves, as nothing is known of them."""
        return [
            word.text
            for word in self.words
            if [*word.candidates] == [word.text] and word.candidates[word.text] < math.inf
            if is_word(word.text) and not self.target.finder.knows(word.text)
        ]

    def dropped(self, pieces: Sequence[str]) -> int:
        """How many slots a translation lacks."""
        return len(self.words) - sum(isinstance(part, _Slot) for part in self._parts(pieces))

    def fill(self, pieces: Sequence[str]) -> str:
        """The text of a hypothesis, in which each masked word comes once."""
        parts, text, capital = self._with_dropped(self._parts(pieces)), "", self.capital
        for part, following in zip(parts, [*parts[1:], ""], strict=False):
            new, gap = part, False
            if isinstance(part, _Slot):
                word, before = self.words[part.word], _WORD.findall(text[-60:]) or [""]
                after = _WORD.search(following) if isinstance(following, str) else None
                new, gap = (
                    self.target.chooser.choose(word.candidates, before[-1], after[0] if after else None),
                    part.gap,
                )
                # A line that starts with an address, or with a term such as iPhone, has no capital to add.
                if not any(map(str.isalnum, text)) and (is_verbatim(word.text) or new[1:] != new[1:].lower()):
                    capital = False
            assert isinstance(new, str)
            # Two numbers must not run together, whatever the model wrote.
            text += f" {new}" if gap or (text[-1:].isdecimal() and new[:1].isdecimal()) else new
        # A corpus whose sources have no full stop has taught the model to add one to any that it copies.
        text = (
            text.strip() if "".join(self.pieces[-2:]).count(".") > 1 else _SECOND_STOP.sub(".", text.strip())
        )
        start = next((at for at, character in enumerate(text) if character.isalnum()), None)
        return (
            text[:start] + text[start].upper() + text[start + 1 :] if capital and start is not None else text
        )

    def _parts(self, pieces: Sequence[str]) -> list[str | _Slot]:
        """Slot n stands for word n, and the next time for word n + 24. One that has no word is left out."""
        parts: list[str | _Slot] = []
        waiting, uses, odd = list[str](), [0] * len(SLOTS), False
        for piece in pieces:
            if (number := _SLOT_NUMBERS.get(piece)) is not None:
                word, uses[number] = number + uses[number] * len(SLOTS), uses[number] + 1
                if word < len(self.words):
                    parts += [*_texts(waiting), _Slot(word, odd != self.target.language.spaced)]
                    waiting = []
            elif MARKER not in piece.lstrip(MARKER):
                waiting.append(piece)
            elif piece != ODD_GAP:  # a symbol that only sources have
                continue
            odd = piece == ODD_GAP
        return parts + _texts(waiting)

    def _with_dropped(self, parts: list[str | _Slot]) -> list[str | _Slot]:
        """A slot that the model dropped follows the word before it, or else stands as far along as it did."""
        places = {part.word for part in parts if isinstance(part, _Slot)}
        for number, word in enumerate(self.words):
            if number in places:
                continue
            slots = {part.word: at for at, part in enumerate(parts) if isinstance(part, _Slot)}
            # Before a space, and so never inside a word or after the closing mark.
            gaps = [
                at
                for at, part in enumerate(parts)
                if (part.gap if isinstance(part, _Slot) else part[0] == " ")
            ]
            ends = bool(parts) and isinstance(parts[-1], str) and not any(map(str.isalnum, parts[-1]))
            wanted = slots[number - 1] + 1 if number - 1 in slots else word.position * len(parts)
            at = min([*gaps, len(parts) - ends], key=lambda at: abs(at - wanted))
            parts.insert(at, _Slot(number, self.target.language.spaced))
        return parts


def _texts(pieces: Sequence[str]) -> list[str | _Slot]:
    """Words, each with the space before it, and any closing mark apart."""
    return list(re.findall(r" ?[^ ]*[^ .!?。]| ?[.!?。]+| ", join_pieces(["<0x00>", *pieces])[1:]))
