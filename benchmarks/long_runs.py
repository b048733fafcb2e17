"""Scores the runs of long_runs.sh by their best checkpoints, and reports on all that are scored."""

import argparse
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from tabulate import tabulate

from lcp_cy import Segmenter, read_lines
from lcp_cy.base.output import write_lines
from lcp_cy.corpus.folder import PreparedFolder
from lcp_cy.integrations.scoring import Scorer
from lcp_cy.methods.decoding import Decoding
from lcp_cy.methods.method import number_of
from lcp_cy.runs import Translator
from lcp_cy.runs.evaluate.penalty import choose_penalty
from lcp_cy.runs.record import Run
from lcp_cy.runs.train.machine import import_plugin
from lcp_cy.runs.train.process import reports_in
from lcp_cy.runs.translate.weights import StoredWeights

Row = dict[str, Any]
METRICS = ("chrf", "bleu")


def scores_of(scorer: Scorer, lines: list[str]) -> Row:
    return {metric: round(scorer.score(metric, lines).value, 2) for metric in METRICS}


def score_best(models: PreparedFolder, run: Path, data: Path, name: str) -> Row:
    """Chooses the length penalty anew, as `train` does. The translations stay in the run, to be read."""
    weights = StoredWeights(run / "model" / "checkpoint_best.pt", False)
    translator = Translator(weights, models, Decoding.load(run / "model"), False)
    (valid, valid_references), (test, test_references) = (
        [list(read_lines(data / f"{split}.{lang}")) for lang in models.langs] for split in ("valid", "test")
    )
    scorer = Scorer(valid_references)
    on_valid = scores_of(scorer, choose_penalty(translator, valid, scorer, translator.model.tuned_by))
    write_lines(run / f"test-{name}.{models.target_lang}", translations := translator.translate(test))
    codec = models.codec(models.source_lang)
    return {
        "valid": on_valid,
        "test": scores_of(Scorer(test_references), translations),
        "lenpen": translator.decoding.lenpen,
        "source_pieces": round(sum(len(codec.encode(line)) for line in test) / len(test), 2),
    }


def score_run(run: Path, data: Path) -> Row:
    import_plugin()
    from fairseq_plugin.average import load_checkpoint  # only once the plugin has been imported quietly

    models, last = PreparedFolder(run / "model"), json.loads((run / "scores.json").read_bytes())
    codec, lang = models.codec(models.source_lang), models.target_lang
    reports = list(reports_in(run / "train.log"))
    checks = {report.update: report.figures for report in reports if report.validation}
    typos = list(read_lines(run / f"test-typos.{lang}"))
    best = load_checkpoint(run / "model" / "checkpoint_best.pt")
    row = {
        **{name: round(value) for name, value in json.loads((run / "cost.json").read_bytes()).items()},
        "epochs": round([report for report in reports if not report.validation][-1].figures["update"]),
        "best_update": best["optimizer_history"][-1]["num_updates"],
        "best": score_best(models, run, data, "best"),
        "last": {split: {metric: last[split][metric] for metric in METRICS} for split in ("valid", "test")},
        "last_with_typos": scores_of(Scorer(list(read_lines(data / f"test.{lang}"))), typos),
        # A loss for each sentence can be compared between segmentations, and one for each piece cannot.
        "curve": {
            "updates": list(checks),
            "bits": [round(one["nll_loss"] * one["wpb"] / one["bsz"], 1) for one in checks.values()],
            "chrf": [round(one["chrf"], 1) for one in checks.values()],
        },
    }
    if isinstance(codec, Segmenter):
        row["trials"] = codec.num_trials
        if codec.num_trials > 1 and not codec.fade:
            models.use_all_trials(models.source_lang)
            row["trials_in_turn"] = score_best(models, run, data, "trials-in-turn")
    return row


