"""`lcp-dropout train`: resolves a run's configuration, and then prepares, trains and evaluates by it."""

import logging
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from filelock import FileLock

from ..base.errors import LcpError
from ..corpus.folder import PreparedFolder
from ..methods.method import Extras, Hardware
from ..methods.table import RETIRED
from .data.held_out_file import write_held_out
from .data.selection import Selection, write_left_out
from .data.training_data import Additions, TrainingData
from .evaluate.scores import SCORES, Results, evaluate
from .prepare import length_for, prepare, with_preset
from .record import AVERAGE, Run, has_checkpoints
from .request import Request
from .stored_recipe import migrated
from .train.flags import first_rank
from .train.machine import hardware_here
from .train.presets import check_hardware
from .train.training import train
from .translate.approved.storing import store_memory

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class ReadyRun:
    """A run whose configuration is stored, and whose text is prepared."""

    folder: Path
    run: Run
    selection: Selection
    hardware: Hardware
    data: TrainingData

    def finish(self, typos: bool = False) -> Results | None:
        """Trains and evaluates, as far as that is still to do. Only the machine of rank 0 has results."""
        train(self.folder, self.run, self.hardware)
        if first_rank(self.run.flags):
            return None
        results = evaluate(self.folder, self.run, self.selection, typos)
        if not self.run.recipe:
            store_memory(self.folder / "model", *self.data.approved(self.selection))
        return results


def make_ready(data: TrainingData, folder: Path, request: Request) -> ReadyRun:
    """Starts a run in the folder, or takes up the one that is there."""
    folder = folder.absolute()
    hardware = hardware_here(
        "--cpu" in request.flags or bool(request.recipe and request.recipe.preset == "cpu")
    )
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / ".lock"):  # of machines that share the folder, one makes it ready
        old, selection = _earlier_start(data, folder, request)
        run = request.resolve(data.text.langs, old)
        data = data.for_method(run.spec.method, run.method)
        additions = Additions.of(data, selection, request.monolingual_lines)
        run = replace(run, text=selection.checksums | additions.checksums)
        if old:
            run = _go_on(ReadyRun(folder, run, selection, hardware, data), old, additions.extras, request)
            if request.only_print:
                return ReadyRun(folder, run, selection, hardware, data)
        else:
            if run.recipe:
                check_hardware(run.recipe.preset, hardware, run.flags)
            run.save(folder)  # which marks the folder as ours
            for name in (SCORES, "train.log"):
                (folder / name).unlink(missing_ok=True)
            prepare(folder, run, selection, additions.extras)
            run = with_preset(folder, run, selection, hardware, request.compared)
        run.save(folder)
        write_held_out(folder, selection, data.text)
        _list_left_out(folder, run, selection, additions)
    return ReadyRun(folder, run, selection, hardware, data)


def _earlier_start(data: TrainingData, folder: Path, request: Request) -> tuple[Run | None, Selection]:
    """The configuration of any checkpoints in the folder, and the pairs to use."""
    old = Run.load(folder) if has_checkpoints(folder) else None
    if old and old.method.partition(":")[0] in RETIRED:
        raise LcpError(
            f"{folder} holds a run of --method {old.method}, which still translates but is retired: "
            "name another -o, to train by pointer"
        )
    selection = data.select(request.keep_all, request.pairs, request.strict, request.held_out_from)
    if old and old.weights == AVERAGE and not old.recipe:
        return migrated(folder, old, request, data, selection)
    if old and selection.checksums["train"] != old.text.get("train") and not request.keep_all:
        return old, data.as_selected_by(folder, old, request.pairs) or selection
    return old, selection


def _check_resumable(folder: Path, run: Run, old: Run) -> None:
    if changes := run.changes_from(old):
        raise LcpError(
            f"{folder} holds another run: {'; '.join(changes)}. Name another folder, or delete this one"
        )


def _go_on(ready: ReadyRun, old: Run, extras: Extras, request: Request) -> Run:
    """Makes again what is missing, and sets the final weights aside if the run is to be longer."""
    folder, run = ready.folder, ready.run
    _check_resumable(folder, run, old)
    is_whole = PreparedFolder.opens(folder / "data")
    if request.only_print and not is_whole:
        raise LcpError(
            f"{folder / 'data'} is missing or damaged: run train without --print, to make it again"
        )
    if not request.only_print and not (is_whole and run.text["valid"] == old.text["valid"]):
        prepare(folder, run, ready.selection, extras)
    if request.minutes not in (None, old.minutes):
        if request.minutes and old.minutes and old.updates:
            run = replace(run, updates=round(old.updates * request.minutes / old.minutes))
        else:
            run = replace(run, updates=length_for(folder, run, ready.hardware)[0])
        _check_resumable(folder, run, old)
    if request.only_print:
        return run
    final, is_longer = folder / "model" / run.weights, bool(old.changes_from(run))
    if is_longer or run.text != old.text:
        (folder / SCORES).unlink(missing_ok=True)
    if is_longer and final.exists():
        final.replace(final.with_name(f"after-{old.updates or 'fewer'}-updates.pt"))
    state = "has been trained already" if final.exists() else "goes on where it stopped"
    logger.info(f"the run, of --method {run.method}, {state}")
    return run


def _list_left_out(folder: Path, run: Run, selection: Selection, additions: Additions) -> None:
    too_long = run.spec.method.left_out(PreparedFolder(folder / "data"), run.options())
    places = [selection.splits["train"].places[row] for row in np.flatnonzero(too_long).tolist()]
    left_out = selection.left_out | dict.fromkeys(places, "too-long") | additions.left_out
    write_left_out(folder / "left-out.tsv", left_out)
    if left_out:
        kinds = ", ".join(f"{count} {kind}" for kind, count in Counter(left_out.values()).items())
        logger.info(f"left out of training: {kinds} (see {folder / 'left-out.tsv'})")
