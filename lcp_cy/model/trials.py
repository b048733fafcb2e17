"""What learning produces: pieces, and an ordered merge table for each trial."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..text.pieces import FIXED_PIECES
from .settings import Settings

# Below this diversity, too few words change between epochs for sampling to matter.
_AGREEING = 0.01


@dataclass(frozen=True, eq=False)
class Trial:
    merges: NDArray[np.int32]  # a row for each merge: the ids of its left half, right half and result
    round_sizes: tuple[int, ...]  # how many merges each round made
    tokens: int  # the length of the training text under this trial


@dataclass(frozen=True)
class Within:
    """The pretrained tokenizer whose pieces the trials make."""

    name: str
    tokenizer: str  # its tokenizer.json
    splits_special_tokens: bool
    chance: float  # that a word takes a trial, and not the tokenizer's own cut


@dataclass(frozen=True, eq=False)
class Model:
    settings: Settings
    alphabet: tuple[str, ...]
    merged: tuple[str, ...]  # in the order that the trials first made them
    trials: tuple[Trial, ...]
    piece_counts: tuple[int, ...]  # of the alphabet and then `merged`, in the text under all trials together
    default_trial: int
    diversity: float
    diversity_unit: str
    within: Within | None = None
    word_signs: str = ""  # under `split_punctuation`, the signs that were found to be part of words

    @cached_property
    def pieces(self) -> tuple[str, ...]:
        """Every piece, by id."""
        return (*FIXED_PIECES, *self.settings.protected, *self.alphabet, *self.merged)

    @property
    def vocab_size(self) -> int:
        return len(self.alphabet) + len(self.merged)

    @property
    def augments(self) -> bool:
        return self.diversity >= _AGREEING

    def trial_size(self, trial: int) -> int:
        return len(self.alphabet) + len(self.trials[trial].merges)

    def merge_pairs(self, trial: int) -> list[tuple[str, str]]:
        pieces = self.pieces
        return [(pieces[left], pieces[right]) for left, right in self.trials[trial].merges[:, :2].tolist()]
