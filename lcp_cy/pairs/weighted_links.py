"""Word links that each have a weight, so that no pair needs to be refused (docs/translator.md)."""

import threading
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.threads import run_all
from ._align import Aligner
from .links import stems_of
from .words import Words

_ROUNDS = 6
_LEAST_WEIGHT = 0.1
_MOST_TOKENS = 3_000_000  # of a side. More would take time and memory, and teach little more


@dataclass(frozen=True, eq=False)
class WeightedLinks:
    source: Words
    target: Words
    here: NDArray[np.int64]  # each link's place in all the source's tokens
    there: NDArray[np.int64]  # and in all the target's
    weights: NDArray[np.float32]  # the geometric mean of its chances in the two directions


def weighted_links(source: Words, target: Words, threads: int) -> WeightedLinks:
    """Of a large corpus, only evenly spaced pairs are linked, and the result holds just those."""
    step = max(len(source.tokens), len(target.tokens)) // _MOST_TOKENS + 1
    sides, numbers = (source.every(step), target.every(step)), dict[str, int]()
    stems = [stems_of(side, numbers) for side in sides]  # one numbering, so that equal stems are twins
    found = {}

    def align(share: list[int], stop: threading.Event) -> None:
        for side in share:
            texts = stems[side], sides[side].lines, stems[1 - side], sides[1 - side].lines
            aligner = Aligner(*texts, no_partner=1 / 9, diagonal=3, twin_pull=21, doubt=3)
            for number in range(1, _ROUNDS + 1):
                if number == _ROUNDS:
                    aligner.keep_likeliest()
                if not stop.is_set():
                    aligner.run_round()
            found[side] = aligner.likeliest, aligner.shares

    run_all(align, [[0], [1]] if threads > 1 else [[0, 1]])
    (places, shares), (back_places, back_shares) = found[0], found[1]
    here, rank = np.nonzero(shares >= _LEAST_WEIGHT**2)
    line = np.searchsorted(sides[0].lines, here, "right") - 1
    there = sides[1].lines[line] + places[here, rank]
    is_back = back_places[there] == (here - sides[0].lines[line])[:, None]
    weights = np.sqrt(shares[here, rank] * (back_shares[there] * is_back).sum(1))
    kept = weights >= _LEAST_WEIGHT
    return WeightedLinks(*sides, here[kept], there[kept], weights[kept])


def link_totals(
    left: NDArray[Any], right: NDArray[Any], weights: NDArray[np.float32]
) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.float64]]:
    """Each distinct pair of numbers, in order, with the sum of its weights."""
    keys, which = np.unique(left.astype(np.int64) << 32 | right, return_inverse=True)
    return keys >> 32, keys & 0xFFFFFFFF, np.bincount(which, weights, len(keys)).astype(np.float64)
