"""What a user asks of `lcp-dropout train`, checked before any work."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..base.errors import LcpError, check_range, import_extra
from ..base.output import PathLike
from ..methods.table import DEFAULT_METHOD, MethodSpec
from .data.training_data import TrainingData
from .record import NAME, Run
from .train.flags import parse_flags
from .train.machine import MINUTES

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
    strict: bool = False
    held_out_from: Path | None = None
    only_print: bool = False  # so that nothing changes in a run that has been trained

    def __post_init__(self) -> None:
        MethodSpec.of(self.method or DEFAULT_METHOD)  # which checks it
        if self.minutes is not None and (self.updates is not None or not 0 < self.minutes < math.inf):
            raise LcpError(f"--minutes is {self.minutes}, but must be above 0, and goes without --updates")
        check_range("--updates", 1 if self.updates is None else self.updates, 1, 10**9)
        check_range("--pairs", 1 if self.pairs is None else self.pairs, 1, 10**12)
        check_range("--seed", self.seed or 0, 0, 2**31)
        if self.strict and self.keep_all:
            raise LcpError("--strict leaves more out, and --keep-all nothing: give one")
        flags = parse_flags(self.flags)
        if "" in flags:
            raise LcpError(f"{flags[''][0]!r} is not a flag of fairseq-train")
        if name := next(filter(_OWN_FLAGS.__contains__, flags), None):
            raise LcpError(f"train sets {name} itself: {_OWN_FLAGS[name]}")
        if self.updates is None and any(name.startswith("--distributed-") for name in flags):
            raise LcpError("with --distributed- flags, all machines must agree on the length: give --updates")

    @property
    def spec(self) -> MethodSpec:
        return MethodSpec.of(self.method or DEFAULT_METHOD)

    @property
    def monolingual_lines(self) -> int:
        """About as many as the run can meet, and no more than fit in memory."""
        updates = self.updates or (self.minutes or MINUTES) * _UPDATES_A_MINUTE
        return int(min(max(_LINES_AN_UPDATE * updates, 5000), 200_000))

    def check_data(self, training_data: TrainingData) -> None:
        if training_data.needs_lexicon and not self.spec.method.lexical:
            raise LcpError(
                f"{training_data.needs_lexicon} goes with --method auto or pointer, "
                f"and not with {self.method}"
            )
        if len(training_data.corpora) > 1 and not self.spec.method.several_targets:
            raise LcpError(
                f"--method {self.method} has one target language: train each on its own, or use auto"
            )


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
