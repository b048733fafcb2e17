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
from ..pairs.lexicon import Lexicon
from ..pairs.reader import Split
from ..text.reading import read_lines
from .carrying import Carrying
from .contender import Contender
from .curve import draw_curves
from .evaluation import FLOORS, Results, mean_chrf
from .flags import parse_flags
from .material import Material
from .methods import Method
from .pipeline import Request, check_destination, check_folder
from .standings import Entry, Figures, as_table, standings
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

    def run(self, material: Material, jobs: int | None) -> str:
        """Trains what is still to train, writes the results, and returns a table for each target language."""
        usable = [Method.of(method).usable(material) for method in self.methods]
        for method, own in zip(self.methods, usable, strict=True):
            replace(self.request, method=method).check_material(own)
        if material.needs_auto and not any(own.needs_auto for own in usable):
            raise LcpError(f"{material.needs_auto} goes with the method auto, which --methods lacks")
        selections = material.select(False, self.request.pairs, lambda message: None)
        scored = all(selection.splits["test"].targets is not None for selection in selections.values())
        name = self.split or ("test" if scored else "valid")
        if name == "test" and not scored:
            raise LcpError("the test set has no references: give --on valid")
        contenders = self._contenders(name)
        by_seed = [contender for seeds in zip(*contenders.values(), strict=True) for contender in seeds]
        _side_by_side(
            by_seed, material, thread_count(None) if jobs is None else check_range("--jobs", jobs, 1, 256)
        )

        first = Results.load(by_seed[0].folder, selections)
        logs = {
            method: [(list(reports_in(run.folder / "train.log")), run.cost.minutes) for run in runs]
            for method, runs in contenders.items()
        }
        draw_curves(self.folder / "curves.png", logs, mean_chrf([own.scores for own in first.values()]))
        records, tables = {}, []
        for lang, selection in selections.items():
            train, split = selection.splits["train"], selection.splits[name]
            rows, head = _rows(contenders, train, split, lang), {"split": name, "lines": len(split)}
            head |= {"pairs": len(train), "seeds": self.seeds}
            records[lang] = {**head, "signatures": first[lang].scores[name]["signatures"], "methods": rows}
            title = "On {lines} {split} lines, after training on {pairs} pairs; seeds: {seeds}.".format(
                **head
            )
            tables.append(f"{lang}: " * (len(selections) > 1) + f"{title}\n\n{as_table(rows)}")
        write_lines(
            self.folder / "compare.json", [json.dumps(records if tables[1:] else records[lang], indent=1)]
        )
        write_lines(self.folder / "table.md", [table := "\n\n".join(tables)])
        return table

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


def _rows(
    contenders: dict[str, list[Contender]], train: Split, split: Split, lang: str
) -> dict[str, Figures]:
    def entry(run: Contender) -> Entry:
        clean, typos = (list(read_lines(p)) for p in (run.folder / f"{run.split}.{lang}", run.typos(lang)))
        return Entry(clean, typos, {"pieces": run.pieces(split.sources), **vars(run.cost)})

    entries = {method: list(map(entry, runs)) for method, runs in contenders.items()}
    lexicon, typed = Lexicon.learn(train.sources, train.targets or []), add_typos(split.sources)
    entries[FLOORS["word_for_word"]] = [Entry(lexicon.translate(split.sources), lexicon.translate(typed), {})]
    entries[FLOORS["copy"]] = [Entry(split.sources, typed, {})]
    return standings(entries, Scorer(split.targets or []), Carrying(train, split))


def _side_by_side(contenders: list[Contender], material: Material, jobs: int) -> None:
    """A run that fails does not stop the others, whose work is kept for the next start."""
    context, failures = multiprocessing.get_context("spawn"), []
    waiting = list(contenders)
    running: dict[Any, tuple[Any, Any, Contender]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < jobs:
                contender, (cause, sender) = waiting.pop(0), context.Pipe(False)
                process = context.Process(target=contender.work, args=(material, sender))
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
