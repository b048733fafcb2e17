"""Tokens a second of a stock Transformer on one GPU: the paper's method against binarised BPE."""

import argparse
import tempfile
from pathlib import Path
from statistics import median
from typing import Any

import torch

from lcp_cy.runs.train.process import reports_in

from .training import PLUGIN, STOCK, Bench, timed

FLAGS = (
    *STOCK,
    *("--fp16", "--lr=1e-4", "--max-tokens=3072", "--max-update=600", "--distributed-world-size=1"),
    *(
        "--share-all-embeddings",
        "--disable-validation",
        "--no-save",
        "--log-format=json",
        "--log-interval=50",
    ),
)


def tokens_a_second(data: list[Any], log: Path) -> float:
    timed(["fairseq-train", *data, *FLAGS, f"--save-dir={log.with_suffix('')}"], log)
    return median(report.figures["wps"] for report in list(reports_in(log))[1:] if "wps" in report.figures)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("langs", nargs=2)
    args = parser.parse_args()
    if not torch.cuda.is_available() or not args.data.exists():
        print(f"skipped: this needs a GPU, and a corpus in {args.data}")
        return
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder))
        bench.set_up(args.data, args.langs, None)
        size = len((bench.work / "stock" / "dict.a.txt").read_bytes().splitlines())
        stock = tokens_a_second(bench.data("stock"), bench.work / "stock.log")
        plain_text = [folder, "-s", "a", "-t", "b", *PLUGIN, f"--lcp-vocab-size={size}"]
        ours = tokens_a_second(plain_text, bench.work / "ours.log")
    print(f"{ours:.0f} tokens a second, which is {ours / stock:.2f} times those of stock data")


if __name__ == "__main__":
    main()
