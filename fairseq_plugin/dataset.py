"""A parallel dataset whose sides are resegmented each epoch."""

import logging
from dataclasses import replace
from typing import Any

import numpy as np
import torch
from fairseq.data import LanguagePairDataset
from fairseq.distributed import utils as distributed
from numpy.typing import NDArray

from lcp_cy import Epoch, LcpError, PreparedSide, Sampling

from .compat import restore_last_batch

logger = logging.getLogger(__name__)

EOS = 2


class ResegmentedSide:
    """One side's lines as tensors that end in </s>, under the current epoch's sample."""

    def __init__(
        self, side: PreparedSide, sampling: Sampling | None, repeatable: bool, truncate: int | None = None
    ) -> None:
        """`repeatable` says whether every process draws the same sample. `truncate` counts the </s>."""
        self._side, self._sampling, self._repeatable, self._truncate = side, sampling, repeatable, truncate
        self._default: Epoch = side.epoch()
        self._current = self._default
        self._fallbacks: dict[int, NDArray[np.int32]] = {}
        self.default_sizes = self.sizes = self._sizes_of(self._default)

    def __getstate__(self) -> dict[str, Any]:
        # Workers that are spawned, as with several GPUs, only fetch lines of the current epoch.
        return {**self.__dict__, "_side": None, "_default": None, "default_sizes": None}

    def _sizes_of(self, epoch: Epoch) -> NDArray[np.int32]:
        return np.minimum(epoch.lengths + 1, self._truncate or 2**31 - 1).astype(np.int32)

    @property
    def sampled(self) -> bool:
        return self._sampling is not None

    def resegment(self, epoch: int, limit: float) -> None:
        """A sample longer than `limit` gives way to the default trial, so that no line is lost to chance."""
        if self._sampling is None:
            return
        self._current = self._side.epoch(replace(self._sampling, epoch=epoch))
        if not self._repeatable and torch.distributed.is_initialized():
            shared = [self._current]
            torch.distributed.broadcast_object_list(shared, src=0, group=distributed.get_global_group())
            self._current = shared[0]
        self.sizes = self._sizes_of(self._current)
        too_long = np.flatnonzero((self.sizes > limit) & (self.default_sizes <= limit))
        self._fallbacks = {index: self._default[index] for index in too_long.tolist()}
        self.sizes[too_long] = self.default_sizes[too_long]

    def __len__(self) -> int:
        return len(self.sizes)

    def __getitem__(self, index: int) -> torch.Tensor:
        ids = self._fallbacks[index] if index in self._fallbacks else self._current[index]
        tokens = np.empty(self.sizes[index], np.int64)
        tokens[:-1] = ids[: len(tokens) - 1]
        tokens[-1] = EOS
        return torch.from_numpy(tokens)


class ResegmentedPairs(LanguagePairDataset):
    def __init__(
        self, source: ResegmentedSide, target: ResegmentedSide | None, training: bool, **options: Any
    ) -> None:
        super().__init__(
            source, source.sizes, tgt=target, tgt_sizes=target.sizes if target else None, **options
        )
        self._sides = [source, target] if target else [source]
        self._training = training
        self._limits = [np.inf, np.inf]
        self._state: tuple[float, ...] | None = None
        self._left_out: tuple[int, int] = (0, 0)

    def __getstate__(self) -> dict[str, Any]:
        # Batches are made before workers start, so workers need none of these.
        return {**self.__dict__, "sizes": None, "src_sizes": None, "tgt_sizes": None}

    @property
    def can_reuse_epoch_itr_across_epochs(self) -> bool:
        # A reused iterator keeps the old lengths, and its workers keep the old epoch.
        return not any(side.sampled for side in self._sides)

    def set_limits(self, max_positions: Any) -> None:
        pair = max_positions if isinstance(max_positions, (tuple, list)) else (max_positions, max_positions)
        self._limits = [np.inf if limit is None else limit for limit in pair]

    def set_epoch(self, epoch: int) -> None:
        """fairseq calls this more than once an epoch."""
        if self._state == (epoch, *self._limits):
            return
        self._state = (epoch, *self._limits)
        for side, limit in zip(self._sides, self._limits, strict=False):
            side.resegment(epoch, limit)
        self.src_sizes = self.sizes = self.src.sizes
        if self.tgt is not None:
            self.tgt_sizes = self.tgt.sizes
            self.sizes = np.column_stack([self.src_sizes, self.tgt_sizes])

    def filter_indices_by_size(self, indices: NDArray[np.int64], max_sizes: Any) -> tuple[Any, list[int]]:
        """Training goes by the default trial, so the same pairs are left out of every epoch."""
        if not self._training:
            kept: tuple[Any, list[int]] = super().filter_indices_by_size(indices, max_sizes)
            return kept
        source, target = (side.default_sizes for side in self._sides)
        empty = (source == 1) | (target == 1)
        too_long = ~empty & ((source > self._limits[0]) | (target > self._limits[1]))
        left_out = (int(empty.sum()), int(too_long.sum()))
        message = (
            f"{sum(left_out)} of {len(self)} training pairs are left out: "
            f"{left_out[0]} with an empty side, and {left_out[1]} longer than "
            f"{self._limits[0]} source or {self._limits[1]} target tokens"
        )
        if sum(left_out) == len(self):
            raise LcpError(message)
        if left_out != self._left_out:
            self._left_out = left_out
            logger.warning(message)
        return indices[~(empty | too_long)[indices]], []

    def batch_by_size(self, indices: NDArray[np.int64], *args: Any, **kwargs: Any) -> list[NDArray[np.int64]]:
        return restore_last_batch(super().batch_by_size(indices, *args, **kwargs), indices)
