"""What this machine has to train with, and the length of run that suits it."""

import importlib
import logging
import os
import sys
from importlib.util import find_spec
from types import ModuleType

from ...base.errors import LcpError
from ...base.threads import thread_count
from ...methods.method import Hardware, Options, options_of

MINUTES = 20  # of training, so that a whole run ends within half an hour
_MOST_EPOCHS, _LEAST_UPDATES = 100, 300
# fairseq would start a rank for each GPU that it sees, even with --cpu.
ON_CPU = options_of(cpu=True, distributed_world_size=1, num_workers=0)
# Without its dependencies, as those would have pip replace the user's torch or numpy.
_FAIRSEQ = {
    True: "pip install Cython setuptools wheel bitarray cffi hydra-core==1.3.2 omegaconf==2.3.0 sacrebleu && "
    "env -u CUDA_HOME pip install --no-build-isolation --no-deps fairseq-fixed==0.12.3.1",
    False: "pip install pip==23.0.1 Cython setuptools wheel bitarray cffi hydra-core==1.0.7 sacrebleu && "
    "env -u CUDA_HOME pip install --no-build-isolation --no-deps fairseq==0.12.2",
}


def import_torch() -> ModuleType:
    """Also makes sure of fairseq, which is in no extra, as users bring their own."""
    if missing := [name for name in ("torch", "fairseq") if find_spec(name) is None]:
        commands = {"torch": "pip install torch", "fairseq": _FAIRSEQ[sys.version_info >= (3, 11)]}
        raise LcpError(
            f"this needs {' and '.join(missing)}: run {' && '.join(map(commands.__getitem__, missing))}"
        )
    return importlib.import_module("torch")


def import_plugin() -> None:
    """Importing fairseq would turn on every library's debug messages, unless logging has a handler."""
    import_torch()
    logging.root.addHandler(handler := logging.NullHandler())
    try:
        importlib.import_module("fairseq_plugin")  # which registers the task
    finally:
        logging.root.removeHandler(handler)


def hardware_here(cpu_only: bool) -> Hardware:
    torch = import_torch()
    gpus = torch.cuda.device_count() if not cpu_only and torch.cuda.is_available() else 0
    return Hardware(gpus, min(thread_count(None), torch.get_num_threads()))


def device_options(hardware: Hardware, batches: int) -> Options:
    """They give updates of that many batches on any machine, so a run can go on elsewhere."""
    if not hardware.gpus:
        return ON_CPU
    ranks = max(ranks for ranks in range(1, hardware.gpus + 1) if batches % ranks == 0)
    return options_of(distributed_world_size=ranks, update_freq=batches // ranks, num_workers=0)


def in_words(hardware: Hardware) -> str:
    if hardware.gpus:
        return f"a machine with {hardware.gpus} GPUs" if hardware.gpus > 1 else "the GPU"
    return f"{hardware.cores} cores" if hardware.cores > 1 else "1 core"


def visible_gpus(cpu_only: bool) -> list[str]:
    """As CUDA_VISIBLE_DEVICES names them."""
    count, named = hardware_here(cpu_only).gpus, os.environ.get("CUDA_VISIBLE_DEVICES")
    return named.split(",")[:count] if named else list(map(str, range(count)))


def updates_for(minutes: float | None, updates_a_second: float, updates_an_epoch: float) -> int:
    """With no time given, as many as fit in the usual time, or fewer once more epochs would teach nothing."""
    fitting = max(int(60 * (minutes or MINUTES) * updates_a_second), 1)
    if minutes is None:
        fitting = min(fitting, max(int(_MOST_EPOCHS * updates_an_epoch), _LEAST_UPDATES))
    return int(float(f"{fitting:.2g}"))
