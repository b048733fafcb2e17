"""`lcp-dropout train`: from checked text to a scored translator, in a folder that it can go on in."""

import math
import os
import shlex
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from filelock import FileLock, Timeout

from ..base.errors import LcpError, LcpWarning, check_range, import_extra
from ..base.output import PathLike
from ..corpus.folder import PreparedFolder
from ..pairs.reader import Place, Split
from . import decoding
from .description import NAME, Run, has_checkpoints, refuse_changes
from .evaluation import SCORES, SPARED, Results, decoding_for, evaluate
from .flags import first_rank, number_of, parse_flags
from .machine import MINUTES, Machine, import_torch, updates_for
from .material import Additions, Material, together
from .methods import DEFAULT_METHOD, Method
from .pace import duration, follow, measure_pace
from .presets import train_preset
from .selection import write_left_out
from .training import fairseq_train, write_final

# Flags of fairseq-train that would undo what `train` relies on, and what to give in their place.
_OWN_FLAGS = {
    "--max-update": "give --updates",
    "--total-num-update": "give --updates",
    "--seed": "give it before the --",
    "--save-dir": "give -o",
    "--source-lang": "give it before the --",
    "--target-lang": "give it before the --",
    **dict.fromkeys(
        ["--bpe", "--user-dir", "--log-format", "--no-save", "--no-last-checkpoints", "--checkpoint-suffix"],
        "leave it out",
    ),
}
_PROBED_UPDATES = 10_000
_UPDATES_A_MINUTE, _LINES_AN_UPDATE = 800, 20


@dataclass(frozen=True)
class Request:
    """What the user asks of a run. None stands for what an earlier start chose, or else for our choice."""

    method: str | None = None
    minutes: float | None = None
    updates: int | None = None
    seed: int | None = None
    keep_all: bool = False
    flags: Sequence[str] = ()
    pairs: int | None = None  # to train on, drawn from those that are fit

    def __post_init__(self) -> None:
        Method.of(self.method or DEFAULT_METHOD)
        if self.minutes is not None and (self.updates is not None or not 0 < self.minutes < math.inf):
            raise LcpError(f"--minutes is {self.minutes}, but must be above 0, and goes without --updates")
        check_range("--updates", 1 if self.updates is None else self.updates, 1, 10**9)
        check_range("--pairs", 1 if self.pairs is None else self.pairs, 1, 10**12)
        check_range("--seed", self.seed or 0, 0, 2**31)
        flags = parse_flags(self.flags)
        if "" in flags:
            raise LcpError(f"{flags[''][0]!r} is not a flag of fairseq-train")
        if name := next(filter(_OWN_FLAGS.__contains__, flags), None):
            raise LcpError(f"train sets {name} itself: {_OWN_FLAGS[name]}")
        if self.updates is None and any(name.startswith("--distributed-") for name in flags):
            raise LcpError("with --distributed- flags, all machines must agree on the length: give --updates")

    @property
    def untranslated_lines(self) -> int:
        """About as many as the run can meet, and no more than fit in memory."""
        updates = self.updates or (self.minutes or MINUTES) * _UPDATES_A_MINUTE
        return int(min(max(_LINES_AN_UPDATE * updates, 5000), 200_000))

    def check_material(self, material: Material) -> None:
        method = Method.of(self.method or DEFAULT_METHOD)
        if method.name != "auto" and material.needs_auto:
            raise LcpError(f"{material.needs_auto} goes with --method auto, and not with {method.name}")


def check_folder(folder: Path, data: PathLike) -> bool:
    """Refuses, before any work, what would fail late or overwrite the corpus. Tells if it holds files."""
    for module in ("sacrebleu", "sentencex", "matplotlib"):
        import_extra(module, "train")
    if os.pathsep in str(folder.resolve()):
        raise LcpError(f"-o is {folder}, but fairseq takes a {os.pathsep!r} for the end of a path")
    if folder.exists() and not folder.is_dir():
        raise LcpError(f"{folder} is a file: name a folder for the run")
    if Path(data).resolve().is_relative_to(folder.resolve()):
        raise LcpError(f"-o is {folder}, which holds the corpus: name another folder for the run")
    return folder.is_dir() and any(not path.name.startswith(".") for path in folder.iterdir())


