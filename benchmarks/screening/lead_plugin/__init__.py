"""A fairseq user-dir: our own plugin, with every sample drawn under the lead in $LCP_LEAD."""

import os
from functools import cache
from itertools import chain

import numpy as np

import fairseq_plugin  # noqa: F401  (registers the task)
from benchmarks.screening.cuts import LeadSampler
from benchmarks.screening.lead import VARIABLE, Lead
from lcp_cy import Epoch, PreparedSide, Sampling, Segmenter
from lcp_cy.prepared_side import EncodedEpoch

_published_epoch = PreparedSide.epoch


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


PreparedSide.epoch = _epoch  # type: ignore[method-assign]
