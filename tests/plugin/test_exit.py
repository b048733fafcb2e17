import pytest

from ..support import ROOT, run

# The thread is in torch at almost any moment, as it may be when fairseq-train ends in mid-epoch.
SCRIPT = """
import atexit
import sys
import threading
import torch
import fairseq_plugin
from fairseq import options, tasks
from fairseq.data.iterators import BackgroundConsumer, BufferedIterator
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
batches = BufferedIterator(int(sys.argv[2]), Batches())
atexit.register(lambda: print("reading:", reader.is_alive()))  # the first to be registered runs last
tasks.setup_task(cfg.task)
next(batches)
(reader,) = (thread for thread in threading.enumerate() if isinstance(thread, BackgroundConsumer))
"""


@pytest.mark.parametrize("buffer_size", [1, 10**9])
def test_python_ends_cleanly_while_batches_are_read_ahead(prepared, buffer_size):
    result = run("python", "-c", SCRIPT, prepared.path, buffer_size, cwd=ROOT)
    assert result.stdout.splitlines()[-1] == b"reading: False"
