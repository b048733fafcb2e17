"""A side as units: the words and marks that can be linked to the other side's, and moved."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..base.offsets import gather, offsets_of
from ..encoding.codec import Codec
from ..learning._words import WordTable
from ..learning.counts import WordCounts
from ..text._lines import Lines, Spacing
from ..text.pieces import piece_bytes
from ..text.scripts import is_letter

# Over the kinds of a string's characters: a run of one script, or any other character, with its marks.
_RUN = re.compile(r"([ahik])(?:\1|m)*|.m*")
_SCRIPTS = {"CJK": "i", "IDEOGRAPHIC": "i", "HIRAGANA": "h", "KATAKANA": "k", "KATAKANA-HIRAGANA": "k"}


@dataclass(frozen=True, eq=False)
class Units:
    tokens: NDArray[np.uint32]  # twice the unit's number, plus 1 if a space comes before it
    lines: NDArray[np.int64]  # offsets into `tokens`
    text: NDArray[np.uint8]  # of the distinct units
    text_offsets: NDArray[np.int64]

    def __len__(self) -> int:
        return len(self.lines) - 1

    @cached_property
    def spellings(self) -> list[str]:
        return Lines.from_offsets(self.text, self.text_offsets).strings()

    def every(self, step: int) -> "Units":
        """The first line, and each `step`th after it."""
        tokens, lines = gather(self.tokens, self.lines[:-1][::step], np.diff(self.lines)[::step])
        return Units(tokens, lines, self.text, self.text_offsets)


class _Kinds(dict[int, str]):
    """For `str.translate`. Python's \\w would part a letter from its accent or vowel sign."""

    def __missing__(self, code: int) -> str:
        category = unicodedata.category(chr(code))
        if category[0] in "LN":
            self[code] = _SCRIPTS.get(unicodedata.name(chr(code), "").partition(" ")[0], "a")
        else:
            self[code] = "m" if is_letter(chr(code)) else "."
        return self[code]


def units_of(blocks: Sequence[Lines], codec: Codec, threads: int) -> Units:
    """Words are split where the script changes. In text without spaces, the default cut's pieces are."""
    rules, table = codec.settings.rules, WordTable()
    found = [table.add(rules.apply(block), rules.spacing) for block in blocks]
    if not WordCounts([table], "the text").spaced:  # a joined model's `spaced` is for both sides together
        return units_of_pieces(blocks, codec, threads)
    return _units(table, found, " ", codec.settings.protected, codec.word_signs)


def units_of_words(blocks: Iterable[Lines], word_signs: str) -> Units:
    """For text with spaces, without a model."""
    table = WordTable()
    return _units(table, [table.add(block, Spacing.COLLAPSE) for block in blocks], " ", (), word_signs)


def units_of_pieces(blocks: Iterable[Lines], codec: Codec, threads: int) -> Units:
    """For text without spaces."""
    table, cuts = WordTable(), (_pieces(block, codec, threads) for block in blocks)
    found = [(table.add(pieces, Spacing.WHOLE)[0], sizes) for pieces, sizes in cuts]
    return _units(table, found, "", codec.settings.protected, codec.word_signs)


def _units(
    table: WordTable,
    found: list[tuple[NDArray[np.uint32], NDArray[np.int64]]],
    gap: str,
    protected: Sequence[str],
    word_signs: str,
) -> Units:
    """`found` has each block's atoms, as numbers in `table`, and how many each line has."""
    strings = Lines.from_offsets(*table.contents()[:2]).strings()
    splits = list(_split((gap + text for text in strings), protected, word_signs))

    table = WordTable()
    tokens = (
        2 * table.add(Lines.from_strings(unit for _, units in splits for unit in units), Spacing.WHOLE)[0]
    )
    starts = offsets_of(np.fromiter((len(units) for _, units in splits), np.int64, len(splits)))
    tokens[starts[:-1]] += np.fromiter((spaced for spaced, _ in splits), np.uint32, len(splits))
    numbers = np.concatenate([atoms for atoms, _ in found])
    tokens, offsets = gather(tokens, starts[numbers], np.diff(starts)[numbers])
    lines = offsets_of(np.concatenate([sizes for _, sizes in found]))
    return Units(tokens.view(np.uint32), offsets[lines], *table.contents()[:2])


def _pieces(block: Lines, codec: Codec, threads: int) -> tuple[Lines, NDArray[np.int64]]:
    """The text of each piece, with the bytes of a character put together, and how many each line has."""
    spelled = [piece_bytes(piece) for piece in codec.pieces]
    starts = offsets_of(np.fromiter(map(len, spelled), np.int64, len(spelled)))
    ids, lines = codec.encode_block(block, None, 0, threads)
    text, offsets = gather(np.frombuffer(b"".join(spelled), np.uint8), starts[ids], np.diff(starts)[ids])
    whole = text[offsets[:-1]] & 0xC0 != 0x80
    return Lines.from_offsets(text, offsets[np.append(whole, True)]), np.diff(offsets_of(whole)[lines])


def _split(
    atoms: Iterable[str], protected: Sequence[str], word_signs: str
) -> Iterator[tuple[bool, list[str]]]:
    """For each atom, whether it starts with a space, and its units, of which there is at least one."""
    kinds = _Kinds(dict.fromkeys(map(ord, word_signs), "a"))
    kept = "|".join(map(re.escape, sorted(protected, key=len, reverse=True)))
    parts_of = re.compile(f"({kept or '(?!)'})").split
    for atom in atoms:
        units = []
        for number, part in enumerate(parts_of(atom.removeprefix(" "))):
            if number % 2:
                units.append(part)
            else:
                units += [part[run.start() : run.end()] for run in _RUN.finditer(part.translate(kinds))]
        yield atom.startswith(" "), units or [""]