def score(comparison: Path, data: Path, results: Path) -> None:
    """Adds each run that has ended to the results, which keep the methods that this folder lacks."""
    for run in sorted(path.parent for path in comparison.glob("runs/*-seed1/test-typos.*")):
        if not (stored := run / "long-run.json").exists():
            write_lines(stored, [json.dumps(score_run(run, data))])
        record, rows = Run.load(run), json.loads(results.read_bytes()) if results.exists() else {}
        assert record is not None
        weight = number_of(record.options(), "--rdrop-alpha")
        rows[f"{record.method}:R-Drop={weight:g}" if weight else record.method] = json.loads(
            stored.read_bytes()
        )
        lines = ",\n".join(f"{json.dumps(method)}: {json.dumps(rows[method])}" for method in sorted(rows))
        write_lines(results, ["{", *lines.splitlines(), "}"])


def name_of(method: str, row: Row) -> str:
    """The same for each corpus, whatever its vocabulary's size."""
    kind, *settings = method.split(":")
    if "fade" in method:
        return "LCP, fading"
    if row.get("trials") == 1:
        return "LCP, one trial"
    name = {"bpe": "Plain BPE", "bpe-dropout": "BPE-dropout", "lcp": "LCP-dropout"}.get(kind, kind)
    return ", ".join([name, *(one for one in settings if not one.startswith(("v=", "l=")))])


def table(rows: dict[str, Row]) -> str:
    def both(scores: Row | None) -> str:
        return "{chrf:.1f} / {bleu:.1f}".format(**scores) if scores else ""

    cells = [
        [name_of(method, row), row["epochs"], row["best_update"]]
        + [
            both(row.get(name, {}).get(split))
            for name in ("best", "trials_in_turn")
            for split in ("valid", "test")
        ]
        + [both(row["last"]["test"]), both(row["last_with_typos"])]
        for method, row in rows.items()
    ]
    titles = ["Method", "Epochs", "Best update", "Validation", "Test", "Trials in turn: validation", "Test"]
    return str(tabulate(cells, [*titles, "Last checkpoint", "With typos"], "pipe"))


def draw(path: Path, corpora: dict[str, dict[str, Row]]) -> None:
    figure = Figure(figsize=(10.4, 3.6 * len(corpora)), layout="constrained")
    names = sorted({name_of(*item) for rows in corpora.values() for item in rows.items()})
    for (loss, chrf), (corpus, rows) in zip(
        figure.subplots(len(corpora), 2, squeeze=False), corpora.items(), strict=True
    ):
        for method, row in rows.items():
            curve, name = row["curve"], name_of(method, row)
            colour = f"C{names.index(name)}"
            loss.plot(curve["updates"], curve["bits"], color=colour, label=name)
            best = [curve["updates"].index(row["best_update"])]
            chrf.plot(curve["updates"], curve["chrf"], color=colour, marker="o", markevery=best)
        loss.set(title=f"{corpus}: validation loss", ylabel="bits a sentence")
        chrf.set(title=f"{corpus}: validation chrF, and the best checkpoint", ylabel="chrF")
        loss.legend(frameon=False)
        for panel in (loss, chrf):
            panel.spines[["top", "right"]].set_visible(False)
            panel.set(xlabel="updates", xlim=(0, None))
    figure.savefig(path, dpi=100)


def report(results: Iterable[Path], picture: Path) -> None:
    corpora = {path.stem: json.loads(path.read_bytes()) for path in results}
    print("\n\n".join(f"{corpus}\n\n{table(rows)}" for corpus, rows in corpora.items()))
    draw(picture, corpora)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    scoring, reporting = commands.add_parser("score"), commands.add_parser("report")
    for name in ("comparison", "data", "results"):
        scoring.add_argument(name, type=Path)
    reporting.add_argument("picture", type=Path)
    reporting.add_argument("results", type=Path, nargs="+")
    args = parser.parse_args()
    if args.command == "score":
        score(args.comparison, args.data, args.results)
    else:
        report(args.results, args.picture)


if __name__ == "__main__":
    main()
