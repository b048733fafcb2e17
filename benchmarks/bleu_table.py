"""Writes the table in docs/results.md from the scores that bleu_runs.py kept."""

import argparse
import re
from pathlib import Path
from statistics import mean, stdev
from typing import Any

from .bleu_runs import BASELINE, CORPORA, METHODS, RESULTS, ROOT, Run, best_size, size_of, sizes_tried

# Student's t for a 95% interval, by the number of seeds.
_T = {2: 12.706, 3: 4.303, 4: 3.182, 5: 2.776}
_TEST_SETS = ("test", "typos")


def records(corpus: str, method: str, results: Path) -> dict[int, dict[str, Any]]:
    """By seed."""
    size = size_of(corpus, method, results)
    runs = {seed: Run(corpus, method, seed, size).scores(results) for seed in range(1, max(_T) + 1)}
    return {seed: run for seed, run in runs.items() if run}


def scores(runs: dict[int, dict[str, Any]]) -> dict[int, list[float]]:
    """BLEU on each test set, by seed."""
    return {seed: [run[name]["bleu"]["score"] for name in _TEST_SETS] for seed, run in runs.items()}


def interval(differences: list[float]) -> str:
    count = len(differences)
    spread = f" ± {_T[count] * stdev(differences) / count**0.5:.1f}" if count > 1 else ""
    return f"{round(mean(differences), 1) or 0:+.1f}{spread}"  # never -0.0


def rows(corpus: str, results: Path) -> list[list[str]]:
    baseline = scores(records(corpus, BASELINE, results))
    found: list[list[str]] = []
    for method, (title, _) in METHODS.items():
        if runs := records(corpus, method, results):
            own = scores(runs)
            seeds = [] if method == BASELINE else sorted(own.keys() & baseline.keys())
            means = [f"{mean(column):.1f}" for column in zip(*own.values(), strict=True)]
            leads = [[own[seed][test] - baseline[seed][test] for seed in seeds] for test in (0, 1)]
            if method == BASELINE:
                title += (
                    f", `v` = {best_size(corpus, results):,} (best of {len(sizes_tried(corpus, results))})"
                )
            cells = [title, str(len(own)), *means]
            cells += [interval(lead) if lead else "" for lead in leads]
            found.append(["" if found else CORPORA[corpus].title, *cells])
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--results", type=Path, default=RESULTS)
    parser.add_argument("--page", type=Path, default=ROOT / "docs" / "results.md")
    args = parser.parse_args()
    body = [row for corpus in CORPORA for row in rows(corpus, args.results)]
    if not body:
        parser.error(f"{args.results} holds no scores")
    heads = ["Corpus and pairs", "Method", "Seeds", "BLEU", "With typos", "Lead", "With typos"]
    table = "".join(f"| {' | '.join(row)} |\n" for row in [heads, ["---"] * len(heads), *body])
    page, found = re.subn(r"(?s)(?<=<!-- table -->\n).*(?=<!-- end -->)", table, args.page.read_text("utf-8"))
    if not found:
        parser.error(f"{args.page} has no place marked for the table")
    args.page.write_text(page, "utf-8")
    print(table, end="")


if __name__ == "__main__":
    main()