def check_destination(folder: Path, data: PathLike) -> None:
    if check_folder(folder, data) and (not (run := Run.load(folder)) or run.weights != Run.weights):
        raise LcpError(f"{folder} holds files, and no {NAME} of lcp-dropout train: name a new folder")


class Trainer:
    """Makes a run's folder ready when it is created. `command` then says how it trains, and `finish` does."""

    def __init__(
        self, material: Material, folder: Path, request: Request, say: Callable[[str], None]
    ) -> None:
        request.check_material(material)
        self._folder, self._request, self._say = folder.absolute(), request, say
        material = Method.of(request.method or DEFAULT_METHOD).usable(material)
        self._form = None if request.keep_all else next(iter(material.corpora.values()))[1].forms[0]
        self._langs = material.source_lang, "+".join(material.corpora)
        self.selections = material.select(request.keep_all, request.pairs, say)
        self._selection = selection = together(self.selections, material.source_lang)
        self._additions = Additions.of(material, selection, request.untranslated_lines, say)
        self._checksums = selection.checksums | self._additions.checksums
        self._machine = Machine.here("--cpu" in request.flags)
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / ".lock"):  # of machines that share the folder, one makes it ready
            old = Run.load(folder) if has_checkpoints(folder) else None
            self.run = self._go_on(old) if old else self._start()
            self.run.save(folder)
            left_out = (
                selection.left_out | dict.fromkeys(self._too_long(), "too-long") | self._additions.left_out
            )
            write_left_out(folder / "left-out.tsv", left_out)
        if left_out:
            kinds = ", ".join(f"{count} {kind}" for kind, count in Counter(left_out.values()).items())
            say(f"left out of training: {kinds} (see {folder / 'left-out.tsv'})")

    @property
    def command(self) -> str:
        return shlex.join(["fairseq-train", *self._arguments(self.run)])

    def finish(self) -> dict[str, Results]:
        """Trains and scores, as far as that is still to do. Only the machine of rank 0 has results."""
        folder, run = self._folder, self.run
        final = folder / "model" / run.weights
        if not final.exists():
            with closing(fairseq_train(self._arguments(run), folder / "train.log", self._pieces)) as events:
                follow(events, run.updates or 0, self._say)
            if first_rank(run.flags):
                return {}
            write_final([folder / "model" / "checkpoint_last.pt"], final)
        if not (folder / SCORES).exists():
            evaluate(
                folder, run, self.selections, decoding_for(self._data, self.selections, self._form), self._say
            )
        return Results.load(folder, self.selections)

    @property
    def _pieces(self) -> int:
        slots = self._data.slots
        return len(self._data.codec(self._data.target_lang).pieces) + len(slots.symbols if slots else ())

    def _arguments(self, run: Run) -> list[str]:
        batches = int(number_of(parse_flags(run.preset), "--update-freq", 1))
        return run.arguments(self._folder, self._machine.flags(batches))

    def _prepare(self, run: Run) -> None:
        train, valid = (self._selection.splits[name] for name in ("train", "valid"))
        with warnings.catch_warnings():  # the size is our choice, so the user can do nothing about it
            warnings.filterwarnings("ignore", ".*the vocabulary stopped at", LcpWarning)
            self._data = Method.of(run.method).prepare(
                train, valid, run.langs, run.seed, self._folder / "data", self._additions.extras
            )

    def _start(self) -> Run:
        request, machine, pairs = self._request, self._machine, len(self._selection.splits["train"])
        method, seed = request.method or DEFAULT_METHOD, 1 if request.seed is None else request.seed
        run = Run(*self._langs, method, seed, None, (), tuple(request.flags), self._checksums)
        run.save(self._folder)  # which marks the folder as ours
        for name in (SCORES, "train.log"):
            (self._folder / name).unlink(missing_ok=True)
        self._prepare(run)
        size, batches = machine.size_for(pairs), machine.batches_for(pairs)

        def of_length(updates: int) -> Run:
            preset = (
                *train_preset(size, updates, decoding.slack(self._data, SPARED)),
                *Method.of(method).flags,
                f"--update-freq={batches}",
            )
            return replace(run, updates=updates, preset=preset, minutes=request.minutes)

        updates, taking = request.updates, ""
        if updates is None:
            updates, seconds = self._length(of_length(_PROBED_UPDATES))
            taking = f", in about {duration(seconds)}"
        self._say(f"chose --method {method} with {self._pieces} pieces, and {size}")
        self._say(f"training on {pairs} pairs for {updates} updates, on {machine.in_words(batches)}{taking}")
        return of_length(updates)

    def _length(self, run: Run) -> tuple[int, float]:
        """The updates to make, and their seconds."""
        self._say("measuring how fast this machine trains")
        pace, batch = measure_pace(self._arguments(run), self._folder / "pace.log", self._pieces)
        pieces = int(self._data.side("train", run.target_lang).epoch().lengths.sum())
        updates = updates_for(self._request.minutes, pace, pieces / batch)
        return updates, updates / pace

    def _go_on(self, old: Run) -> Run:
        request, folder, assumed = self._request, self._folder, old.updates or 0
        run = replace(
            old,
            source_lang=self._langs[0],
            target_lang=self._langs[1],
            method=request.method or old.method,
            seed=old.seed if request.seed is None else request.seed,
            updates=request.updates or old.updates,
            flags=tuple(request.flags),
            text=self._checksums,
            minutes=None if request.updates not in (None, old.updates) else request.minutes or old.minutes,
        )
        remedy = "Name another -o, or delete the folder to start anew"
        refuse_changes(folder, old, run, remedy)
        if run.text["valid"] == old.text["valid"] and PreparedFolder.exists(folder / "data"):
            self._data = PreparedFolder(folder / "data")
        else:
            self._prepare(run)
        if request.minutes not in (None, old.minutes):
            scaled = round(assumed * request.minutes / old.minutes) if request.minutes and old.minutes else 0
            run = replace(run, updates=scaled or self._length(replace(run, updates=_PROBED_UPDATES))[0])
            refuse_changes(folder, old, run, remedy)
        final, longer = folder / "model" / run.weights, bool(old.changes_from(run))
        if longer or run.text != old.text:
            (folder / SCORES).unlink(missing_ok=True)
        if longer and final.exists():
            final.replace(final.with_name(f"after-{assumed}-updates.pt"))
        state = "has been trained already" if final.exists() else "goes on where it stopped"
        self._say(f"the run, of --method {run.method} and {run.updates} updates, {state}")
        return run

    def _too_long(self) -> list[Place]:
        """The pairs that the plugin will leave out, by its rule."""
        train: Split = self._selection.splits["train"]
        flags, over = self.run.settings, np.zeros(len(train), bool)
        for side, lang in zip(("source", "target"), self.run.langs, strict=True):
            positions = number_of(flags, f"--max-{side}-positions", 1024)
            sizes = self._data.side("train", lang).epoch().lengths + 1
            if side == "source" and "--truncate-source" in flags:
                sizes = np.minimum(sizes, int(positions))
            over |= sizes > min(positions, number_of(flags, "--max-tokens", positions))
        return [train.places[row] for row in np.flatnonzero(over).tolist()]


@contextmanager
def alone_in(folder: Path, request: Request) -> Iterator[None]:
    """Two runs at once would write over each other's checkpoints."""
    import_torch()
    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(folder / f".lock-{first_rank(request.flags)}").acquire(timeout=0)
    except Timeout:
        raise LcpError(f"{folder} is being trained by another process") from None
    with lock:
        yield
