"""Word alignment by two HMMs that are trained to agree (Liang et al. 2006; docs/pointer.md)."""

import unicodedata
import zlib
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.offsets import gather
from ..base.threads import map_on_threads
from ._cooccurrences import agree, leave_out, number_pairs, pooled
from ._hmm import JUMPS, dice, forward_backward
from .ibm1 import too_long
from .pairs import AlignedPairs
from .sentences import Indices, Sentences

_ACCENTS = dict.fromkeys(range(0x300, 0x370))
_FLAT_ROUNDS, _ROUNDS = 4, 9  # in the first few, a diagonal prior stands in for the jump model
_NULL = 0.2  # the probability that a word aligns to NULL
_SMOOTHING = 3.0  # the weight of the back-off to word classes, in co-occurrences
_DIAGONAL = 3.0
_COGNATES = 100.0  # the prior odds of two words that are spelled alike
_OWN_CLASS = 40  # commonest words
_MOST_CELLS = 12_000_000  # at a time. A larger corpus is aligned in interleaved parts, each on its own
_LEAVE_OUT = 0.8  # the share of a pair's own expected counts that it does not see, as in leave-one-out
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


def align(
    source: Sentences, target: Sentences, most_cells: int = _MOST_CELLS, threads: int = 1
) -> tuple[AlignedPairs, NDArray[np.float32]]:
    """Aligns each target token to its most probable source token.

    Also returns those points' posteriors: for each target token, the mean over the two directions.
    """
    pairs = AlignedPairs(source, target, np.full(len(target.tokens), -1, np.int64))
    posteriors = np.zeros(len(target.tokens), np.float32)
    rows = np.flatnonzero(~too_long(source, target) & (source.sizes * target.sizes > 0))
    parts = -(-int(np.dot(source.sizes[rows], target.sizes[rows])) // most_cells)
    for part in range(parts):
        left, right = _Side(source, rows[part::parts]), _Side(target, rows[part::parts])
        best, posteriors[right.indices] = _align(left, right, threads)
        pairs.alignment[right.indices] = left.indices[best]
    return pairs, posteriors


class _Side:
    """Some sentences of a side, with a vocabulary of their own."""

    def __init__(self, side: Sentences, rows: Indices) -> None:
        self.sizes = side.sizes[rows]
        self.indices, self.lines = gather(None, side.lines[rows], self.sizes)
        used, words = np.unique(side.words[self.indices], return_inverse=True)
        self.words = words.astype(np.int32)
        self.spellings = [side.vocabulary.spellings[word] for word in used.tolist()]
        self.bare = list(map(bare, self.spellings))
        starts, sizes = np.repeat(self.lines[:-1], self.sizes), np.repeat(self.sizes, self.sizes)
        self.relative_position = ((np.arange(len(starts)) - starts + 0.5) / sizes).astype(np.float32)

    def keys(self, view: slice) -> NDArray[np.int64]:
        """For each distinct word, the id of that slice of it."""
        numbers: dict[str, int] = {}
        return np.array([numbers.setdefault(word[view], len(numbers)) for word in self.bare], np.int64)

    def counts(self, keys: NDArray[np.int64]) -> NDArray[np.float32]:
        return np.bincount(keys[self.words]).astype(np.float32)

    def classes(self) -> NDArray[np.int64]:
        """Rare words tend to translate rare words, names names, and punctuation punctuation."""
        keys = self.keys(_WHOLE)
        counts = self.counts(keys)
        ranks = np.argsort(np.argsort(-counts, kind="stable"))
        shapes = np.array([word[:1].isupper() + 2 * (not word[:1].isalpha()) for word in self.spellings])
        others = _OWN_CLASS + 3 * np.log2(counts[keys]).astype(np.int64) + shapes.clip(max=2)
        return np.where(ranks[keys] < _OWN_CLASS, ranks[keys], others)

    def bigrams(self) -> NDArray[np.uint64]:
        """For each distinct word, its character bigrams, hashed into 256 bits."""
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
    if word.isascii():
        return word.lower()
    return unicodedata.normalize("NFD", word.casefold()).translate(_ACCENTS) or word


class _View:
    """Expected counts between keys, such as prefixes, each of which stands for the words that share it."""

    def __init__(self, sides: Sequence[_Side], word_pairs: Sequence[Any], keys: Sequence[Any]) -> None:
        left, right = (key.astype(np.int32)[words] for key, words in zip(keys, word_pairs, strict=True))
        self._groups, distinct, _ = number_pairs(left, right)
        self._count = len(distinct)
        rows, columns = sides[0].counts(keys[0])[left], sides[1].counts(keys[1])[right]
        self._size = np.float32(np.sqrt(len(sides[0].words) * len(sides[1].words)))
        self._smoothing = _SMOOTHING * np.maximum(rows, columns)
        self._scale = 1 / ((rows - 1) * (columns - 1) + self._smoothing)

    def odds(self, expected: NDArray[Any], back_off: Any) -> NDArray[np.float32]:
        """Of each two words that co-occur, smoothed."""
        odds = pooled(expected, self._groups, self._count)
        odds *= self._size
        odds += self._smoothing * back_off
        odds *= self._scale
        return odds

    def gain(self) -> NDArray[np.float32]:
        """What one more count adds to those odds."""
        return np.asarray(self._size * self._scale)


def _align(left: _Side, right: _Side, threads: int) -> tuple[Indices, NDArray[np.float32]]:
    """For each token of `right`, the best token of `left` and its posterior. A cell is a pair of tokens."""
    sides, widths = (left, right), np.repeat(left.sizes, right.sizes)
    source_index, starts = gather(
        np.arange(len(left.words), dtype=np.int32), np.repeat(left.lines[:-1], right.sizes), widths
    )
    word_pair, *word_pairs = number_pairs(left.words[source_index], np.repeat(right.words, widths))
    diagonal = np.exp(
        -_DIAGONAL * np.abs(left.relative_position[source_index] - np.repeat(right.relative_position, widths))
    )
    diagonal /= diagonal.mean()

    alike = dice(left.bigrams(), right.bigrams(), *word_pairs)
    cognates = 1 + _COGNATES * ((alike - 0.4).clip(0) / 0.6) ** 2
    keys = [[left.classes(), right.classes()], *([left.keys(a), right.keys(b)] for a, b in _VIEWS)]
    classes, *views = map_on_threads(partial(_View, sides, word_pairs), keys, threads)
    of_pairs = np.empty((len(cognates), 2), np.float32)
    of_pairs[:, 1] = _LEAVE_OUT * sum(view.gain() / len(views) for view in views)

    jumps = [np.ones(JUMPS), np.ones(JUMPS)]
    odds = cognates[word_pair] * diagonal

    def expect(counting: bool, way: int) -> tuple[Any, Any]:
        return forward_backward(odds, left.sizes, right.sizes, jumps[way], _NULL, bool(way), counting)

    for number in range(1, _ROUNDS + 1):
        learns_jumps = _FLAT_ROUNDS <= number < _ROUNDS
        found = map_on_threads(partial(expect, learns_jumps), (0, 1), threads)
        (forward, _), (backward, _) = found
        if number == _ROUNDS:
            break
        if learns_jumps:
            jumps = [counts / counts.sum() + 0.005 for _, counts in found]
        odds, expected = forward, agree(forward, backward, word_pair, len(cognates))
        of_view = partial(_View.odds, expected=expected, back_off=classes.odds(expected, 1) * cognates)
        of_pairs[:, 0] = sum(one / len(views) for one in map_on_threads(of_view, views, threads))
        leave_out(odds, word_pair, of_pairs, 1e-4)
        if number < _FLAT_ROUNDS:
            odds *= diagonal
    posteriors = (forward + backward) / 2
    best = np.maximum.reduceat(posteriors, starts[:-1])
    cells = np.flatnonzero(posteriors == np.repeat(best, widths))
    cells = cells[np.searchsorted(cells, starts[:-1])]
    return source_index[cells], best
