import pytest

from ..support import ROOT, run

# The thread is in torch at almost any moment, as it may be when fairseq-train ends in mid-epoch.
SCRIPT = """
import sys
import torch
import fairseq_plugin
from fairseq import options, tasks
from fairseq.data.iterators import BufferedIterator
from fairseq.dataclass.utils import convert_namespace_to_omegaconf

class Batches:
    def __len__(self):
        return 10**9

    def __iter__(self):
        while True:
            yield torch.rand(100, 100).sum()

words = [sys.argv[1], "--bpe", "lcp_dropout", "--arch", "transformer", "--max-tokens", "400"]
parsed = options.parse_args_and_arch(options.get_training_parser(), words)
cfg = convert_namespace_to_omegaconf(parsed)
tasks.setup_task(cfg.task)
next(BufferedIterator(int(sys.argv[2]), Batches()))
"""


@pytest.mark.parametrize("buffer_size", [1, 10**9])
def test_python_ends_cleanly_while_batches_are_read_ahead(prepared, buffer_size):
    assert run("python", "-c", SCRIPT, prepared.path, buffer_size, cwd=ROOT, check=False).returncode == 0
