"""`pointer`'s speed against an earlier release, which is built in another folder (docs/speed.md)."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from itertools import islice
from pathlib import Path
from typing import Any

from lcp_cy import find_side, read_lines
from lcp_cy.base.output import write_lines

CORRECTIONS, REPEATS = 4000, 3


def seconds(code: Path, *words: Any, cores: int = 1, repeats: int = REPEATS) -> float:
    """The least time that a command takes by the clock, with the lcp_cy in `code`."""
    command, times = [sys.executable, "-m", "lcp_cy", *map(str, words)], []
    environment = os.environ | {"OMP_NUM_THREADS": str(cores)}
    os.sched_setaffinity(0, range(cores))
    for _ in range(repeats):
        start = time.perf_counter()
        subprocess.run(command, cwd=code, env=environment, check=True, capture_output=True)
        times.append(time.perf_counter() - start)
    return min(times)


def side(data: Path, split: str, lang: str) -> list[str]:
    return list(read_lines(find_side(data / split, lang) or data / f"{split}.{lang}"))


def translating(code: Path, run: Path, data: Path, langs: list[str], work: Path) -> dict[str, float]:
    export = work / "export"
    seconds(code, "export", run, "--format", "standalone", "-o", export, repeats=1)
    sources = side(data, "valid", langs[0]) + side(data, "test", langs[0])
    write_lines(work / "all", sources)
    write_lines(work / "one", sources[:1])
    times = {name: seconds(code, "translate", export, work / name) for name in ("all", "one")}
    # Each source gets a number, so that it is new to the memory.
    rows = islice(zip(*(side(data, "train", lang) for lang in langs), strict=True), CORRECTIONS)
    write_lines(
        work / "edited.tsv", ["\t".join(langs), *(f"{a} {n}\t{b} {n}" for n, (a, b) in enumerate(rows))]
    )
    seconds(code, "correct", export, work / "edited.tsv", "--quotes", "text", repeats=1)
    return {
        f"translating {len(sources)} lines": times["all"],
        "the same, without starting": times["all"] - times["one"],
        "starting": times["one"],
        "starting with corrections": seconds(code, "translate", export, work / "one"),
    }


def preparing(code: Path, data: Path, langs: list[str], work: Path) -> dict[str, float]:
    for lang in langs:
        write_lines(work / f"tenth.{lang}", side(data, "train", lang)[::10])
    flags = (
        "-s",
        langs[0],
        "-t",
        langs[1],
        "--method=pointer",
        "--trainpref",
        work / "tenth",
        "--destdir",
        work,
    )
    return {"preparing a tenth, on two cores": seconds(code, "prepare", *flags, cores=2, repeats=1)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("earlier", type=Path, help="a checkout, after setup.py build_ext --inplace")
    parser.add_argument("data", type=Path)
    parser.add_argument("langs", nargs=2)
    parser.add_argument(
        "--run", type=Path, help="trained on DATA by that release. Without it, preparing is timed"
    )
    args, times = parser.parse_args(), []
    for code in (args.earlier, Path(__file__).parent.parent):
        with tempfile.TemporaryDirectory() as work:
            given = args.data.resolve(), args.langs, Path(work)
            times.append(
                translating(code, args.run.resolve(), *given) if args.run else preparing(code, *given)
            )
    for name, earlier in times[0].items():
        print(f"{name}: {times[1][name]:.2f} s against {earlier:.2f} s, ratio {earlier / times[1][name]:.2f}")


if __name__ == "__main__":
    main()
