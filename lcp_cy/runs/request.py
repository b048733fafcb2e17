"""What a user asks of `lcp-dropout train`, checked before any work."""

import math
import os
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..base.errors import LcpError, check_range, import_extra
from ..base.output import PathLike
from ..methods.method import Options
from ..methods.table import DEFAULT_METHOD, MethodSpec
from ..methods.transformer import Transformer
from .record import AVERAGE, FINAL, NAME, Recipe, Run
from .train.flags import is_distributed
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
    flags: Options = field(default_factory=dict)  # of fairseq-train
    pairs: int | None = None  # to train on, drawn from those that are fit
    strict: bool = False
    held_out_from: Path | None = None
    only_print: bool = False  # so that nothing changes in a run that has been trained
    recipe: Recipe | None = None
    compared: bool = False  # with other runs, which are all to have the same loss

    def __post_init__(self) -> None:
        method = MethodSpec.of(self.method or self._default_method).method
        if self.recipe and (method != Transformer() or self.minutes):
            raise LcpError(
                "--preset is for a Transformer, and goes with neither --method pointer nor --minutes"
            )
        if self.minutes is not None and (self.updates is not None or not 0 < self.minutes < math.inf):
            raise LcpError(f"--minutes is {self.minutes}, but must be above 0, and goes without --updates")
        check_range("--updates", 1 if self.updates is None else self.updates, 1, 10**9)
        check_range("--pairs", 1 if self.pairs is None else self.pairs, 1, 10**12)
        check_range("--seed", self.seed or 0, 0, 2**31)
        if self.strict and self.keep_all:
            raise LcpError("--strict leaves more out, and --keep-all nothing: give one")
        if "" in self.flags:
            raise LcpError(f"{self.flags[''][0]!r} is not a flag of fairseq-train")
        for name in self.flags.keys() & _OWN_FLAGS.keys():
            if not (self.recipe and name in ("--max-update", "--total-num-update")):
                raise LcpError(f"train sets {name} itself: {_OWN_FLAGS[name]}")
        if "--distributed-port" in self.flags and "--distributed-world-size" not in self.flags:
            raise LcpError(
                "with --distributed-port, give --distributed-world-size, or each task would train alone"
            )
        if self.updates is None and not self.recipe and is_distributed(self.flags):
            raise LcpError("with --distributed- flags, all machines must agree on the length: give --updates")

    @property
    def _default_method(self) -> str:
        return "lcp" if self.recipe else DEFAULT_METHOD

    def resolve(self, langs: tuple[str, str], old: Run | None) -> Run:
        """The configuration, as far as it does not depend on the text. `old` is that of an earlier start."""
        if old is None:
            old = Run(*langs, self._default_method, weights=AVERAGE if self.recipe else FINAL)
        return replace(
            old,
            source_lang=langs[0],
            target_lang=langs[1],
            method=self.method or old.method,
            seed=old.seed if self.seed is None else self.seed,
            updates=self.updates or old.updates,
            flags=self.flags,
            minutes=None if self.updates not in (None, old.updates) else self.minutes or old.minutes,
            recipe=self.recipe or old.recipe,
        )

    @property
    def monolingual_lines(self) -> int:
        """About as many as the run can meet, and no more than fit in memory."""
        updates = self.updates or (self.minutes or MINUTES) * _UPDATES_A_MINUTE
        return int(min(max(_LINES_AN_UPDATE * updates, 5000), 200_000))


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
    if check_folder(folder, data) and not Run.load(folder):
        raise LcpError(f"{folder} holds files, and no {NAME} of lcp-dropout train: name a new folder")
