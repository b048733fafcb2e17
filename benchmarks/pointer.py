"""`pointer` against `auto` on one core, and how its preparing grows with the corpus (docs/speed.md).

Run it again to go on: each measurement is kept in WORK as it ends.
"""

import argparse
import json
import os
from itertools import islice
from pathlib import Path
from typing import Any

from lcp_cy import find_side, read_lines
from lcp_cy.base.output import write_lines

from .training import Bench, timed

UPDATES = (400, 600, 900, 1400)  # that one network tries, until it has both of auto's scores
METRICS = ("chrf", "bleu")


def against_auto(bench: Bench, data: Path, langs: list[str]) -> None:
    work = bench.work

    def trained(name: str, *options: Any) -> dict[str, float]:
        command = ["lcp-dropout", "train", data, "-s", langs[0], "-t", langs[1], "-o", work / name, *options]
        cost = bench.kept(name, lambda: timed(command, work / f"{name}.log"))
        scores = json.loads((work / name / "scores.json").read_bytes())["test"]
        print(f"{name}: {cost['seconds']:.0f} s;", *(f"{key} {scores[key]:.1f}" for key in METRICS))
        return cost | {key: scores[key] for key in METRICS}

    def translating(name: str, kind: str) -> float:
        export = work / f"{name}-export"
        timed(["lcp-dropout", "export", work / name, "--format", kind, "-o", export], work / "export.log")
        command = ["lcp-dropout", "translate", export]
        seconds = min(timed(command, work / f"{name}.out", work / "new")["seconds"] for _ in range(2))
        print(f"{name} translates in {seconds:.1f} s")
        return seconds

    auto = trained("auto", "--minutes=10")
    for updates in UPDATES:
        ours = trained(
            name := f"pointer-{updates}", "--method=pointer:without=ensemble", f"--updates={updates}"
        )
        if reached := all(ours[key] >= auto[key] for key in METRICS):
            break
    share = ours["seconds"] / auto["seconds"]
    print(f"auto's scores {'reached' if reached else 'NOT reached'} in {share:.2f} of its time")

    trained("ensemble", "--method=pointer", f"--updates={UPDATES[0]}")
    splits = (find_side(data / split, langs[0]) for split in ("valid", "test"))
    write_lines(work / "new", [line for path in splits if path for line in read_lines(path)])
    peer = translating("auto", "ctranslate2")
    for own in (name, "ensemble"):
        print(f"{own}: {peer / translating(own, 'standalone'):.2f} times auto's sentences a second")


def growth(bench: Bench, data: Path, langs: list[str]) -> None:
    def prepared(step: int) -> dict[str, float]:
        prefix = bench.work / f"every-{step}"
        for lang in langs:
            lines = read_lines(find_side(data / "train", lang) or data / f"train.{lang}")
            write_lines(f"{prefix}.{lang}", islice(lines, 0, None, step))
        command = [
            "lcp-dropout",
            "prepare",
            "-s",
            langs[0],
            "-t",
            langs[1],
            "--method=pointer",
            "--threads=1",
        ]
        return timed([*command, "--trainpref", prefix, "--destdir", prefix], bench.work / "prepare.log")

    tenth, whole = bench.kept("tenth", lambda: prepared(10)), bench.kept("whole", lambda: prepared(1))
    for key in ("seconds", "megabytes"):
        print(f"{key}: {whole[key]:.0f}, which is {whole[key] / tenth[key]:.1f} times those of a tenth")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("langs", nargs=2)
    parser.add_argument("--growth", action="store_true", help="prepare all the pairs, and a tenth of them")
    parser.add_argument("--core", type=int, default=0)
    parser.add_argument("--work", type=Path, required=True)
    args = parser.parse_args()
    os.sched_setaffinity(0, [args.core])
    args.work.mkdir(parents=True, exist_ok=True)
    (growth if args.growth else against_auto)(Bench(args.work.resolve()), args.data, args.langs)


if __name__ == "__main__":
    main()
