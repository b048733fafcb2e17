"""What `-v auto` chooses for the first N lines of each file, what it costs, and how varied the result is."""

import argparse
import time
import warnings
from itertools import islice
from pathlib import Path

from lcp_cy import Segmenter, read_lines

CHECKED_LINES = 2000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--lines", type=int, nargs="+", default=[1000, 10_000, 500_000])
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    print("| Text | Lines | v | l | k | Trials | Lines cut 3+ ways | Time / default `learn` |")
    print("|---|---|---|---|---|---|---|---|")
    for path in args.files:
        for size in args.lines:
            lines = list(islice(read_lines(path), size))
            start = time.process_time()
            Segmenter.learn(lines, threads=1)
            middle = time.process_time()
            segmenter = Segmenter.learn(lines, "auto", threads=1)
            ratio = (time.process_time() - middle) / (middle - start)
            checked = lines[:: max(1, len(lines) // CHECKED_LINES)]
            varied = sum(len(set(map(tuple, segmenter.segmentations(line)))) > 2 for line in checked)
            chosen = segmenter.settings
            print(
                f"| {path.parent.name}/{path.name} | {len(lines):,} | {chosen.vocab_size} | "
                f"{chosen.trial_size} | {chosen.top_k} | {segmenter.num_trials} | "
                f"{varied / len(checked):.0%} | {ratio:.2f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
