"""`lcp-dropout compare`: trains several methods side by side, and reports on them together."""

import json
import logging
import multiprocessing
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any

from ..align.lexicon import Lexicon
from ..base.errors import LcpError, check_range
from ..base.output import PathLike, write_lines
from ..base.threads import thread_count
from ..integrations.scoring import Scorer
from ..methods.table import MethodSpec
from ..parallel.reader import Split
from ..text.reading import read_lines
from .compared_run import ComparedRun
from .data.training_data import TrainingData
from .evaluate.copy_recall import CopyRecall
from .evaluate.curve import draw_curves
from .evaluate.results_table import Entry, Figures, as_latex, as_table, results_table
from .evaluate.scores import SCORES, TRIVIAL_BASELINES
from .evaluate.typos import add_typos
from .request import Request, check_destination, check_folder
from .train.flags import is_distributed
from .train.machine import visible_gpus
from .train.process import reports_in

logger = logging.getLogger(__name__)
_RUNS = "runs"


@dataclass(frozen=True)
class Comparison:
    folder: Path
    methods: Sequence[str]
    seeds: int
    request: Request  # what all runs share
    split: str | None  # to score, or None for the last that has references

    def __post_init__(self) -> None:
        check_range("--seeds", self.seeds, 1, 100)
        if len(set(map(MethodSpec.of, self.methods))) < len(self.methods):
            raise LcpError(f"--methods names a method twice: {','.join(self.methods)}")
        if is_distributed(self.request.flags):
            raise LcpError("compare gives each run one core or GPU: leave out the --distributed- flags")

    def check_destination(self, data: PathLike) -> None:
        if check_folder(self.folder, data) and not (self.folder / _RUNS).is_dir():
            raise LcpError(f"{self.folder} holds files, and no comparison: name a new folder")
        for runs in self._runs("").values():
            for run in runs:
                check_destination(run.folder, data)

    def run(self, training_data: TrainingData, jobs: int | None, latex: bool = False) -> str:
        """Trains what is still to train, writes the results, and returns their table."""
        for addition in training_data.additions:
            if not any(MethodSpec.of(method).method.uses(addition) for method in self.methods):
                raise LcpError(f"--{addition} goes with the method pointer, which --methods lacks")
        selection = training_data.select(False, self.request.pairs)
        scored = selection.splits["test"].targets is not None
        name = self.split or ("test" if scored else "valid")
        if name == "test" and not scored:
            raise LcpError("the test set has no references: give --on valid")
        runs_by_method = self._runs(name)
        by_seed = [run for seeds in zip(*runs_by_method.values(), strict=True) for run in seeds]
        _side_by_side(
            by_seed,
            training_data,
            thread_count(None) if jobs is None else check_range("--jobs", jobs, 1, 256),
        )

        scores = json.loads((by_seed[0].folder / SCORES).read_bytes())
        logs = {
            method: [(list(reports_in(run.folder / "train.log")), run.cost.minutes) for run in runs]
            for method, runs in runs_by_method.items()
        }
        draw_curves(self.folder / "curves.png", logs, scores["valid"])
        train, split = selection.splits["train"], selection.splits[name]
        rows, signatures = (
            _rows(runs_by_method, train, split, training_data.text.langs[1]),
            scores[name]["signatures"],
        )
        record = {"split": name, "lines": len(split), "pairs": len(train), "seeds": self.seeds}
        title = (
            f"On {len(split)} {name} lines, after training on {len(train)} pairs; seeds: {self.seeds}. "
            "Both languages share one vocabulary, as under a recipe's --joined."
        )
        content = {**record, "signatures": signatures, "methods": rows}
        write_lines(self.folder / "compare.json", [json.dumps(content, indent=1)])
        write_lines(self.folder / "table.md", [table := f"{title}\n\n{as_table(rows, signatures)}"])
        if latex:
            write_lines(self.folder / "table.tex", [table := f"% {title}\n{as_latex(rows, signatures)}"])
        return table

    def _runs(self, split: str) -> dict[str, list[ComparedRun]]:
        seeds = range(1, self.seeds + 1)
        return {method: [self._run(method, seed, split) for seed in seeds] for method in self.methods}

    def _run(self, method: str, seed: int, split: str) -> ComparedRun:
        """Each run gets its own subfolder of any --tensorboard-logdir."""
        name, flags = f"{re.sub('[:=]', '-', method)}-seed{seed}", self.request.flags
        if logs := flags.get("--tensorboard-logdir"):
            flags = flags | {"--tensorboard-logdir": (str(Path(logs[0], name)),)}
        request = replace(self.request, method=method, seed=seed, flags=flags, compared=True)
        return ComparedRun(self.folder / _RUNS / name, request, split)


def _rows(
    runs_by_method: dict[str, list[ComparedRun]], train: Split, split: Split, lang: str
) -> dict[str, Figures]:
    def entry(run: ComparedRun) -> Entry:
        clean, typos = (list(read_lines(p)) for p in (run.folder / f"{run.split}.{lang}", run.typos(lang)))
        return Entry(clean, typos, {"pieces": run.pieces(split.sources), **run.settings, **vars(run.cost)})

    entries = {method: list(map(entry, runs)) for method, runs in runs_by_method.items()}
    lexicon, typed = Lexicon.learn(train.sources, train.targets or []), add_typos(split.sources)
    entries[TRIVIAL_BASELINES["word_for_word"]] = [
        Entry(lexicon.translate(split.sources), lexicon.translate(typed), {})
    ]
    entries[TRIVIAL_BASELINES["copy"]] = [Entry(split.sources, typed, {})]
    return results_table(entries, Scorer(split.targets or []), CopyRecall(train, split))


def _side_by_side(runs: list[ComparedRun], training_data: TrainingData, jobs: int) -> None:
    """A run that fails does not stop the others, whose work is kept for the next start."""
    context, failures = multiprocessing.get_context("spawn"), []
    waiting, gpus, taken = list(runs), visible_gpus("--cpu" in runs[0].request.flags), dict[Any, str | None]()
    running: dict[Any, tuple[Any, Any, ComparedRun]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < jobs:
                run, (cause, sender) = waiting.pop(0), context.Pipe(False)
                gpu = min(gpus, key=[taken[one] for one in running].count, default=None)  # the least busy
                process = context.Process(target=run.work, args=(training_data, sender, gpu))
                process.start()
                taken[process.sentinel] = gpu
                running[process.sentinel] = process, (cause, sender), run
            for ended in wait(running):
                process, (cause, _), run = running.pop(ended)
                process.join()
                if process.exitcode:
                    why = cause.recv() if cause.poll() else f"it ended with status {process.exitcode}"
                    failures.append(f"{run.request.method}, seed {run.request.seed}: {why}")
                    if waiting or running:
                        logger.info(f"{failures[-1]}; the other runs go on")
    finally:
        for process, _, _ in running.values():
            process.terminate()
            process.join()
    if failures:
        raise LcpError(failures[0])
