"""Runs us and the peers side by side on any text files, and prints Markdown tables (docs/speed.md)."""

import argparse
import platform
import tempfile
import warnings
from itertools import islice
from pathlib import Path
from statistics import median

from lcp_cy import Segmenter, prepare, read_lines
from recipes.steps import write_lines

from .contenders import CONTENDERS, WORKS
from .measure import Measurement, in_child, measure

OURS = "lcp-dropout"
BEHIND = 1.4  # times the fastest peer's time, past which a peer is not repeated
BATCH_LINES = 50_000

Results = dict[str, list[Measurement]]


def seconds(runs: list[Measurement]) -> float:
    return median(run.seconds for run in runs)


def peers_by_speed(results: Results) -> list[str]:
    return sorted(
        (name for name in results if not name.startswith(OURS)), key=lambda name: seconds(results[name])
    )


def in_the_running(results: Results) -> list[str]:
    ranked = peers_by_speed(results)
    close = [name for name in ranked if seconds(results[name]) < BEHIND * seconds(results[ranked[0]])]
    return [name for name in results if name.startswith(OURS) or name in close]


def spread(values: list[float]) -> str:
    middle = f"{median(values):.3g}" if median(values) < 1000 else f"{median(values):.0f}"
    return middle if len(values) == 1 else f"{middle} ±{(max(values) - min(values)) / 2 / median(values):.0%}"


class Bench:
    """One text, unpacked, with each contender's model of it."""

    def __init__(self, source: Path, folder: Path, repeats: int, lines: int | None) -> None:
        self.folder, self.repeats = folder, repeats
        self.text = write_lines(folder / "text.a", islice(read_lines(source), lines))
        self.megabytes = self.text.stat().st_size / 1e6

    def model(self, name: str) -> Path:
        return self.folder / (CONTENDERS[name].model_of or name).replace(" ", "-")

    def race(self, work: str, threads: int, names: list[str]) -> Results:
        results: Results = {}
        for repeat in range(self.repeats):
            for name in in_the_running(results) if repeat else names:
                run = measure(name, work, self.text, self.model(name), threads)
                results.setdefault(name, []).append(run)
        return results

    def prepared(self, name: str, lines: int | None) -> Path:
        for lang in "ab":
            write_lines(self.folder / f"train.{lang}", islice(read_lines(self.text), lines))
        models, destination = dict.fromkeys("ab", self.model(name)), tempfile.mkdtemp(dir=self.folder)
        return prepare("a", "b", {"train": self.folder / "train"}, destination, models=models).path

    def resegment(self, folder: Path, threads: int, ids: bool) -> list[Measurement]:
        task = {"work": "resegment", "folder": folder, "threads": threads, "ids": ids}
        return [Measurement(**in_child("benchmarks.epochs", task, threads)) for _ in range(self.repeats)]

    def show(self, work: str, threads: int, results: Results) -> None:
        best = seconds(results[peers_by_speed(results)[0]])
        for name, runs in results.items():
            if work == "learn":
                figures = f"{spread([run.seconds for run in runs])} s | {runs[0].peak_mb:.0f} | "
                figures += f"{seconds(runs) / best:.2f} of the time"
            else:
                figures = f"{spread([self.megabytes / run.seconds for run in runs])} MB/s"
                figures += "*" if runs[0].share < 1 else ""
                figures += f" | {runs[0].peak_mb:.0f} | {best / seconds(runs):.3g} ×"
            print(f"| {work} | {threads} | {name} | {figures} |", flush=True)

    def epochs(self, name: str, samplers: dict[int, Results]) -> None:
        """Times one of our models on a prepared folder. `samplers` has the race on each number of threads."""
        folder = self.prepared(name, None)
        for threads, results in samplers.items():
            fastest = peers_by_speed(results)[0]
            ours = {
                f"{name}, {what}": self.resegment(folder, threads, what == "all ids")
                for what in ("all ids", "lengths")
            }
            self.show("resegment", threads, {**ours, fastest: results[fastest]})
        task = {"work": "batches", "folder": self.prepared(name, BATCH_LINES), "repeats": self.repeats}
        times = (in_child("benchmarks.epochs", task, max(samplers)))["pairs"]
        ratio = f"{median(ours / stock for ours, stock in times):.2f} of the time"
        for column, (contender, against) in enumerate([(name, ratio), ("stock binarised", "")]):
            result = spread([pair[column] for pair in times])
            print(f"| fairseq epoch | {max(samplers)} | {contender} | {result} s | | {against} |")

    def run(self, works: list[str], thread_counts: list[int], names: list[str]) -> None:
        print(
            "| Work | Threads | ComparedRun | Result | Peak MB | Against the fastest peer |\n"
            + "|---" * 6
            + "|"
        )
        samplers = {}
        for work in works:
            for threads in [1] if work.endswith("_ids") else thread_counts:
                results = self.race(work, threads, [name for name in names if work in CONTENDERS[name].works])
                self.show(work, threads, results)
                if work == "sample":
                    samplers[threads] = results
        for name in names:
            if name.startswith(OURS) and samplers:
                self.epochs(name, samplers)
        segmenter = Segmenter.load(self.model(OURS))
        print(f"\nOur model has {segmenter.vocab_size} pieces in {segmenter.num_trials} trials.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--threads", type=int, nargs="+", default=[2, 1])
    parser.add_argument("--works", nargs="*", choices=WORKS[1:], default=WORKS[1:], help="besides learning")
    parser.add_argument("--lines", type=int, help="take only this many lines of each file")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--without", nargs="+", choices=[n for n in CONTENDERS if n != OURS], default=[])
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    names = [name for name, kind in CONTENDERS.items() if not {name, kind.model_of} & set(args.without)]
    print(
        f"{platform.machine()}, Python {platform.python_version()}. "
        "Medians, ± half the range. * is timed on a part."
    )
    for path in args.files:
        with tempfile.TemporaryDirectory() as folder:
            bench = Bench(path, Path(folder), args.repeats, args.lines)
            print(f"\n### {path.parent.name}/{path.name} ({bench.megabytes:.0f} MB)\n")
            bench.run(["learn", *args.works], args.threads, names)


if __name__ == "__main__":
    main()
