"""A side as words: the words and marks that can be linked to the other side's, and moved."""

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
from ._align import LONGEST

# Over the kinds of a string's characters: a run of one script, or any other character, with its marks.
_RUN = re.compile(r"([ahik])(?:\1|m)*|.m*")
_SCRIPTS = {"CJK": "i", "IDEOGRAPHIC": "i", "HIRAGANA": "h", "KATAKANA": "k", "KATAKANA-HIRAGANA": "k"}


@dataclass(frozen=True, eq=False)
class Words:
    tokens: NDArray[np.uint32]  # twice the word's number, plus 1 if a space comes before it
    lines: NDArray[np.int64]  # offsets into `tokens`
    text: NDArray[np.uint8]  # of the distinct words
    text_offsets: NDArray[np.int64]

    def __len__(self) -> int:
        return len(self.lines) - 1

    @cached_property
    def spellings(self) -> list[str]:
        return Lines.from_offsets(self.text, self.text_offsets).strings()

    def every(self, step: int) -> "Words":
        """The first line, and each `step`th after it."""
        tokens, lines = gather(self.tokens, self.lines[:-1][::step], np.diff(self.lines)[::step])
        return Words(tokens, lines, self.text, self.text_offsets)


class _Kinds(dict[int, str]):
    """For `str.translate`. Python's \\w would part a letter from its accent or vowel sign."""

    def __missing__(self, code: int) -> str:
        category = unicodedata.category(chr(code))
        if category[0] in "LN":
            self[code] = _SCRIPTS.get(unicodedata.name(chr(code), "").partition(" ")[0], "a")
        else:
            self[code] = "m" if is_letter(chr(code)) else "."
        return self[code]


def words_of(blocks: Sequence[Lines], codec: Codec, threads: int) -> Words:
    """Words are split where the script changes. In text without spaces, the default cut's pieces are."""
    rules, table = codec.settings.rules, WordTable()
    found = [table.add(rules.apply(block), rules.spacing) for block in blocks]
    if not _is_spaced(table, found):  # a joined model's `spaced` is for both sides together
        return words_by_pieces(blocks, codec, threads)
    return _words(table, found, " ", codec.settings.protected, codec.word_signs)


def _is_spaced(table: WordTable, found: list[tuple[NDArray[np.uint32], NDArray[np.int64]]]) -> bool:
    """A pasted document has no say, since it may hold more words than all the sentences together."""
    counts, sizes = WordCounts([table], "the text"), np.concatenate([sizes for _, sizes in found])
    if (pasted := sizes > max(LONGEST, 10 * np.median(sizes))).any():
        words = np.concatenate([words for words, _ in found])[~np.repeat(pasted, sizes)]
        counts.counts = np.bincount(words, minlength=len(counts.counts))
    return counts.spaced


def words_by_spaces(blocks: Iterable[Lines], word_signs: str) -> Words:
    """For text with spaces, without a model."""
    table = WordTable()
    return _words(table, [table.add(block, Spacing.COLLAPSE) for block in blocks], " ", (), word_signs)


def words_by_pieces(blocks: Iterable[Lines], codec: Codec, threads: int) -> Words:
    """For text without spaces."""
    table, cuts = WordTable(), (_pieces(block, codec, threads) for block in blocks)
    found = [(table.add(pieces, Spacing.WHOLE)[0], sizes) for pieces, sizes in cuts]
    return _words(table, found, "", codec.settings.protected, codec.word_signs)


def _words(
    table: WordTable,
    found: list[tuple[NDArray[np.uint32], NDArray[np.int64]]],
    gap: str,
    protected: Sequence[str],
    word_signs: str,
) -> Words:
    """`found` has each block's atoms, as numbers in `table`, and how many each line has."""
    strings = Lines.from_offsets(*table.contents()[:2]).strings()
    splits = list(_split((gap + text for text in strings), protected, word_signs))

    table = WordTable()
    tokens = (
        2 * table.add(Lines.from_strings(word for _, words in splits for word in words), Spacing.WHOLE)[0]
    )
    starts = offsets_of(np.fromiter((len(words) for _, words in splits), np.int64, len(splits)))
    tokens[starts[:-1]] += np.fromiter((spaced for spaced, _ in splits), np.uint32, len(splits))
    numbers = np.concatenate([atoms for atoms, _ in found])
    tokens, offsets = gather(tokens, starts[numbers], np.diff(starts)[numbers])
    lines = offsets_of(np.concatenate([sizes for _, sizes in found]))
    return Words(tokens.view(np.uint32), offsets[lines], *table.contents()[:2])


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
    """For each atom, whether it starts with a space, and its words, of which there is at least one."""
    kinds = _Kinds(dict.fromkeys(map(ord, word_signs), "a"))
    kept = "|".join(map(re.escape, sorted(protected, key=len, reverse=True)))
    parts_of = re.compile(f"({kept or '(?!)'})").split
    for atom in atoms:
        words = []
        for number, part in enumerate(parts_of(atom.removeprefix(" "))):
            if number % 2:
                words.append(part)
            else:
                words += [part[run.start() : run.end()] for run in _RUN.finditer(part.translate(kinds))]
        yield atom.startswith(" "), words or [""]
