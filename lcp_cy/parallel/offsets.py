"""Finds stretches whose sides are out of step, by word alignments and lengths (docs/checks.md)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..align.ibm1 import expected_counts, stems_of
from ..align.sentences import Sentences
from ._offsets import best_path, shared_words

REACH = 50  # lines, either way
NOWHERE = REACH + 1  # the offset of a source that matches no line within reach
# The aligner finds something in any two lines, so only points that keep coming back are evidence.
_LEAST_WEIGHT, _LEAST_SHARE = 2.0, 0.1
# Evidence is in nats. One line can give only so much, so a stretch needs several.
_MOST_OF_A_LINE, _BIAS = 5.0, 0.7
# What a stretch must gather to begin: more for a far offset, as there are more of those to fit by chance.
_COSTS = np.append(9 + 7 * np.log(np.maximum(np.abs(np.arange(-REACH, REACH + 1)), 1)), 20.0)
_RANKS = (1, 3, 10, 25, 50)  # where the bands of a line's own rank among its neighbours start
_SIZES = (6, 12, 24)  # likewise for the words in a source
_MOST_OF_A_LENGTH = 3.0
_PADDING = 10  # characters, added to each length, as short lines vary most


@dataclass(frozen=True)
class LengthRatio:
    """The usual logarithm of a target's length over its source's, and how much that varies."""

    middle: float
    spread: float

    @classmethod
    def of(cls, source: NDArray[np.int64], target: NDArray[np.int64]) -> "LengthRatio":
        """By medians, which faulty pairs do not move."""
        both = (source > 0) & (target > 0)
        if not both.any():
            return cls(0.0, 1.0)
        middle = float(np.median(np.log(target[both] / source[both])))
        distances = np.abs(cls(middle, 1.0).excess(source[both], target[both]))
        return cls(middle, max(1.48 * float(np.median(distances)), 0.05))

    def excess(self, source: NDArray[np.int64], target: NDArray[np.int64]) -> NDArray[np.float64]:
        """The logarithm of how many times as long as usual each target is."""
        half = np.exp(self.middle / 2)
        return np.asarray(np.log((target / half + _PADDING) / (source * half + _PADDING)))


def lengths_of(lines: Sequence[str]) -> NDArray[np.int64]:
    return np.fromiter((len(line.strip()) for line in lines), np.int64, len(lines))


def find_offsets(
    sources: Sequence[str],
    targets: Sequence[str],
    tokenised: Sequence[Sentences],
    files: Sequence[range],
    threads: int,
) -> NDArray[np.int32]:
    """For each source line, how many lines further on its translation stands. `files` covers all lines."""
    source, target = tokenised
    ids: dict[str, int] = {}
    tables = stems_of(source, ids), stems_of(target, ids)
    stems, size = (tables[0][source.words], tables[1][target.words]), len(ids) + 1
    left, right, weights, uses = expected_counts(source, target, threads).totals(*tables)
    sure = weights >= np.maximum(_LEAST_WEIGHT, _LEAST_SHARE * uses[left])
    # A stem is its own translation too, for names and numbers.
    left, right = (np.concatenate([side[sure], np.arange(size)]) for side in (left, right))
    order = np.argsort(left, kind="stable")
    starts = np.searchsorted(left[order], np.arange(size + 1)).astype(np.int64)
    counts = np.bincount(stems[1], minlength=size)
    gains = np.clip(np.log(0.3 * len(targets) / np.maximum(counts, 1)), 0, 5).astype(np.float32)
    rates = (counts / max(len(stems[1]), 1)).astype(np.float32)
    evidence = shared_words(
        stems[0], source.lines, stems[1], target.lines, starts, right[order], gains, rates, REACH
    )
    lengths = lengths_of(sources), lengths_of(targets)
    _add_lengths(evidence, *lengths)
    _compare_with_own(evidence, source.sizes, np.minimum(*lengths) == 0)
    paths = [best_path(evidence[file.start : file.stop], _COSTS, REACH) for file in files]
    return np.concatenate(paths) - np.int32(REACH)


def _add_lengths(evidence: NDArray[np.float32], source: NDArray[np.int64], target: NDArray[np.int64]) -> None:
    ratio, padded = LengthRatio.of(source, target), np.pad(target, REACH)
    for column in range(2 * REACH + 1):
        distance = ratio.excess(source, padded[column : column + len(target)]) / ratio.spread
        evidence[:, column] -= np.minimum(distance**2 / 2, _MOST_OF_A_LENGTH)


def _compare_with_own(
    evidence: NDArray[np.float32], sizes: NDArray[np.int64], empty: NDArray[np.bool_]
) -> None:
    """Makes each offset's evidence a lead over the line's own target, and fills the column of `NOWHERE`.

    If a source has no translation here, its own target ranks anywhere among the neighbours. How it ranks
    in a true pair is counted on this corpus, for sources of like size, as short ones give less to go by.
    """
    evidence[:, -1] = -np.inf
    evidence -= evidence[:, [REACH]]
    bands, kinds = np.digitize((evidence > 0).sum(1), _RANKS), np.digitize(sizes, _SIZES)
    by_chance = np.diff([0, *_RANKS, 2 * REACH + 1]) / (2 * REACH + 1)
    counts = np.tile(10 * by_chance, (len(_SIZES) + 1, 1))
    np.add.at(counts, (kinds, bands), 1)
    unmatched = np.log(by_chance * counts.sum(1, keepdims=True) / counts)[kinds, bands]
    evidence -= _BIAS
    evidence[:, -1] = np.where(empty, 0, np.clip(unmatched, -3, 3) - 0.1)
    np.clip(evidence, -_MOST_OF_A_LINE, _MOST_OF_A_LINE, out=evidence)
    evidence[:, REACH] = 0
