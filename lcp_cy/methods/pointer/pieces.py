"""Describes a word by its shape and by its first and last piece in each of several LCP trials."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...align.spans import STAND_IN
from ...base.errors import LcpWarning
from ...model.settings import Settings
from ...segmenter import Segmenter
from ...text._lines import Lines
from ...text.pieces import MARKER
from .tokens import SIGN

TRIALS = 8
SHAPES = 20
_TOP_K, _LEAST_USES = 0.1, 5  # words that a piece must stand in to get a vector


@dataclass(frozen=True)
class PieceTable:
    """Numbers the vectors that a side's words share. Row 0 stands for none, and the shapes follow."""

    segmenter: Segmenter
    rows: NDArray[np.int32]  # for a piece's id, twice: at a word's start, and at its end

    @classmethod
    def learn(cls, words: Sequence[str], merges: int, trials: int, seed: int) -> "PieceTable":
        """From a side's distinct words, so that pieces are affixes and not common words."""
        texts = _texts(words)
        letters = len(set("".join(texts))) + 1
        settings = Settings(
            letters + merges * min(trials or 1, 4), letters + merges, _TOP_K, seed, max(trials, 1)
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", LcpWarning)  # the user chose none of these settings
            segmenter = Segmenter.learn(texts, threads=1, **settings.to_json())
        uses = np.bincount(_ends(segmenter, texts).ravel(), minlength=2 * len(segmenter.pieces))
        kept = (uses >= _LEAST_USES) & (np.arange(len(uses)) > 0) & bool(trials)
        return cls(segmenter, np.where(kept, SHAPES + np.cumsum(kept), 0).astype(np.int32))

    @property
    def size(self) -> int:
        return max(int(self.rows.max()), SHAPES) + 1

    @property
    def affixes(self) -> set[str]:
        """Its pieces as the starts and ends of words, such as "te-" and "-nai"."""
        pieces = self.segmenter.pieces
        return {f"{piece[1:]}-" if piece[0] == MARKER else f"-{piece}" for piece in pieces}

    def describe(self, words: Sequence[str]) -> NDArray[np.int32]:
        """(words, 1 + 2 * TRIALS): the row of each word's shape, and those of its pieces, each once."""
        shapes = [
            1
            + 5 * (3 if word[0] == SIGN else 2 if word.isupper() else word[0].isupper())
            + min(len(word) // 3, 4)
            for word in words
        ]
        return np.column_stack([shapes, self.rows[_ends(self.segmenter, _texts(words))]]).astype(np.int32)


def _texts(words: Sequence[str]) -> list[str]:
    return ["".join(word.casefold().strip(SIGN + STAND_IN).split()) or "-" for word in words]


def _ends(segmenter: Segmenter, texts: Sequence[str]) -> NDArray[np.int32]:
    lines, ends = Lines.from_strings(texts), np.zeros((len(texts), 2 * TRIALS), np.int32)
    for trial in range(min(segmenter.num_trials, TRIALS)):
        ids, offsets = segmenter.encode_block(lines, trial, 0, 1)
        ends[:, 2 * trial], ends[:, 2 * trial + 1] = 2 * ids[offsets[:-1]], 2 * ids[offsets[1:] - 1] + 1
    ends.sort()
    ends[:, 1:][ends[:, 1:] == ends[:, :-1]] = 0
    return ends
