"""The dataset whose pairs are made anew each epoch, with slots and with their alignments."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import torch
from fairseq.data import Dictionary, data_utils
from numpy.typing import NDArray

from lcp_cy import EncodedEpoch, LcpError
from lcp_cy.augment import Samplings, Schedule
from lcp_cy.methods.slots import SlotAugmenter

from ..dataset import EpochPairs, from_first_rank, with_eos
from ..errors import left_out_logger
from ..settings import FairseqSettings


class SlotPairs(EpochPairs):
    can_reuse_epoch_itr_across_epochs = False

    def __init__(
        self,
        augmenter: SlotAugmenter,
        schedule: Schedule,
        seed: int,
        samplings: Samplings,
        guided: bool,
        dictionaries: Sequence[Dictionary],
        settings: FairseqSettings,
    ) -> None:
        super().__init__(len(augmenter), dictionaries, settings)
        self._augmenter, self.schedule, self._seed, self._samplings = augmenter, schedule, seed, samplings
        self._guided = guided

    def last(self, epochs: int) -> None:
        """Fits the schedule to a run of this length."""
        self.schedule, self._state = replace(self.schedule, epochs=epochs), None

    def _make(self, epoch: int) -> tuple[Any, Any]:
        pairs = self._augmenter.masked_epoch(self.schedule, self._seed, epoch, self._samplings)
        if any(self._samplings) and not self._augmenter.codecs[0].sampler.repeatable:
            (pairs,) = from_first_rank([pairs])
        self._spans = EncodedEpoch(pairs.spans, pairs.target[1])
        return _Side(EncodedEpoch(*pairs.source)), _Side(EncodedEpoch(*pairs.target))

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
            left_out_logger.warning(f"{message}, and some are")
        if self._augmenter.empty:
            left_out_logger.warning(
                f"{self._augmenter.empty} training pairs are left out, as a side is empty"
            )
        return kept, []

    def collater(self, samples: list[dict[str, Any]], pad_to_length: Any = None) -> dict[str, Any]:
        """Adds `lcp_guide`, (lines, target width, 2): the span of source columns for each target piece."""
        # fairseq's order among equal lengths is not stable, and the row decides which dropout a line gets.
        ids = [item["id"] for item in sorted(samples, key=lambda item: -len(item["source"]))]
        batch: dict[str, Any] = super().collater(samples, pad_to_length)
        if not batch:
            return batch
        rows = batch["id"].argsort()[torch.tensor(ids).argsort().argsort()]
        batch["id"], batch["target"] = batch["id"][rows], batch["target"][rows]
        inputs = batch["net_input"] = {name: value[rows] for name, value in batch["net_input"].items()}
        if self._guided:
            spans = [torch.from_numpy(np.append(self._spans[row], [0, 0])) for row in ids]
            width = batch["target"].shape[1]
            guide = data_utils.collate_tokens(
                spans, 0, left_pad=self.left_pad_target, pad_to_length=2 * width
            )
            padding = (inputs["src_tokens"].shape[1] - inputs["src_lengths"]) * self.left_pad_source
            batch["lcp_guide"] = guide.long().view(len(ids), width, 2) + padding[:, None, None]
        return batch


class _Side:
    def __init__(self, epoch: EncodedEpoch) -> None:
        self._epoch, self.sizes = epoch, epoch.lengths + 1

    def __getitem__(self, index: int) -> torch.Tensor:
        return with_eos(self._epoch[index], self.sizes[index])
