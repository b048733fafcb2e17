"""Splits lines into words and punctuation, by rules that are learned from the text."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..base.offsets import gather, offsets_of
from ..encoding.codec import Codec
from ..learning._words import WordTable
from ..learning.counts import count_lines
from ..learning.learner import learn
from ..learning.spelling import SpelledText
from ..model.settings import Settings
from ..segmenter import Segmenter
from ..text._lines import Lines, Spacing
from ..text.pieces import piece_bytes
from ..text.scripts import has_spaces, is_letter
from .sentences import Sentences, Vocabulary, tokens_of

_LEARNED_LINES = 20_000
_MOST_MERGES = 16_000
_BLOCK_LINES = 1 << 15
# Over the kinds of a string's characters: a run of one script, or any other character, with its marks.
_RUN = re.compile(r"([ahik])(?:\1|m)*|.m*")
_SCRIPTS = {"CJK": "i", "IDEOGRAPHIC": "i", "HIRAGANA": "h", "KATAKANA": "k", "KATAKANA-HIRAGANA": "k"}


@dataclass(frozen=True)
class Tokenizer:
    """For one language."""

    word_signs: str  # that count as letters
    segmenter: Codec | None  # for text without spaces, whose pieces stand in for words

    @classmethod
    def learn(cls, lines: Sequence[str], threads: int, segmenter: Codec | None = None) -> "Tokenizer":
        """Text without spaces gets a subword model of its own, unless `segmenter` is given."""
        settings = Settings(split_punctuation=True)
        counts = count_lines(lines[:: len(lines) // _LEARNED_LINES + 1], settings.rules)
        if not len(counts.text):
            return cls("", None)
        text = SpelledText(counts, settings)
        if has_spaces(lines):
            return cls(text.word_signs, None)
        if segmenter is None:
            # Many words are to be whole, and a large alphabet holds words already.
            merges, letters = round(counts.characters ** (1 / 3)) * 35, len(text.letters)
            size = letters + 2 * min(max(merges - letters // 2, merges // 2, 100), _MOST_MERGES)
            segmenter = Segmenter(learn(text, replace(settings, vocab_size=size, trial_size=size), threads))
        return cls(text.word_signs, segmenter)

    @property
    def spaced(self) -> bool:
        return self.segmenter is None

    def tokenize(self, lines: Sequence[str], threads: int = 1) -> Sentences:
        starts = range(0, max(len(lines), 1), _BLOCK_LINES)
        blocks = (Lines.from_strings(lines[start : start + _BLOCK_LINES]) for start in starts)
        if self.segmenter is not None:
            return _by_pieces(blocks, self.segmenter, threads)
        table = WordTable()
        return _words(
            table, [table.add(block, Spacing.COLLAPSE) for block in blocks], " ", (), self.word_signs
        )


class _Kinds(dict[int, str]):
    """For `str.translate`. Python's \\w would part a letter from its accent or vowel sign."""

    def __missing__(self, code: int) -> str:
        category = unicodedata.category(chr(code))
        if category[0] in "LN":
            self[code] = _SCRIPTS.get(unicodedata.name(chr(code), "").partition(" ")[0], "a")
        else:
            self[code] = "m" if is_letter(chr(code)) else "."
        return self[code]


def _by_pieces(blocks: Iterable[Lines], codec: Codec, threads: int) -> Sentences:
    """For text without spaces."""
    table, segmented = WordTable(), (_pieces(block, codec, threads) for block in blocks)
    found = [(table.add(pieces, Spacing.WHOLE)[0], sizes) for pieces, sizes in segmented]
    return _words(table, found, "", codec.settings.protected, codec.word_signs)


def _words(
    table: WordTable,
    found: list[tuple[NDArray[np.uint32], NDArray[np.int64]]],
    gap: str,
    protected: Sequence[str],
    word_signs: str,
) -> Sentences:
    """`found` has each block's atoms, as numbers in `table`, and how many each line has."""
    strings = Lines.from_offsets(*table.contents()[:2]).strings()
    splits = list(_split((gap + text for text in strings), protected, word_signs))

    table = WordTable()
    ids = table.add(Lines.from_strings(word for _, words in splits for word in words), Spacing.WHOLE)[0]
    starts = offsets_of(np.fromiter((len(words) for _, words in splits), np.int64, len(splits)))
    after_space = np.zeros(len(ids), bool)
    after_space[starts[:-1]] = [spaced for spaced, _ in splits]
    numbers = np.concatenate([atoms for atoms, _ in found])
    tokens, offsets = gather(tokens_of(ids, after_space), starts[numbers], np.diff(starts)[numbers])
    lines = offsets_of(np.concatenate([sizes for _, sizes in found]))
    spellings = Lines.from_offsets(*table.contents()[:2]).strings()
    return Sentences(tokens, offsets[lines], Vocabulary(spellings))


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
