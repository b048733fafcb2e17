"""What `check` and `train` print."""

import json
import re
import shlex
from collections.abc import Sequence
from dataclasses import asdict
from itertools import groupby
from pathlib import Path

from ..parallel.checks import KINDS, MENDED, Finding
from ..parallel.reader import ParallelText
from ..runs.evaluate.scores import METRICS, TRIVIAL_BASELINES, Results

_LONGEST = 150  # characters of a user's line
_RANGES, _SAMPLES = 6, 3
_TITLES = {"chrf": "chrF", "chrf++": "chrF++", "bleu": "BLEU"}


def shown(text: str) -> str:
    """A user's text on one line, with nothing in it that a terminal would act on."""
    if len(text) > _LONGEST:
        text = f"{text[:_LONGEST]}…"
    return re.sub(
        "[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]", lambda c: ascii(c[0])[1:-1], text
    )


def _ranges(lines: Sequence[int]) -> str:
    runs = [[line for _, line in run] for _, run in groupby(enumerate(lines), lambda item: item[1] - item[0])]
    parts = [f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs[:_RANGES]]
    return ", ".join([*parts, "…"] if len(runs) > _RANGES else parts)


def findings_as_json(text: ParallelText, findings: Sequence[Finding]) -> str:
    sizes = {name: len(split) for name, split in text.splits.items()}
    return json.dumps(
        {
            "pairs": sizes["train"],
            "splits": sizes,
            "columns": text.columns,
            "findings": list(map(asdict, findings)),
        }
    )


def columns_as_text(text: ParallelText) -> list[str]:
    """For each table, the columns that were read, and its first pair."""
    lines = []
    for split in text.splits.values():
        for file, rows in split.files.items():
            for lang, column, side in zip(text.langs, text.columns.get(file, ()), split.sides, strict=False):
                lines.append(
                    f"{shown(file)}: {lang} is column {shown(column)}, and starts: {shown(side[rows[0]])}"
                )
    return lines


def findings_as_text(text: ParallelText, findings: Sequence[Finding], keep_all: bool = False) -> str:
    lines = []
    for name, split in text.splits.items():
        what = "lines without references" if split.targets is None else "pairs"
        lines.append(f"{name}: {len(split)} {what}, from {shown(', '.join(split.files))}")
    lines += columns_as_text(text)
    for finding in findings:
        meaning, remedy = KINDS[finding.kind]
        if keep_all and (finding.kind, finding.split) != ("empty", "train"):
            remedy = "kept, as asked"
        elif finding.split != "train" and finding.kind not in (*MENDED, "held-out-in-train"):
            remedy = "kept, as a held-out set stays whole"
        count = f"{len(finding.lines)} lines" if finding.lines[1:] else "1 line"
        detail = f" ({shown(finding.detail)})" if finding.detail else ""
        lines += [
            "",
            f"{finding.kind}: {count} of {shown(finding.file)}: {_ranges(finding.lines)}",
            f"  {meaning}{detail}; in training, {remedy}",
            *(f"  {finding.lines[0]}: {shown(side)}" for side in finding.example),
        ]
    return "\n".join(lines if findings else [*lines, "no faults found"])


def results_as_text(results: Results, folder: Path, langs: tuple[str, str]) -> str:
    """A few translations, the scores, and how to go on."""
    name = "test" if "test" in results.scores else "valid"
    split, translations = results.splits[name], results.translations[name]
    # Of middling length, and not chosen by how good they are.
    rows = sorted(range(len(split)), key=lambda row: len(split.sources[row]))
    lines = []
    for row in dict.fromkeys(rows[len(rows) * (2 + number) // 10] for number in range(_SAMPLES)):
        texts = (split.sources[row], translations[row], split.sides[-1][row])
        lines += [
            f"{a:<12} {shown(b)}" for a, b in zip(("source", "translation", "reference"), texts, strict=True)
        ]
        lines.append("")
    lines.append(" " * 26 + "".join(f"{title:>8}" for title in _TITLES.values()))
    systems = {"": "the model"} | {f"{key}_": title for key, title in TRIVIAL_BASELINES.items()}
    for held_out, scores in results.scores.items():
        for prefix, title in systems.items():
            values = "".join(f"{scores[prefix + metric]:8.1f}" for metric in METRICS)
            lines.append(f"{'' if prefix else held_out:<7}{title:<19}{values}")
    scores = results.scores[name]
    lines += ["", *(f"{_TITLES[metric]}: {scores['signatures'][metric]}" for metric in ("chrf", "bleu")), ""]
    for key, title in TRIVIAL_BASELINES.items():
        if below := [_TITLES[m] for m in ("chrf", "bleu") if scores[m] < scores[f"{key}_{m}"]]:
            lines.append(f"On the {name} set, the model is worse than {title}, by {' and by '.join(below)}.")
    if name != "test":
        lines.append("The test set has no references, so it is translated and not scored.")
    lines.append(f"{folder} has test.{langs[1]}, scores.json and curve.png. To translate more:")
    lines.append(f"  lcp-dropout translate {shlex.quote(str(folder))} < new.{langs[0]} > new.{langs[1]}")
    return "\n".join(lines)
