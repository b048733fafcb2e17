"""A fairseq user-dir: `--bpe lcp_dropout` trains on a new segmentation each epoch (docs/fairseq.md)."""

from .bootstrap import import_compiled_library

import_compiled_library()

# These import lcp_cy, and register themselves with fairseq.
from . import bpe, patches, task  # noqa: E402
from .compat import allow_checkpoint_types  # noqa: E402
from .fast import architectures, criterion, muon  # noqa: E402

allow_checkpoint_types()
patches.apply()
patches.end_with_input()

__all__ = ["architectures", "bpe", "criterion", "muon", "task"]
