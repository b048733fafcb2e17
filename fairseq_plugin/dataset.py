"""The base of the plugin's datasets, and the one whose sides are resegmented each epoch."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

import numpy as np
import torch
from fairseq.data import Dictionary, LanguagePairDataset
from fairseq.distributed import utils as distributed
from numpy.typing import NDArray

from lcp_cy import Epoch, LcpError, PreparedSide, Sampling

from .compat import restore_last_batch
from .errors import left_out_logger
from .settings import FairseqSettings

PAD, EOS = 1, 2

# A split's side, and how it is sampled. An upsampled split is several parts.
Part = tuple[PreparedSide, Sampling | None]


def from_first_rank(values: list[Any]) -> list[Any]:
    """For a sample that each process would draw otherwise."""
    if torch.distributed.is_initialized():
        torch.distributed.broadcast_object_list(values, 0, distributed.get_global_group())
    return values


def with_eos(ids: NDArray[np.int32], size: int) -> torch.Tensor:
    tokens = np.full(size, EOS, np.int64)
    tokens[:-1] = ids[: size - 1]
    return torch.from_numpy(tokens)


class EpochPairs(LanguagePairDataset):
    """fairseq's dataset, over sides that `_make` gives for each epoch: `sizes`, and tensors by index."""

    def __init__(self, size: int, dictionaries: Sequence[Dictionary], settings: FairseqSettings) -> None:
        super().__init__(
            range(size),
            np.zeros(size, np.int32),
            dictionaries[0],
            tgt_dict=dictionaries[1],
            left_pad_source=settings.left_pad_source,
            left_pad_target=settings.left_pad_target,
            pad_to_multiple=settings.required_seq_len_multiple,
        )
        self._size, self._limits = size, [np.inf, np.inf]
        self._state: tuple[float, ...] | None = None

    def __len__(self) -> int:
        return self._size

    def _make(self, epoch: int) -> tuple[Any, Any]:
        raise NotImplementedError

    def set_limits(self, max_positions: Any) -> None:
        pair = max_positions if isinstance(max_positions, (tuple, list)) else (max_positions, max_positions)
        self._limits = [np.inf if limit is None else limit for limit in pair]

    def set_epoch(self, epoch: int) -> None:
        """fairseq calls this more than once an epoch."""
        if self._state != (epoch, *self._limits):
            self._state = (epoch, *self._limits)
            self._show(*self._make(epoch))

    def _show(self, source: Any, target: Any) -> None:
        self.src, self.tgt, self.src_sizes = source, target, source.sizes
        self.tgt_sizes: Any = None if target is None else target.sizes
        self.sizes = source.sizes if target is None else np.column_stack([source.sizes, target.sizes])

    def batch_by_size(self, indices: NDArray[np.int64], *args: Any, **kwargs: Any) -> list[NDArray[np.int64]]:
        return restore_last_batch(super().batch_by_size(indices, *args, **kwargs), indices)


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

    def sample(self, epoch: int, limit: float) -> None:
        """A line that grows past `limit` falls back to the default trial, so that none is lost at random."""
        epochs = [text.epoch(how and replace(how, epoch=epoch)) for text, how in self._parts]
        self._current = epochs if self._repeatable else from_first_rank(epochs)
        sizes = _sizes_of(self._current)
        self._falls_back = (sizes > min(limit, self._truncate)) & (self._whole_default_sizes < sizes)
        self.sizes = np.minimum(np.where(self._falls_back, self._whole_default_sizes, sizes), self._truncate)

    def __len__(self) -> int:
        return len(self.sizes)

    def __getitem__(self, index: int) -> torch.Tensor:
        part = bisect_right(self._starts, index) - 1
        ids = (self._default if self._falls_back[index] else self._current)[part][index - self._starts[part]]
        return with_eos(ids, self.sizes[index])


def _sizes_of(epochs: Sequence[Epoch]) -> NDArray[np.int32]:
    return np.concatenate([epoch.lengths for epoch in epochs]).astype(np.int32) + np.int32(1)


class ResegmentedPairs(EpochPairs):
    def __init__(
        self,
        sides: list[ResegmentedSide],
        training: bool,
        dictionaries: Sequence[Dictionary],
        settings: FairseqSettings,
    ) -> None:
        """A test set may lack its target side."""
        super().__init__(len(sides[0]), dictionaries, settings)
        self._sides, self._training = sides, training
        self._show(*[*sides, None][:2])

    @property
    def can_reuse_epoch_itr_across_epochs(self) -> bool:
        # A reused iterator keeps the old lengths.
        return not any(side.sampled for side in self._sides)

    def _make(self, epoch: int) -> tuple[Any, Any]:
        for side, limit in zip(self._sides, self._limits, strict=False):
            if side.sampled:
                side.sample(epoch, limit)
        return self.src, self.tgt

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
            left_out_logger.warning(message)
        return indices.compress(~(empty | too_long)[indices]), []

    def _left_out(self) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """The pairs with an empty side, and the others that are too long."""
        source, target = (side.default_sizes for side in self._sides)
        empty = (source == 1) | (target == 1)
        return empty, ~empty & ((source > self._limits[0]) | (target > self._limits[1]))
