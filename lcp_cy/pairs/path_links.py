"""The word links of `--lcp-auto`, by a hidden Markov model in each direction (docs/auto.md)."""

import unicodedata
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.offsets import gather
from ._align import LONGEST
from ._paths import JUMPS, likeness, link_chances
from .words import Words

_FLAT_ROUNDS, _ROUNDS = 4, 9  # in the first few, a pull to the diagonal stands in for the jumps
_ALONE = 0.2  # the chance that a word has no partner
_DOUBT = 3.0  # how many meetings of two words weigh as much as the guess from their classes
_DIAGONAL = 3.0
_TWINS = 100.0  # the odds of two words that are spelled alike
_OWN_CLASS = 40  # commonest words
_MOST_CELLS = 12_000_000  # at a time. A larger corpus is linked in interleaved parts, each on its own
_OWN_VOTE = 0.8  # the share of a pair's own links that is taken out of the counts when it is linked
# The letters that forms of a word may share, in source and target. Languages inflect at either end.
_WHOLE, _FIRST_5, _FIRST_4 = slice(None), slice(5), slice(4)
_LAST_5, _LAST_4 = slice(-5, None), slice(-4, None)
_VIEWS = (
    (_WHOLE, _WHOLE),
    (_FIRST_5, _FIRST_5),
    (_FIRST_4, _FIRST_4),
    (_FIRST_4, _LAST_4),
    (_FIRST_5, _LAST_5),
    (_LAST_4, _FIRST_4),
)


@dataclass(frozen=True)
class Links:
    """For each target token."""

    partners: NDArray[np.int64]  # the likeliest, as a place in all the source's tokens, or -1
    weights: NDArray[np.float32]  # the mean of its chances in the two directions


