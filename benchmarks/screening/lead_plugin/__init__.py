"""A fairseq user-dir: our own plugin, with every sample drawn under the lead in $LCP_LEAD."""

import os
from functools import cache
from itertools import chain

import numpy as np
import torch

import fairseq_plugin  # noqa: F401  (registers the task)
from benchmarks.screening.cuts import LeadSampler
from benchmarks.screening.lead import VARIABLE, Lead
from lcp_cy import Epoch, PreparedSide, Sampling, Segmenter
from lcp_cy.prepared_side import EncodedEpoch

_published_epoch = PreparedSide.epoch
_masks = np.random.PCG64(0)


@cache
def _sampler(side: PreparedSide) -> LeadSampler:
    assert isinstance(side._codec, Segmenter)
    return LeadSampler(side._codec, Lead.parse(os.environ[VARIABLE]))


def _epoch(self: PreparedSide, sampling: Sampling | None = None, threads: int | None = None) -> Epoch:
    if sampling is None:
        return _published_epoch(self, None, threads)
    rows = list(_sampler(self).sample(self.lines(), sampling))
    return EncodedEpoch(
        np.fromiter(chain.from_iterable(rows), np.int32), np.fromiter(map(len, rows), np.int64)
    )


def _dropout(values: torch.Tensor, p: float, training: bool = True, inplace: bool = False) -> torch.Tensor:
    """PyTorch's dropout with NumPy's random bits, which takes a seventh off each update on a CPU."""
    if not training:
        return values
    bits = _masks.random_raw(values.numel() // 4 + 1).view(np.uint16)[: values.numel()]
    return values * torch.from_numpy((bits >= round(p * 65536)) * np.float32(1 / (1 - p))).view(values.shape)


PreparedSide.epoch = _epoch  # type: ignore[method-assign]
torch.nn.functional.dropout = _dropout  # type: ignore[assignment]
