"""The second step of a run: trains each member of its ensemble, as far as that is still to do."""

import logging
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import takewhile
from pathlib import Path

from filelock import FileLock, Timeout

from ...base.errors import LcpError, warn
from ...base.output import atomic_write, is_whole_archive
from ...base.threads import run_all
from ...corpus.folder import PreparedFolder
from ...methods import decoding
from ...methods.method import Hardware, Options, number_of, options_of
from ..record import Run, plugin_folder
from .flags import first_rank, words_of
from .machine import ON_CPU, device_options, import_plugin, import_torch
from .presets import AVERAGED, paper_batch
from .process import Remark, Report, fairseq_train
from .progress import follow

logger = logging.getLogger(__name__)
_SEED_STEP = 100_003  # between an ensemble's members. fairseq adds the update's number to a seed


@contextmanager
def alone_in(folder: Path, flags: Options) -> Iterator[None]:
    """Two runs at once would write over each other's checkpoints. Each machine has its own lock."""
    import_torch()
    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(folder / f".lock-{first_rank(flags)}").acquire(timeout=0)
    except Timeout:
        raise LcpError(f"{folder} is being trained by another process") from None
    with lock:
        yield


def arguments(folder: Path, run: Run, hardware: Hardware, more: Options | None = None) -> list[str]:
    """Of fairseq-train, on this machine. `more` replaces any other options."""
    if run.recipe is None:
        device = device_options(hardware, int(number_of(run.preset, "--update-freq", 1)))
    else:  # it takes all the GPUs
        device = {} if hardware.gpus else ON_CPU
        if run.recipe.preset == "paper":
            device = device | paper_batch(
                int(number_of(run.flags, "--distributed-world-size", hardware.gpus or 1))
            )
    ours = options_of(user_dir=plugin_folder(), bpe="lcp_dropout", save_dir=folder / "model")
    return [str(folder / "data"), *words_of(ours | run.options(device) | (more or {}))]


@contextmanager
def running(
    folder: Path, run: Run, words: list[str], log: str, threads: int | None = None
) -> Iterator[Iterator[Report | Remark]]:
    """Trains while the events are read, and stops when the block is left."""
    choices = run.spec.method.choices(PreparedFolder(folder / "data"))
    with closing(fairseq_train(words, folder / log, choices, threads)) as events:
        yield events


def member_folders(folder: Path, run: Run) -> list[Path]:
    """The --save-dir of each member."""
    model = folder / "model"
    return [model, *(model / f"member{number}" for number in range(2, run.members + 1))]


def train(folder: Path, run: Run, hardware: Hardware) -> None:
    """Leaves the run's weights in each member's folder, on the machine of rank 0."""
    members, rank = member_folders(folder, run), first_rank(run.flags)
    for member in [] if rank else members:
        mend_checkpoints(member)
    if all((member / run.weights).exists() for member in members):
        return
    at_once = min(hardware.cores, len(members))
    threads = hardware.cores // at_once if members[1:] else None

    def train_member(number: int, stop: threading.Event) -> None:
        """The members differ in their seeds, and only the first is validated and followed."""
        own, log = {}, f"train-rank{rank}.log" if rank else "train.log"
        if number:
            seed, log = run.seed + number * _SEED_STEP, f"train-member{number + 1}.log"
            own = options_of(seed=seed, save_dir=members[number], disable_validation=True)
        with running(folder, run, arguments(folder, run, hardware, own), log, threads) as events:
            going = takewhile(lambda _: not stop.is_set(), events)
            follow((event for event in going if not number), run.updates)

    def train_in_turn(first: int, stop: threading.Event) -> None:
        for number in takewhile(lambda _: not stop.is_set(), range(first, len(members), at_once)):
            if number and not first:
                logger.info(f"{number} of {len(members)} networks are trained")
            train_member(number, stop)

    run_all(train_in_turn, range(at_once))
    if not rank:
        (members[0] / decoding.NAME).unlink(missing_ok=True)  # so that the new weights are evaluated
        for member in reversed(members):
            _write_weights(member, run)


def _write_weights(member: Path, run: Run) -> None:
    """Without the optimiser's state. Once the rate has fallen to zero, the last weights are the best."""
    import_plugin()
    from fairseq_plugin.average import last_checkpoints, write_average  # not at the top: it imports torch

    paths = [member / "checkpoint_last.pt"]
    if run.recipe and not run.updates:
        paths = last_checkpoints(member, AVERAGED[run.recipe.preset])
        logger.info(f"{member / run.weights}: the mean of {', '.join(path.name for path in paths)}")
    write_average(paths, member / run.weights)


def mend_checkpoints(model: Path) -> None:
    """Removes those that are damaged, as by a full disk. Training goes on from the newest that is whole."""
    last, paths = (
        model / "checkpoint_last.pt",
        sorted(model.glob("*.pt"), key=lambda path: -path.stat().st_mtime),
    )
    damaged = [path for path in paths if not is_whole_archive(path)]
    whole = (path for path in paths if path not in damaged and path.name.startswith("checkpoint"))
    for path in damaged:
        path.unlink()
        warn(f"{path} was cut off or damaged, so it is made again")
    if last in damaged and (newest := next(whole, None)):
        with atomic_write(last) as stream:
            stream.write(newest.read_bytes())