def path_links(source: Words, target: Words, rows: NDArray[np.int64], into: Links) -> None:
    """Links these rows by what they alone teach."""
    sizes = np.diff(source.lines)[rows], np.diff(target.lines)[rows]
    fit = (np.maximum(*sizes) <= LONGEST) & (np.minimum(*sizes) > 0)
    parts = -(-int(np.dot(sizes[0][fit], sizes[1][fit])) // _MOST_CELLS)
    for part in range(parts):
        _link(source, target, rows[fit][part::parts], into)


class _Side:
    def __init__(self, words: Words, rows: NDArray[np.int64]) -> None:
        self.sizes = np.diff(words.lines)[rows]
        self.places, self.lines = gather(None, words.lines[rows], self.sizes)
        used, self.words = np.unique(words.tokens[self.places] >> 1, return_inverse=True)
        self.spellings = [words.spellings[word] for word in used.tolist()]
        self.bare = list(map(bare, self.spellings))
        starts, sizes = np.repeat(self.lines[:-1], self.sizes), np.repeat(self.sizes, self.sizes)
        self.along = ((np.arange(len(starts)) - starts + 0.5) / sizes).astype(np.float32)

    def keys(self, view: slice) -> NDArray[np.int64]:
        """For each distinct word."""
        numbers: dict[str, int] = {}
        return np.array([numbers.setdefault(word[view], len(numbers)) for word in self.bare], np.int64)

    def counts(self, keys: NDArray[np.int64]) -> NDArray[np.float32]:
        return np.bincount(keys[self.words]).astype(np.float32)

    def classes(self) -> NDArray[np.int64]:
        """Rare words tend to translate rare words, names names, and marks marks."""
        keys = self.keys(_WHOLE)
        counts = self.counts(keys)
        ranks = np.argsort(np.argsort(-counts, kind="stable"))
        shapes = np.array([word[:1].isupper() + 2 * (not word[:1].isalpha()) for word in self.spellings])
        others = _OWN_CLASS + 3 * np.log2(counts[keys]).astype(np.int64) + shapes.clip(max=2)
        return np.where(ranks[keys] < _OWN_CLASS, ranks[keys], others)

    def letter_pairs(self) -> NDArray[np.uint64]:
        """For each distinct word, a bit for each two letters that follow each other."""
        rows = []
        for word in self.bare:
            text = f" {word} "
            pairs = {zlib.crc32(text[at : at + 2].encode()) % 256 for at in range(len(text) - 1)}
            rows.append(sum(1 << bit for bit in pairs).to_bytes(32, "little"))
        return np.frombuffer(b"".join(rows), np.uint64).reshape(-1, 4)


def bare(word: str) -> str:
    """Without case and accents, which small corpora write unevenly. Of a number, only its digits."""
    if word[:1].isdecimal():
        return "".join(filter(str.isdecimal, word))
    letters = unicodedata.normalize("NFD", word.casefold())
    return "".join(letter for letter in letters if not "\u0300" <= letter <= "\u036f") or word


class _View:
    """Counts the links between keys, each of which stands for the words that share it."""

    def __init__(self, sides: Sequence[_Side], keys: Sequence[Any], meetings: Sequence[Any]) -> None:
        left, right = (key[words] for key, words in zip(keys, meetings, strict=True))
        self._which = np.unique(left << 32 | right, return_inverse=True)[1]
        here, there = sides[0].counts(keys[0])[left], sides[1].counts(keys[1])[right]
        self._size = np.float32(np.sqrt(len(sides[0].words) * len(sides[1].words)))
        self._doubt = _DOUBT * np.maximum(here, there)
        self._scale = 1 / ((here - 1) * (there - 1) + self._doubt)

    def odds(self, links: NDArray[Any], guess: Any) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        """For each two words that meet: their odds, and by how much a link of theirs raises those."""
        counts = np.bincount(self._which, links).astype(np.float32)[self._which]
        return (counts * self._size + self._doubt * guess) * self._scale, self._size * self._scale


def _link(source: Words, target: Words, rows: NDArray[np.int64], into: Links) -> None:
    sides = left, right = _Side(source, rows), _Side(target, rows)
    widths = np.repeat(left.sizes, right.sizes)
    here, starts = gather(
        np.arange(len(left.words), dtype=np.int32), np.repeat(left.lines[:-1], right.sizes), widths
    )
    keys, meeting = np.unique(left.words[here] << 32 | np.repeat(right.words, widths), return_inverse=True)
    meetings = keys >> 32, keys & 0xFFFFFFFF
    diagonal = np.exp(-_DIAGONAL * np.abs(left.along[here] - np.repeat(right.along, widths)))
    diagonal /= diagonal.mean()

    alike = likeness(left.letter_pairs()[meetings[0]], right.letter_pairs()[meetings[1]])
    twins = 1 + _TWINS * ((alike - 0.4).clip(0) / 0.6) ** 2
    classes = _View(sides, [side.classes() for side in sides], meetings)
    views = [_View(sides, [left.keys(a), right.keys(b)], meetings) for a, b in _VIEWS]

    jumps = [np.ones(JUMPS), np.ones(JUMPS)]
    odds = twins[meeting] * diagonal
    for number in range(1, _ROUNDS + 1):
        found = [link_chances(odds, left.sizes, right.sizes, jumps[way], _ALONE, bool(way)) for way in (0, 1)]
        (forward, _), (backward, _) = found
        if number == _ROUNDS:
            break
        if number >= _FLAT_ROUNDS:
            jumps = [counts / counts.sum() + 0.005 for _, counts in found]
        chances = np.sqrt(forward * backward)
        links = np.bincount(meeting, chances)
        guess = classes.odds(links, 1)[0] * twins
        whole, own = np.zeros((2, len(keys)), np.float32)
        for view in views:
            view_odds, view_own = view.odds(links, guess)
            whole += view_odds / len(views)
            own += view_own / len(views)
        odds = np.maximum(whole[meeting] - _OWN_VOTE * own[meeting] * chances, np.float32(1e-4))
        if number < _FLAT_ROUNDS:
            odds *= diagonal
    chances = (forward + backward) / 2
    best = np.maximum.reduceat(chances, starts[:-1])
    cells = np.flatnonzero(chances == np.repeat(best, widths))
    cells = cells[np.searchsorted(cells, starts[:-1])]
    into.partners[right.places], into.weights[right.places] = left.places[here[cells]], best
