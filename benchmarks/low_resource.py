"""Times linking a corpus, checking it, and an epoch of batches of made pairs (docs/speed.md)."""

import argparse
import tempfile
import warnings
from itertools import islice
from pathlib import Path
from statistics import median
from typing import Any

from lcp_cy import prepare, read_lines
from recipes.steps import write_lines

from .measure import in_child
from .scale import command


def whole_corpus(folder: Path) -> None:
    flags = ["-s", "a", "-t", "b", "--threads", 1]
    paths = ["--trainpref", folder / "train", "--destdir", folder / "prepared"]
    seconds, megabytes = command("prepare", *flags, *paths, "--low-resource")
    print(f"prepare --low-resource, on one thread: {seconds:.0f} s, {megabytes:.0f} MB", flush=True)
    checking, megabytes = command("check", folder, *flags)
    print(f"check: {checking / seconds:.2f} times that time, {megabytes:.0f} MB", flush=True)


def batches(folder: Path) -> None:
    methods: dict[str, dict[str, Any]] = {"low-resource": {"low_resource": True}, "auto": {"method": "auto"}}
    for name, keywords in methods.items():
        prepare("a", "b", {"train": folder / "train"}, folder / name, joined=True, **keywords)
        # Every part is on in epochs 2 to 4 of 8, which are the ones timed.
        flags = ["--share-all-embeddings", "--max-epoch", "8"]
        task = {"work": "batches", "folder": folder / name, "repeats": 3, "flags": flags}
        ratios = [ours / stock for ours, stock in in_child("benchmarks.epochs", task, 1)["pairs"]]
        print(
            f"{name}: an epoch of batches, against stock data: {median(ratios):.2f} of the time", flush=True
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sides", type=Path, nargs=2)
    parser.add_argument("--batch-lines", type=int, default=20_000)
    parser.add_argument("--only", choices=["corpus", "batches"])
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    for name, work, lines in (("corpus", whole_corpus, None), ("batches", batches, args.batch_lines)):
        if args.only in (None, name):
            with tempfile.TemporaryDirectory() as folder:
                for lang, path in zip("ab", args.sides, strict=True):
                    write_lines(Path(folder, f"train.{lang}"), islice(read_lines(path), lines))
                work(Path(folder))


if __name__ == "__main__":
    main()
