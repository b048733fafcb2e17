"""Multiplicity, depth and diversity for the paper's three values of k (docs/method.md)."""

import argparse
from pathlib import Path
from statistics import mean

from lcp_cy import Segmenter


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    text = parser.parse_args().file
    print(
        "| k | Multiplicity | Depth, l = v/2 | Last trial | Depth, l = v | Diversity | Union | Each trial |"
    )
    print("|---|---|---|---|---|---|---|---|")
    for top_k in (0.01, 0.05, 0.1):
        half, whole = (
            Segmenter.learn_files([text], 16000, trial_size=size, top_k=top_k) for size in (8000, 16000)
        )
        *depths, last = (len(trial.round_sizes) for trial in half.model.trials)
        sizes = {half.model.trial_size(trial) for trial in range(half.num_trials)}
        print(
            f"| {top_k} | {half.num_trials} | {mean(depths or [last]):.1f} | {last} | "
            f"{len(whole.model.trials[0].round_sizes)} | {half.diversity:.2f} | {half.vocab_size} | "
            f"{', '.join(map(str, sorted(sizes)))} |"
        )


if __name__ == "__main__":
    main()
