"""The steps that `train` and the recipes share: locking, resuming, training, tuning and scoring."""

import zipfile
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from ..base.errors import LcpError, warn
from ..base.output import atomic_write
from ..compat.unrecorded import changes_since_checkpoint
from ..corpus.folder import PreparedFolder
from ..integrations.scoring import Scorer
from .evaluate.penalty import choose_penalty
from .record import Run, has_checkpoints
from .train.flags import first_rank
from .train.machine import import_torch
from .train.process import Remark, Report, fairseq_train
from .translate.translator import Translator

_POSITIONS = 100  # among which a model that points also chooses


@contextmanager
def alone_in(folder: Path, flags: Sequence[str]) -> Iterator[None]:
    """Two runs at once would write over each other's checkpoints. Each machine has its own lock."""
    import_torch()
    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(folder / f".lock-{first_rank(flags)}").acquire(timeout=0)
    except Timeout:
        raise LcpError(f"{folder} is being trained by another process") from None
    with lock:
        yield


def check_resumable(folder: Path, run: Run, remedy: str) -> None:
    """Refuses a folder whose checkpoints are not the start of this run."""
    if has_checkpoints(folder):
        old = Run.load(folder)
        if changes := run.changes_from(old) if old else changes_since_checkpoint(folder, run):
            raise LcpError(f"{folder} holds another run: {'; '.join(changes)}. {remedy}")


def mend_checkpoints(model: Path) -> None:
    """Removes those that a full disk cut off. Training goes on from the newest that is whole."""
    last, paths = (
        model / "checkpoint_last.pt",
        sorted(model.glob("*.pt"), key=lambda path: -path.stat().st_mtime),
    )
    damaged = [path for path in paths if not zipfile.is_zipfile(path)]
    whole = (path for path in paths if path not in damaged and path.name.startswith("checkpoint"))
    for path in damaged:
        path.unlink()
        warn(f"{path} was cut off, as by a full disk, so it is made again")
    if last in damaged and (newest := next(whole, None)):
        with atomic_write(last) as stream:
            stream.write(newest.read_bytes())


@contextmanager
def training(
    folder: Path, arguments: Sequence[str], log: str, threads: int | None = None
) -> Iterator[Iterator[Report | Remark]]:
    """Trains on the folder's data while the events are read, and stops when the block is left."""
    data = PreparedFolder(folder / "data")
    size = len(data.codec(data.target_lang).pieces) + len(data.attachment.symbols if data.attachment else ())
    with closing(
        fairseq_train(arguments, folder / log, size * _POSITIONS if data.trains.reviews else size, threads)
    ) as events:
        yield events


def tune(
    model: Path, translator: Translator, sources: Sequence[str], scorer: Scorer, metrics: Sequence[str] = ()
) -> list[str]:
    """Stores in `model` the best length penalty on validation text. Returns its translations."""
    method = PreparedFolder(model).trains
    translations = choose_penalty(translator, sources, scorer, metrics or method.tuned_by, method.penalties)
    translator.decoding.save(model)
    return translations
