"""A parallel dataset whose sides are resegmented each epoch."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

import numpy as np
import torch
from fairseq.data import LanguagePairDataset
from fairseq.distributed import utils as distributed
from numpy.typing import NDArray

from lcp_cy import Epoch, LcpError, PreparedSide, Sampling

from .compat import restore_last_batch
from .errors import OnceLog

EOS = 2

# A split's side, and how it is sampled. An upsampled split is several parts.
Part = tuple[PreparedSide, Sampling | None]
# Gives an epoch's source parts and target parts, for pairs that are made anew and not just cut anew.
Maker = Callable[[int], tuple[list[Epoch], list[Epoch]]]


class ResegmentedSide:
    """The lines of one side's parts as tensors that end in </s>, under the current epoch's sample."""

    def __init__(self, parts: Sequence[Part], repeatable: bool, truncate: int | None = None) -> None:
        """`repeatable` says whether every process draws the same sample. `truncate` counts the </s>."""
        self._parts, self._repeatable, self._truncate = parts, repeatable, truncate or 2**31 - 1
        self._starts = [0, *accumulate(len(text) for text, _ in parts)]
        defaults = {text: text.epoch() for text in dict(parts)}
        self._default = self._current = [defaults[text] for text, _ in parts]
        self._whole_default_sizes = _sizes_of(self._default)
        self._falls_back = np.zeros(self._starts[-1], bool)
        self.default_sizes = self.sizes = np.minimum(self._whole_default_sizes, self._truncate)

    @property
    def sampled(self) -> bool:
        return any(sampling for _, sampling in self._parts)

    def sample(self, epoch: int) -> list[Epoch]:
        return [text.epoch(how and replace(how, epoch=epoch)) for text, how in self._parts]

    def take(self, epochs: list[Epoch], limit: float) -> NDArray[np.bool_]:
        """Makes these the current parts. Returns which lines have grown past `limit`, for `settle`."""
        self._current = epochs
        if not self._repeatable and torch.distributed.is_initialized():
            torch.distributed.broadcast_object_list(self._current, 0, distributed.get_global_group())
        sizes = _sizes_of(self._current)
        return (sizes > min(limit, self._truncate)) & (self._whole_default_sizes < sizes)

    def settle(self, falls_back: NDArray[np.bool_]) -> None:
        """These lines give way to their own text under the default trial, so that none is lost to chance."""
        self._falls_back = falls_back
        sizes = np.where(falls_back, self._whole_default_sizes, _sizes_of(self._current))
        self.sizes = np.minimum(sizes, self._truncate)

    def __len__(self) -> int:
        return len(self.sizes)

    def __getitem__(self, index: int) -> torch.Tensor:
        part = bisect_right(self._starts, index) - 1
        ids = (self._default if self._falls_back[index] else self._current)[part][index - self._starts[part]]
        tokens = np.empty(self.sizes[index], np.int64)
        tokens[:-1] = ids[: len(tokens) - 1]
        tokens[-1] = EOS
        return torch.from_numpy(tokens)


def _sizes_of(epochs: Sequence[Epoch]) -> NDArray[np.int32]:
    return np.concatenate([epoch.lengths for epoch in epochs]).astype(np.int32) + np.int32(1)


class ResegmentedPairs(LanguagePairDataset):
    def __init__(
        self,
        source: ResegmentedSide,
        target: ResegmentedSide | None,
        training: bool,
        log: OnceLog,
        **options: Any,
    ) -> None:
        super().__init__(
            source, source.sizes, tgt=target, tgt_sizes=target.sizes if target else None, **options
        )
        self._sides = [source, target] if target else [source]
        self._training, self._log = training, log
        self._limits = [np.inf, np.inf]
        self._maker: Maker | None = None
        self._state: tuple[float, ...] | None = None

    @property
    def can_reuse_epoch_itr_across_epochs(self) -> bool:
        # A reused iterator keeps the old lengths.
        return not (self._maker or any(side.sampled for side in self._sides))

    def make_with(self, maker: Maker) -> None:
        self._maker, self._state = maker, None

    def set_limits(self, max_positions: Any) -> None:
        pair = max_positions if isinstance(max_positions, (tuple, list)) else (max_positions, max_positions)
        self._limits = [np.inf if limit is None else limit for limit in pair]

    def set_epoch(self, epoch: int) -> None:
        """fairseq calls this more than once an epoch."""
        if self._state == (epoch, *self._limits):
            return
        self._state = (epoch, *self._limits)
        if self._maker:
            sides = zip(self._sides, self._maker(epoch), self._limits, strict=True)
            too_long = np.logical_or(*(side.take(parts, limit) for side, parts, limit in sides))
            for side in self._sides:
                side.settle(too_long)  # both, or they would no longer translate each other
        else:
            for side, limit in zip(self._sides, self._limits, strict=False):
                if side.sampled:
                    side.settle(side.take(side.sample(epoch), limit))
        self.src_sizes = self.sizes = self.src.sizes
        if self.tgt is not None:
            self.tgt_sizes = self.tgt.sizes
            self.sizes = np.column_stack([self.src_sizes, self.tgt_sizes])

    def filter_indices_by_size(self, indices: NDArray[np.int64], max_sizes: Any) -> tuple[Any, list[int]]:
        """Training goes by the default trial, so the same pairs are left out of every epoch."""
        if not self._training:
            kept: tuple[Any, list[int]] = super().filter_indices_by_size(indices, max_sizes)
            return kept
        empty, too_long = self._left_out()
        left_out = (int(empty.sum()), int(too_long.sum()))
        message = (
            f"{sum(left_out)} of {len(self)} training pairs are left out: "
            f"{left_out[0]} with an empty side, and {left_out[1]} longer than "
            f"{self._limits[0]} source or {self._limits[1]} target tokens"
        )
        if sum(left_out) == len(self):
            raise LcpError(message)
        if any(left_out):
            self._log.warning(message)
        return self.kept(indices), []

    def kept(self, indices: NDArray[np.int64]) -> NDArray[np.int64]:
        return indices.compress(~np.logical_or(*self._left_out())[indices])

    def _left_out(self) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """The pairs with an empty side, and the others that are too long."""
        source, target = (side.default_sizes for side in self._sides)
        empty = (source == 1) | (target == 1)
        return empty, ~empty & ((source > self._limits[0]) | (target > self._limits[1]))

    def batch_by_size(self, indices: NDArray[np.int64], *args: Any, **kwargs: Any) -> list[NDArray[np.int64]]:
        return restore_last_batch(super().batch_by_size(indices, *args, **kwargs), indices)
