"""`lcp-dropout compare`: trains several methods side by side, and reports on them together."""

import json
import multiprocessing
import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any

from ..base.errors import LcpError, check_range
from ..base.output import PathLike, write_lines
from ..base.threads import thread_count
from ..integrations.scoring import Scorer
from ..pairs.checks import Checked
from ..pairs.lexicon import Lexicon
from ..pairs.reader import ParallelText, Split
from ..text.reading import read_lines
from .carrying import Carrying
from .contender import Contender
from .curve import draw_curves
from .evaluation import FLOORS, SCORES
from .flags import parse_flags
from .methods import Method
from .pipeline import Request, check_destination, check_folder
from .selection import Selection
from .standings import Entry, as_table, standings
from .training import reports_in
from .typos import add_typos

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
        if len(set(map(Method.of, self.methods))) < len(self.methods):
            raise LcpError(f"--methods names a method twice: {','.join(self.methods)}")
        if any(name.startswith("--distributed-") for name in parse_flags(self.request.flags)):
            raise LcpError("compare gives each run one core or GPU: leave out the --distributed- flags")

    def check_destination(self, data: PathLike) -> None:
        if check_folder(self.folder, data) and not (self.folder / _RUNS).is_dir():
            raise LcpError(f"{self.folder} holds files, and no comparison: name a new folder")
        for contenders in self._contenders("").values():
            for contender in contenders:
                check_destination(contender.folder, data)

    def run(self, text: ParallelText, checked: Checked, jobs: int | None) -> str:
        """Trains what is still to train, writes the results, and returns their table."""
        selection = Selection.of(text, checked, False, lambda message: None).subset(self.request.pairs)
        name = self.split or ("valid" if selection.splits["test"].targets is None else "test")
        if selection.splits[name].targets is None:
            raise LcpError("the test set has no references: give --on valid")
        contenders = self._contenders(name)
        by_seed = [contender for seeds in zip(*contenders.values(), strict=True) for contender in seeds]
        _side_by_side(
            by_seed,
            text,
            checked,
            thread_count(None) if jobs is None else check_range("--jobs", jobs, 1, 256),
        )
        return self._report(contenders, selection.splits["train"], selection.splits[name], text.langs[1])

    def _contenders(self, split: str) -> dict[str, list[Contender]]:
        return {
            method: [
                Contender(
                    self.folder / _RUNS / f"{re.sub('[:=]', '-', method)}-seed{seed}",
                    replace(self.request, method=method, seed=seed),
                    split,
                )
                for seed in range(1, self.seeds + 1)
            ]
            for method in self.methods
        }

    def _report(self, contenders: dict[str, list[Contender]], train: Split, split: Split, lang: str) -> str:
        def entry(run: Contender) -> Entry:
            clean, typos = (
                list(read_lines(p)) for p in (run.folder / f"{run.split}.{lang}", run.typos(lang))
            )
            return Entry(clean, typos, {"pieces": run.pieces(split.sources), **vars(run.cost)})

        entries = {method: list(map(entry, runs)) for method, runs in contenders.items()}
        lexicon, typed = Lexicon.learn(train.sources, train.targets or []), add_typos(split.sources)
        entries[FLOORS["word_for_word"]] = [
            Entry(lexicon.translate(split.sources), lexicon.translate(typed), {})
        ]
        entries[FLOORS["copy"]] = [Entry(split.sources, typed, {})]
        rows = standings(entries, Scorer(split.targets or []), Carrying(train, split))

        first = contenders[self.methods[0]][0]
        scores = json.loads((first.folder / SCORES).read_bytes())
        logs = {
            method: [(list(reports_in(run.folder / "train.log")), run.cost.minutes) for run in runs]
            for method, runs in contenders.items()
        }
        draw_curves(self.folder / "curves.png", logs, scores["valid"])
        head = {"split": first.split, "lines": len(split), "pairs": len(train), "seeds": self.seeds}
        record = {**head, "signatures": scores[first.split]["signatures"], "methods": rows}
        write_lines(self.folder / "compare.json", [json.dumps(record, indent=1)])
        title = "On {lines} {split} lines, after training on {pairs} pairs; seeds: {seeds}.".format(**head)
        write_lines(self.folder / "table.md", [table := f"{title}\n\n{as_table(rows)}"])
        return table


def _side_by_side(waiting: list[Contender], text: ParallelText, checked: Checked, jobs: int) -> None:
    """A run that fails does not stop the others, whose work is kept for the next start."""
    context, failures = multiprocessing.get_context("spawn"), []
    running: dict[Any, tuple[Any, Any, Contender]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < jobs:
                contender, (cause, sender) = waiting.pop(0), context.Pipe(False)
                process = context.Process(target=contender.work, args=(text, checked, sender))
                process.start()
                running[process.sentinel] = process, (cause, sender), contender
            for ended in wait(running):
                process, (cause, _), contender = running.pop(ended)
                process.join()
                if process.exitcode:
                    why = cause.recv() if cause.poll() else f"it ended with status {process.exitcode}"
                    failures.append(f"{contender.request.method}, seed {contender.request.seed}: {why}")
                    if waiting or running:
                        print(f"{failures[-1]}; the other runs go on", file=sys.stderr, flush=True)
    finally:
        for process, _, _ in running.values():
            process.terminate()
            process.join()
    if failures:
        raise LcpError(failures[0])
