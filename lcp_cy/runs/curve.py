"""Draws a run's learning curve."""

from collections.abc import Iterable
from pathlib import Path

from ..base.errors import import_extra
from ..base.output import atomic_write
from .training import Report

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
    chrf.axhline(scores["word_for_word_chrf"], color=_GREY, linestyle="--", label="word for word")
    chrf.axhline(scores["copy_chrf"], color=_GREY, linestyle=":", label="copying the source")
    chrf.set(title="chrF on validation text", ylabel="chrF")
    for panel in (loss, chrf):
        panel.spines[["top", "right"]].set_visible(False)
        panel.set(xlabel="updates", xlim=(0, None), ylim=(0, 1.08 * panel.get_ylim()[1]))
        panel.legend(frameon=False, loc="best")
    with atomic_write(path) as stream:
        figure.savefig(stream, format="png", dpi=120)
