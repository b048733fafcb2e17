"""Finds lines that are in the other side's language, or in a third one, by the corpus's own word counts."""

from collections.abc import Sequence

import numpy as np

from ..align import Sentences
from ..align.sentences import Mask

_MOST_OF_A_WORD, _LEAST_EVIDENCE, _LEAST_MEAN = 3.0, 6.0, 0.9  # in nats, for the other side's language
_FOREIGN_EVIDENCE, _FOREIGN_SHARE = (
    14.0,
    0.25,
)  # a foreign line has at most that share of the usual known words
_LEAST_FILE = 200  # words


def _plain(side: Sentences, ids: dict[str, int]) -> Sentences:
    """Only the words without a capital, as both sides have the names. `ids` numbers them for both."""
    table = side.vocabulary.each(
        lambda w: ids.setdefault(w, len(ids)) if w[:1].isalpha() and w == w.lower() else -1, np.int64
    )
    plain = side.only(table[side.words] >= 0)
    return plain.with_words(np.arange(len(plain.tokens)), table[plain.words])


def wrong_language(source: Sentences, target: Sentences, files: Sequence[range]) -> tuple[Mask, Mask]:
    """The pairs whose sides are swapped, and the others that have a side in the wrong language."""
    ids: dict[str, int] = {}
    sides, size = (_plain(source, ids), _plain(target, ids)), len(source)
    other = [np.zeros(size, bool)] * 2
    for _ in range(2):  # the second time, without the lines that were found
        counts = [
            np.bincount(side.words[~wrong[side.line_of]], minlength=len(ids))
            for side, wrong in zip(sides, other, strict=True)
        ]
        evidence = []
        for own, side in enumerate(sides):
            here, there = counts[own][side.words] - ~other[own][side.line_of], counts[1 - own][side.words]
            ratio = (counts[own].sum() + 1) / (counts[1 - own].sum() + 1)
            odds = np.log((there * ratio**0.5 + 0.5) / (here / ratio**0.5 + 0.5)).clip(
                -_MOST_OF_A_WORD, _MOST_OF_A_WORD
            )
            evidence.append(np.bincount(side.line_of, odds, size))
        other = [
            (sums >= _LEAST_EVIDENCE) & (sums >= _LEAST_MEAN * side.sizes)
            for sums, side in zip(evidence, sides, strict=True)
        ]
    swapped = (evidence[0] > 0) & (evidence[1] > 0) & (evidence[0] + evidence[1] >= _LEAST_EVIDENCE)
    return swapped, (other[0] | other[1] | _foreign(sides[0], files) | _foreign(sides[1], files)) & ~swapped


def _foreign(side: Sentences, files: Sequence[range]) -> Mask:
    """Lines, and whole files, that have far too few of the words that the rest of the side has."""
    counts = np.bincount(side.words, minlength=1)
    known = counts[side.words] > 2
    usual, sizes = (known.sum() + 1) / (len(known) + 2), np.maximum(side.sizes, 1)
    share = (np.bincount(side.line_of, known, len(side)) / sizes).clip(1e-6, 1 - 1e-6)
    divergence = share * np.log(share / usual) + (1 - share) * np.log((1 - share) / (1 - usual))
    foreign = (share <= _FOREIGN_SHARE * usual) & (side.sizes * divergence >= _FOREIGN_EVIDENCE)
    for file in files:
        words = side.words[side.lines[file.start] : side.lines[file.stop]]
        if _LEAST_FILE <= len(words) <= len(side.words) / 2:
            elsewhere = (counts - np.bincount(words, minlength=len(counts)))[words] > 1
            foreign[file.start : file.stop] |= elsewhere.mean() <= _FOREIGN_SHARE * usual
    return np.asarray(foreign)
