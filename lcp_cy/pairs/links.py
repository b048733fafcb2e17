"""Links the words of each pair that translate each other."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.progress import progress
from ..base.threads import run_all
from ._align import LONGEST, Aligner
from .block import Block, Rows
from .words import Words

ROUNDS = 8
COMMONEST = 40  # words that tell little: their links are never swapped, and confirm no pair
_STEM = 5  # characters. Forms of a word that share them count together, which small corpora need
# A link is confirmed if this many pairs have it, and it takes this share of its two words' occurrences.
_LEAST_PAIRS, _LEAST_SHARE = 3, 0.2


@dataclass(frozen=True, eq=False)
class LinkedPairs:
    source: Words
    target: Words
    partners: NDArray[np.int32]  # for each source token, the place of its partner in the target line, or -1

    def __len__(self) -> int:
        return len(self.source)

    def links(self) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int64]]:
        """Each link's line, and its places in all the source's tokens and in all the target's."""
        here = np.flatnonzero(self.partners >= 0)
        lines = np.searchsorted(self.source.lines, here, "right") - 1
        return lines, here, self.target.lines[lines] + self.partners[here]

    @property
    def too_long(self) -> NDArray[np.bool_]:
        """The pairs that get no links, as the work grows with the square of their length."""
        return np.asarray(np.maximum(np.diff(self.source.lines), np.diff(self.target.lines)) > LONGEST)

    def counts(self, side: Words, numbers: NDArray[Any]) -> NDArray[np.int64]:
        """How often each of a side's `numbers`, one for each token, stands in a pair that can be linked."""
        size = int(numbers.max(initial=0)) + 1
        return np.bincount(numbers[~np.repeat(self.too_long, np.diff(side.lines))], minlength=size)

    def block(self) -> Block:
        _, here, there = self.links()
        partners = np.full(len(self.target.tokens), -1)
        partners[there] = here
        source, target = (Rows(side.tokens, side.lines) for side in (self.source, self.target))
        return Block(source, target, partners)

    def reversed(self) -> "LinkedPairs":
        lines, here, there = self.links()
        partners = np.full(len(self.target.tokens), -1, np.int32)
        partners[there] = here - self.source.lines[lines]
        return LinkedPairs(self.target, self.source, partners)


def link(source: Words, target: Words, threads: int) -> LinkedPairs:
    """Keeps the links that both directions find, in the pairs that have a confirmed one."""
    stems, lines = (stems_of(source, {}), stems_of(target, {})), (source.lines, target.lines)
    best = {}

    def align(sides: list[int], stop: threading.Event) -> None:
        for side in sides:
            aligner = Aligner(stems[side], lines[side], stems[1 - side], lines[1 - side])
            for _ in range(ROUNDS):
                if not stop.is_set():
                    aligner.run_round()
                    advance(1)
            best[side] = aligner.best

    advance: Callable[[int], object]
    with progress("linking words", 2 * ROUNDS, " rounds") as advance:
        run_all(align, [[0], [1]] if threads > 1 else [[0, 1]])
    pairs = LinkedPairs(source, target, best[0])
    line, here, there = pairs.links()
    mutual = best[1][there] == here - source.lines[line]
    confirmed = _confirmed(pairs, stems[0], stems[1], here[mutual], there[mutual])
    trusted = np.bincount(line[mutual][confirmed], minlength=len(pairs)) > 0
    pairs.partners[here[~(mutual & trusted[line])]] = -1
    return pairs


def is_common(counts: NDArray[np.int64]) -> NDArray[np.bool_]:
    common = np.zeros(len(counts), bool)
    common[np.argsort(-counts, kind="stable")[:COMMONEST]] = True
    return common


def stem(word: str) -> str:
    return word.casefold()[:_STEM]


def stems_of(words: Words, numbers: dict[str, int]) -> NDArray[np.uint32]:
    """The number of each token's stem. New stems are added to `numbers`."""
    stems = [numbers.setdefault(stem(text), len(numbers)) for text in words.spellings]
    return np.array(stems, np.uint32).take(words.tokens >> 1)


def _confirmed(
    pairs: LinkedPairs,
    source: NDArray[np.uint32],
    target: NDArray[np.uint32],
    here: NDArray[np.int64],
    there: NDArray[np.int64],
) -> NDArray[np.bool_]:
    """Model 1 links something in any two lines. Only true links keep coming back."""
    left, right, counts = source[here], target[there], pairs.counts(pairs.source, source)
    _, which, times = np.unique(left.astype(np.int64) << 32 | right, return_inverse=True, return_counts=True)
    occurrences = (counts[left] + pairs.counts(pairs.target, target)[right]) / 2
    return np.asarray(
        (times[which] >= np.maximum(_LEAST_PAIRS, _LEAST_SHARE * occurrences)) & ~is_common(counts)[left]
    )
