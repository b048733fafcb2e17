"""The table of a comparison: each method's figures, as the mean over its seeds."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import mean, stdev
from typing import Any

from ...base.errors import import_extra
from ...integrations.scoring import Scorer
from .copy_recall import CopyRecall

_METRICS = ("chrf", "bleu")
# Each column's key in compare.json, its title and its format.
_COLUMNS = (
    ("v", "v", "{:.0f}"),
    ("l", "l", "{:.0f}"),
    ("k", "k", "{:g}"),
    ("p", "p", "{:g}"),
    ("chrf", "chrF", "{:.1f}"),
    ("bleu", "BLEU", "{:.1f}"),
    ("typos_chrf", "chrF, typos", "{:.1f}"),
    ("typos_bleu", "BLEU, typos", "{:.1f}"),
    ("names", "Names", "{:.0f}%"),
    ("numbers", "Numbers", "{:.0f}%"),
    ("pieces", "Pieces", "{:.1f}"),
    ("lead_chrf", "chrF lead", "{:+.1f}"),
    ("lead_bleu", "BLEU lead", "{:+.1f}"),
    ("updates", "Updates", "{:.0f}"),
    ("minutes", "Minutes", "{:.1f}"),
)
_SIGNIFICANT = 0.05

Figures = dict[str, Any]  # numbers, None where there is none, and each seed's scores


@dataclass(frozen=True)
class Entry:
    """What one run, or a baseline, made of the scored set."""

    clean: list[str]
    typos: list[str]
    others: Figures


def results_table(entries: dict[str, list[Entry]], scorer: Scorer, recall: CopyRecall) -> dict[str, Figures]:
    """`entries` has each method's seeds. A lead is over the first, and its p the largest of any seed."""
    first = next(iter(entries.values()))
    rows: dict[str, Figures] = {}
    for method, seeds in entries.items():
        found = [_figures(entry, scorer, recall) for entry in seeds]
        row = rows[method] = {key: _mean([figures[key] for figures in found]) for key in found[0]}
        row |= {key: found[0][key] for key in ("k", "p") if key in row}  # which no rounding may change
        for name in _METRICS if len(found) > 1 else ():
            scores = row[f"seeds_{name}"] = [round(figures[name], 2) for figures in found]
            row[f"sd_{name}"] = round(stdev(scores), 2)
        for name in _METRICS if seeds is not first else ():
            row[f"lead_{name}"] = round((row[name] or 0) - (next(iter(rows.values()))[name] or 0), 2)
            pairs = [(base, seeds[at % len(seeds)]) for at, base in enumerate(first)]
            row[f"p_{name}"] = max(scorer.p_values(name, base.clean, [own.clean])[0] for base, own in pairs)
            leads = (found[at % len(seeds)][name] or 0 for at in range(len(first)))
            signs = {
                lead > scorer.score(name, base.clean).value for lead, base in zip(leads, first, strict=True)
            }
            if len(signs) > 1:  # seeds that disagree show nothing, however sure each is
                row[f"p_{name}"] = 1.0
    return rows


def _figures(entry: Entry, scorer: Scorer, recall: CopyRecall) -> Figures:
    texts = {"": entry.clean, "typos_": entry.typos}
    scores = {
        key + name: scorer.score(name, lines).value for key, lines in texts.items() for name in _METRICS
    }
    return {
        **scores,
        "names": recall.names(entry.clean),
        "numbers": recall.numbers(entry.clean),
        **entry.others,
    }


def _mean(values: Sequence[float | None]) -> float | None:
    return None if None in values else round(mean(value or 0 for value in values), 2)


def as_table(rows: dict[str, Figures], signatures: dict[str, str]) -> str:
    """In Markdown, with columns that line up."""
    return "\n\n".join([_tabulated(rows, "pipe"), *_notes(rows, signatures)])


def as_latex(rows: dict[str, Figures], signatures: dict[str, str]) -> str:
    """A tabular for the package booktabs, with the notes as comments."""
    table = _tabulated(rows, "latex_booktabs").replace("±", r"$\pm$")
    return "\n".join(
        [table, *(f"% {line}" for note in _notes(rows, signatures) for line in note.splitlines())]
    )


def _tabulated(rows: dict[str, Figures], style: str) -> str:
    cells = [[method, *(_cell(row, key, form) for key, _, form in _COLUMNS)] for method, row in rows.items()]
    titles, sides = ["Method", *(title for _, title, _ in _COLUMNS)], ["left", *["right"] * len(_COLUMNS)]
    return str(
        import_extra("tabulate", "train").tabulate(
            cells, titles, style, colalign=sides, disable_numparse=True
        )
    )


def _cell(row: Figures, key: str, form: str) -> str:
    if row.get(key) is None:
        return ""
    if f"sd_{key}" in row:
        return f"{form.format(row[key])} ± {form.format(row[f'sd_{key}'])}"
    significant = key.startswith("lead_") and (row.get(key.replace("lead_", "p_")) or 1) < _SIGNIFICANT
    return form.format(row[key]) + ("*" if significant else "")


def _notes(rows: dict[str, Figures], signatures: dict[str, str]) -> list[str]:
    notes = [
        f"A lead is over the first row. A * is for p < {_SIGNIFICANT} with every seed, by paired bootstrap.",
        f"chrF: {signatures['chrf']}\nBLEU: {signatures['bleu']}",
    ]
    seeds = [
        f"- {method}: " + ", ".join(map("{:.1f} / {:.1f}".format, row["seeds_chrf"], row["seeds_bleu"]))
        for method, row in rows.items()
        if "seeds_chrf" in row
    ]
    if seeds:
        notes += [
            "After a ± stands the standard deviation over the seeds. Their chrF / BLEU:",
            "\n".join(seeds),
        ]
    return notes
