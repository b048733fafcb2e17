"""Draws learning curves."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ...base.errors import import_extra
from ...base.output import atomic_write
from ..train.process import Report

_BLUE, _ORANGE, _GREY = "#2563a8", "#d9730d", "#6b6b6b"


def series(reports: Iterable[Report], validation: bool, name: str) -> tuple[list[int], list[float]]:
    """Updates and values. What a stopped run did after its last checkpoint is done again, and counts once."""
    points = {r.update: r.figures[name] for r in reports if r.validation == validation and name in r.figures}
    return sorted(points), [points[update] for update in sorted(points)]


def draw_curve(path: Path, reports: list[Report], scores: dict[str, float]) -> None:
    """`scores` are those of the validation set."""
    figure = import_extra("matplotlib.figure", "train").Figure(figsize=(10.4, 3.8), layout="constrained")
    loss, chrf = figure.subplots(1, 2, sharex=True)
    loss.plot(*series(reports, False, "loss"), color=_ORANGE, linewidth=1, label="training")
    loss.plot(*series(reports, True, "loss"), ".-", color=_BLUE, label="validation sample")
    loss.set(title="Loss", ylabel="bits a piece")
    chrf.plot(*series(reports, True, "chrf"), ".-", color=_BLUE, label="validation sample, without a beam")
    chrf.plot(
        max((r.update for r in reports), default=0),
        scores["chrf"],
        "*",
        color=_ORANGE,
        ms=11,
        label="final model",
    )
    _finish(figure, path, scores)


def draw_curves(
    path: Path, runs: dict[str, list[tuple[list[Report], float]]], baselines: dict[str, float]
) -> None:
    """`runs` has each method's logs, with the minutes that each took."""
    figure = import_extra("matplotlib.figure", "train").Figure(figsize=(10.4, 3.8), layout="constrained")
    panels = figure.subplots(1, 2, sharex=True)
    for number, (method, logs) in enumerate(runs.items()):
        for seed, (reports, minutes) in enumerate(logs):
            for panel, name in zip(panels, ("loss", "chrf"), strict=True):
                updates, values = series(reports, True, name)
                times = [update / updates[-1] * minutes for update in updates]
                label = None if seed or name == "chrf" else method.replace("$", r"\$")
                panel.plot(times, values, ".-", color=f"C{number}", label=label)
    panels[0].set(title="Loss on a validation sample", ylabel="bits a piece, of each method's own")
    _finish(figure, path, baselines, "processor minutes")


def _finish(figure: Any, path: Path, scores: dict[str, float], unit: str = "updates") -> None:
    loss, chrf = figure.axes
    chrf.axhline(scores["word_for_word_chrf"], color=_GREY, linestyle="--", label="word for word")
    chrf.axhline(scores["copy_chrf"], color=_GREY, linestyle=":", label="copying the source")
    chrf.set(title="chrF on validation text", ylabel="chrF")
    for panel in (loss, chrf):
        panel.spines[["top", "right"]].set_visible(False)
        panel.set(xlabel=unit, xlim=(0, None), ylim=(0, 1.08 * panel.get_ylim()[1]))
        panel.legend(frameon=False, loc="best")
    with atomic_write(path) as stream:
        figure.savefig(stream, format="png", dpi=120)
