"""Times what --low-resource adds: linking a corpus, and an epoch of batches (docs/speed.md)."""

import argparse
import tempfile
import warnings
from itertools import islice
from pathlib import Path
from statistics import median

from lcp_cy import prepare, read_lines
from recipes.steps import write_lines

from .measure import in_child
from .scale import command


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sides", type=Path, nargs=2)
    parser.add_argument("--batch-lines", type=int, default=20_000)
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        for lang, path in zip("ab", args.sides, strict=True):
            write_lines(folder / f"all.{lang}", read_lines(path))
            write_lines(folder / f"part.{lang}", islice(read_lines(path), args.batch_lines))
        flags = ["-s", "a", "-t", "b", "--trainpref", folder / "all", "--destdir", folder / "all"]
        seconds, megabytes = command("prepare", *flags, "--low-resource", "--threads", 1)
        print(f"prepare --low-resource, on one thread: {seconds:.0f} s, {megabytes:.0f} MB", flush=True)
        part = prepare("a", "b", {"train": folder / "part"}, folder / "part", joined=True, low_resource=True)
        # Every part is on in epochs 2 to 4 of 8, which are the ones timed.
        flags = ["--share-all-embeddings", "--max-epoch", "8"]
        task = {"work": "batches", "folder": part.path, "repeats": 3, "flags": flags}
        ratios = [ours / stock for ours, stock in in_child("benchmarks.epochs", task, 1)["pairs"]]
        print(f"an epoch of batches, against stock data: {median(ratios):.2f} of the time")


if __name__ == "__main__":
    main()
