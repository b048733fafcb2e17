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
from .evaluate.scores import TRIVIAL_BASELINES, Results, mean_chrf
from .evaluate.typos import add_typos
from .request import Request, check_destination, check_folder
from .train.flags import parse_flags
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
        if any(name.startswith("--distributed-") for name in parse_flags(self.request.flags)):
            raise LcpError("compare gives each run one core or GPU: leave out the --distributed- flags")

    def check_destination(self, data: PathLike) -> None:
        if check_folder(self.folder, data) and not (self.folder / _RUNS).is_dir():
            raise LcpError(f"{self.folder} holds files, and no comparison: name a new folder")
        for runs in self._runs("").values():
            for run in runs:
                check_destination(run.folder, data)

    def run(self, training_data: TrainingData, jobs: int | None, latex: bool = False) -> str:
        """Trains what is still to train, writes the results, and returns a table for each target language."""
        usable = [training_data.usable(MethodSpec.of(method)) for method in self.methods]
        for method, own in zip(self.methods, usable, strict=True):
            replace(self.request, method=method).check_data(own)
        if training_data.needs_lexicon and not any(own.needs_lexicon for own in usable):
            raise LcpError(
                f"{training_data.needs_lexicon} goes with the method auto or pointer, which --methods lacks"
            )
        selections = training_data.select(False, self.request.pairs)
        scored = all(selection.splits["test"].targets is not None for selection in selections.values())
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

        first = Results.load(by_seed[0].folder, selections)
        logs = {
            method: [(list(reports_in(run.folder / "train.log")), run.cost.minutes) for run in runs]
            for method, runs in runs_by_method.items()
        }
        draw_curves(self.folder / "curves.png", logs, mean_chrf([own.scores for own in first.values()]))
        records, tables, in_latex = {}, [], []
        for lang, selection in selections.items():
            train, split = selection.splits["train"], selection.splits[name]
            rows, head = _rows(runs_by_method, train, split, lang), {"split": name, "lines": len(split)}
            head |= {"pairs": len(train), "seeds": self.seeds}
            records[lang] = {**head, "signatures": first[lang].scores[name]["signatures"], "methods": rows}
            title = "On {lines} {split} lines, after training on {pairs} pairs; seeds: {seeds}.".format(
                **head
            )
            title = f"{lang}: {title}" if len(selections) > 1 else title
            title += " Both languages share one vocabulary, as under a recipe's --joined."
            tables.append(f"{title}\n\n{as_table(rows)}")
            in_latex.append(f"% {title}\n{as_latex(rows)}")
        write_lines(
            self.folder / "compare.json", [json.dumps(records if tables[1:] else records[lang], indent=1)]
        )
        write_lines(self.folder / "table.md", [table := "\n\n".join(tables)])
        if latex:
            write_lines(self.folder / "table.tex", [table := "\n\n".join(in_latex)])
        return table

    def _runs(self, split: str) -> dict[str, list[ComparedRun]]:
        return {
            method: [
                ComparedRun(
                    self.folder / _RUNS / f"{re.sub('[:=]', '-', method)}-seed{seed}",
                    replace(self.request, method=method, seed=seed),
                    split,
                )
                for seed in range(1, self.seeds + 1)
            ]
            for method in self.methods
        }


def _rows(
    runs_by_method: dict[str, list[ComparedRun]], train: Split, split: Split, lang: str
) -> dict[str, Figures]:
    def entry(run: ComparedRun) -> Entry:
        clean, typos = (list(read_lines(p)) for p in (run.folder / f"{run.split}.{lang}", run.typos(lang)))
        return Entry(clean, typos, {"pieces": run.pieces(split.sources), **vars(run.cost)})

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
