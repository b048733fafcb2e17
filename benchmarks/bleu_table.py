"""Writes the table and the validation curves in docs/results.md from the scores that bleu_runs.py kept."""

import argparse
import json
import re
from collections.abc import Sequence
from pathlib import Path
from statistics import mean, stdev
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from sacrebleu import BLEU
from sacrebleu.significance import PairedTest

from .bleu_runs import CORPORA, METHODS, RESULTS, ROOT, TEST_SETS

NAMES = {
    "bpe": "BPE",
    "bpe-dropout": "BPE-dropout",
    "unigram": "Unigram sampling",
    "lcp": "LCP-dropout",
    "bpe-dropout-fade": "BPE-dropout + fade",
    "lcp-fade": "LCP + fade",
}
BASELINES = ("bpe", "bpe-dropout", "bpe-dropout-fade")

Runs = dict[str, list[dict[str, Any]]]


class CountedBleu(BLEU):
    """Takes each line's n-gram counts in place of its text, which is not kept."""

    def _extract_corpus_statistics(
        self, hypotheses: Sequence[list[int]], references: object
    ) -> list[list[int]]:
        self.num_refs = 1
        return list(hypotheses)


def load(folder: Path) -> Runs:
    records = [json.loads(path.read_text()) for path in sorted(folder.glob("*.json"))]
    runs = {method: [record for record in records if record["method"] == method] for method in NAMES}
    assert set(runs) == set(METHODS)
    return {method: found for method, found in runs.items() if found}


def compare(runs: Runs, method: str, baseline: str, test_set: str) -> str:
    """The difference in BLEU and its p-value, with each line's counts added up over the common seeds."""
    if method == baseline or baseline not in runs:
        return ""
    seeds = {run["seed"] for run in runs[method]} & {run["seed"] for run in runs[baseline]}
    if not seeds:
        return ""
    systems = [
        (
            name,
            np.sum(
                [
                    np.loadtxt(run[test_set]["counts"], int, ndmin=2)
                    for run in runs[name]
                    if run["seed"] in seeds
                ],
                0,
            ).tolist(),
        )
        for name in (baseline, method)
    ]
    _, scores = PairedTest(systems, {"BLEU": CountedBleu()}, None, test_type="bs")()
    before, after = scores["BLEU"]
    return f"{after.score - before.score:+.1f} (p={after.p_value:.3f})"


def summary(values: list[float]) -> str:
    return f"{mean(values):.1f}" + (f" ± {stdev(values):.1f}" if len(values) > 1 else "")


def table(corpora: dict[str, Runs]) -> str:
    heads = ["Corpus", "Test set", "Method", "Seeds", "BLEU", "chrF"]
    heads += [f"Against {NAMES[baseline]}" for baseline in BASELINES]
    lines = [f"| {' | '.join(heads)} |", "|---" * len(heads) + "|"]
    for name, runs in corpora.items():
        for test_set in TEST_SETS:
            for method, records in runs.items():
                cells = [
                    f"{name} {CORPORA[name].source}→{CORPORA[name].target}",
                    "clean" if test_set == "test" else test_set,
                    NAMES[method],
                    str(len(records)),
                    *(
                        summary([run[test_set][metric]["score"] for run in records])
                        for metric in ("bleu", "chrf")
                    ),
                    *(compare(runs, method, baseline, test_set) for baseline in BASELINES),
                ]
                lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def draw_curves(corpora: dict[str, Runs], path: Path) -> None:
    figure = Figure(figsize=(5.2 * len(corpora), 3.6), layout="constrained")
    for axes, (name, runs) in zip(
        figure.subplots(1, len(corpora), squeeze=False)[0], corpora.items(), strict=True
    ):
        for method, records in runs.items():
            for number, record in enumerate(records):
                updates, _, bleu = zip(*record["validation"], strict=True)
                colour = f"C{list(NAMES).index(method)}"
                axes.plot(updates, bleu, color=colour, linewidth=1.2, label=None if number else NAMES[method])
        axes.set(
            title=f"{name} {CORPORA[name].source}→{CORPORA[name].target}",
            xlabel="updates",
            ylabel="validation BLEU",
        )
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(frameon=False, loc="lower right")
    figure.savefig(path, dpi=120)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--results", type=Path, default=RESULTS)
    parser.add_argument("--page", type=Path, default=ROOT / "docs" / "results.md")
    args = parser.parse_args()
    corpora = {name: runs for name in CORPORA if (runs := load(args.results / name))}
    if not corpora:
        parser.error(f"{args.results} holds no scores")
    text = table(corpora)
    page, found = re.subn(
        r"(?s)(?<=<!-- table -->\n).*(?=<!-- end -->)", f"{text}\n", args.page.read_text("utf-8")
    )
    if not found:
        parser.error(f"{args.page} has no place marked for the table")
    args.page.write_text(page, "utf-8")
    draw_curves(corpora, args.page.with_name("validation.png"))
    print(text)


if __name__ == "__main__":
    main()
