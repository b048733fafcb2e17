"""Word alignment by IBM model 1 in both directions, over stems."""

import threading
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.threads import run_all
from ._ibm1 import LONGEST, Aligner
from .sentences import Indices, Mask, Sentences

_ITERATIONS = 6  # of expectation maximisation
_STEM = 5  # characters. Forms of a word that share them count together, which small corpora need
_LEAST_POSTERIOR = 0.1
_MOST_TOKENS = 3_000_000  # of a side, for expected counts. More would take time, and teach little more


def stem(word: str) -> str:
    return word.casefold()[:_STEM]


def stems_of(side: Sentences, ids: dict[str, int]) -> NDArray[np.uint32]:
    """For each word of the side's vocabulary, the id of its stem. New stems are added to `ids`."""
    return side.vocabulary.each(lambda word: ids.setdefault(stem(word), len(ids)), np.uint32)


def too_long(source: Sentences, target: Sentences) -> Mask:
    """The pairs that no aligner takes, as the work grows with the square of their length."""
    return np.asarray(np.maximum(source.sizes, target.sizes) > LONGEST)


def _both_directions(
    sides: tuple[Sentences, Sentences], stems: list[NDArray[np.uint32]], threads: int
) -> list[Aligner]:
    """Each side's aligner, trained, with the posteriors of its last iteration."""
    trained = {}

    def train(share: list[int], stop: threading.Event) -> None:
        for side in share:
            texts = stems[side], sides[side].lines, stems[1 - side], sides[1 - side].lines
            aligner = trained[side] = Aligner(*texts)
            for iteration in range(1, _ITERATIONS + 1):
                if iteration == _ITERATIONS:
                    aligner.keep_posteriors()
                if not stop.is_set():
                    aligner.run_round()

    run_all(train, [[0], [1]] if threads > 1 else [[0, 1]])
    return [trained[0], trained[1]]


@dataclass(frozen=True, eq=False)
class ExpectedCounts:
    """How often each source word is expected to align to each target word."""

    source: NDArray[Any]  # word ids, an entry for each occurrence
    target: NDArray[Any]
    posteriors: NDArray[np.float32]  # the geometric mean of the two directions'
    occurrences: Indices  # of each source word, in the pairs that were aligned

    def totals(self, source: NDArray[Any], target: NDArray[Any]) -> tuple[NDArray[Any], ...]:
        """Given a class for each word id of each side: the distinct pairs of classes, and their counts.

        The fourth array has the occurrences of each source class.
        """
        both = source[self.source].astype(np.int64) << 32 | target[self.target]
        keys, which = np.unique(both, return_inverse=True)
        counts = np.bincount(which, self.posteriors, len(keys))
        return keys >> 32, keys & 0xFFFFFFFF, counts, np.bincount(source, self.occurrences)


def expected_counts(source: Sentences, target: Sentences, threads: int) -> ExpectedCounts:
    """From model 1 with a diagonal prior. Of a large corpus, evenly spaced pairs are taken."""
    rows = np.arange(0, len(source), max(len(source.tokens), len(target.tokens)) // _MOST_TOKENS + 1)
    source, target, ids = source.take(rows), target.take(rows), dict[str, int]()
    stems = [stems_of(side, ids)[side.words] for side in (source, target)]  # equal stems are cognates
    forward, backward = _both_directions((source, target), stems, threads)
    source_index, rank = np.nonzero(forward.posteriors >= _LEAST_POSTERIOR**2)
    line = source.line_of[source_index]
    target_index = target.lines[line] + forward.top_indices[source_index, rank]
    is_back = backward.top_indices[target_index] == (source_index - source.lines[line])[:, None]
    back = (backward.posteriors[target_index] * is_back).sum(1)
    posteriors = np.sqrt(forward.posteriors[source_index, rank] * back)
    kept = posteriors >= _LEAST_POSTERIOR
    words = source.words[source_index[kept]], target.words[target_index[kept]]
    return ExpectedCounts(*words, posteriors[kept], source.counts())
