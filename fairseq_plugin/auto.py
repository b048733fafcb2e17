"""--lcp-auto: the dataset whose pairs are made anew each epoch, with slots and with their links."""

from dataclasses import replace
from typing import Any

import numpy as np
import torch
from fairseq.data import FairseqDataset
from fairseq.distributed import utils as distributed
from numpy.typing import NDArray

from lcp_cy import LcpError, Sampling
from lcp_cy.slots import AutoMaker, Schedule

from .compat import restore_last_batch
from .errors import OnceLog
from .settings import FairseqSettings

PAD, EOS = 1, 2


class AutoPairs(FairseqDataset):
    can_reuse_epoch_itr_across_epochs = False

    def __init__(
        self,
        maker: AutoMaker,
        schedule: Schedule,
        seed: int,
        samplings: tuple[Sampling | None, Sampling | None],
        repeatable: bool,
        settings: FairseqSettings,
        log: OnceLog,
    ) -> None:
        """`repeatable` says whether every process draws the same sample."""
        self._maker, self.schedule, self._seed, self._samplings = maker, schedule, seed, samplings
        self._repeatable, self._settings, self._log = repeatable, settings, log
        self._limits, self._epoch = [np.inf, np.inf], 0

    def __len__(self) -> int:
        return len(self._maker)

    def __getitem__(self, index: int) -> int:
        return index  # `collater` looks a whole batch up at once

    def last(self, epochs: int) -> None:
        self.schedule, self._epoch = replace(self.schedule, epochs=epochs), 0

    def set_limits(self, max_positions: Any) -> None:
        pair = max_positions if isinstance(max_positions, (tuple, list)) else (max_positions, max_positions)
        self._limits = [np.inf if limit is None else limit for limit in pair]

    def set_epoch(self, epoch: int) -> None:
        if epoch == self._epoch:
            return
        made = [self._maker.epoch(self.schedule, self._seed, epoch, self._samplings)]
        if not self._repeatable and any(self._samplings) and torch.distributed.is_initialized():
            torch.distributed.broadcast_object_list(made, 0, distributed.get_global_group())
        self._epoch, self._pairs = epoch, made[0]
        self.src_sizes, self.tgt_sizes = (np.diff(side[1]) + 1 for side in (made[0].source, made[0].target))

    def num_tokens(self, index: int) -> int:
        return int(max(self.size(index)))

    def num_tokens_vec(self, indices: NDArray[np.int64]) -> NDArray[np.int64]:
        return np.asarray(np.maximum(self.src_sizes[indices], self.tgt_sizes[indices]))

    def size(self, index: int) -> tuple[int, int]:
        return self.src_sizes[index], self.tgt_sizes[index]

    def ordered_indices(self) -> NDArray[np.int64]:
        order = np.random.permutation(len(self))  # fairseq seeds numpy for this
        return np.asarray(order[np.lexsort((self.tgt_sizes[order], self.src_sizes[order]))])

    def kept(self, indices: NDArray[np.int64]) -> NDArray[np.int64]:
        fit = (self.src_sizes <= self._limits[0]) & (self.tgt_sizes <= self._limits[1])
        return indices.compress(fit[indices])

    def filter_indices_by_size(self, indices: NDArray[np.int64], max_sizes: Any) -> tuple[Any, list[int]]:
        kept = self.kept(indices)
        message = "training pairs are left out if longer than {} source or {} target tokens".format(
            *self._limits
        )
        if not len(kept):
            raise LcpError(f"{message}, and all are")
        if len(kept) < len(indices):
            self._log.warning(f"{message}, and some are")
        if self._maker.empty:
            self._log.warning(f"{self._maker.empty} training pairs are left out, as a side is empty")
        return kept, []

    def batch_by_size(self, indices: NDArray[np.int64], *args: Any, **kwargs: Any) -> list[NDArray[np.int64]]:
        return restore_last_batch(super().batch_by_size(indices, *args, **kwargs), indices)

    def collater(self, samples: list[int]) -> dict[str, Any]:
        if not len(samples):
            return {}
        rows, pairs = np.array(samples), self._pairs
        rows = rows[np.argsort(-self.src_sizes[rows], kind="stable")]
        sample = batch_of(_rows(*pairs.source, rows), _rows(*pairs.target, rows), self._settings)
        if "guidance" not in self.schedule.without:
            spans, sizes = _rows(pairs.spans, pairs.target[1], rows)
            widths = sample["net_input"]["src_tokens"].shape[1], sample["target"].shape[1]
            guide = np.zeros((len(rows), widths[1], 2), np.int64)
            guide[_places(sizes, widths[1], self._settings.left_pad_target, 0)] = spans
            if self._settings.left_pad_source:
                guide += (widths[0] - self.src_sizes[rows])[:, None, None]
            sample["lcp_guide"] = torch.from_numpy(guide)
        return {"id": torch.from_numpy(rows), **sample}


Side = tuple[NDArray[Any], NDArray[np.int64]]  # the values of all lines, and how many each has


def _rows(values: NDArray[Any], offsets: NDArray[np.int64], rows: NDArray[np.int64]) -> Side:
    sizes = offsets[rows + 1] - offsets[rows]
    return values[np.repeat(offsets[rows] - np.cumsum(sizes) + sizes, sizes) + np.arange(sizes.sum())], sizes


def _places(sizes: NDArray[np.int64], width: int, left: bool, shift: int) -> NDArray[np.bool_]:
    """Where the pieces lie in a padded batch, with </s> after them or, with a shift of 1, before them."""
    columns = np.arange(width) - shift - (width - sizes[:, None] - 1) * left
    return np.asarray((columns >= 0) & (columns < sizes[:, None]))


def padded(side: Side, left: bool, multiple: int = 1, shift: int = 0) -> torch.Tensor:
    ids, sizes = side
    width = -(-(int(sizes.max()) + 1) // multiple) * multiple
    batch = np.full((len(sizes), width), PAD, np.int64)
    batch[_places(sizes, width, left, shift)] = ids
    batch[np.arange(len(sizes)), (width - sizes - 1) * left + sizes * (1 - shift)] = EOS
    return torch.from_numpy(batch)


def batch_of(source: Side, target: Side, settings: FairseqSettings) -> dict[str, Any]:
    """As fairseq's own dataset makes it."""
    multiple = settings.required_seq_len_multiple
    return {
        "nsentences": len(source[1]),
        "ntokens": int(target[1].sum()) + len(target[1]),
        "net_input": {
            "src_tokens": padded(source, settings.left_pad_source, multiple),
            "src_lengths": torch.from_numpy(source[1] + 1),
            "prev_output_tokens": padded(target, settings.left_pad_target, multiple, 1),
        },
        "target": padded(target, settings.left_pad_target, multiple),
    }
