"""Draws the vocabulary's growth and the lengths of a text's lines: `inspect --plot`."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from ..base.errors import check_choice, import_extra
from ..base.output import PathLike, atomic_write
from ..segmenter import Segmenter
from ..text._lines import Lines
from .describe import describe

_BLUE, _ORANGE, _GREY = "#2563a8", "#d9730d", "#8a8a8a"


def line_lengths(segmenter: Segmenter, blocks: Iterable[Lines], threads: int) -> list[Counter[int]]:
    """For each trial, how many lines have each length in pieces."""
    lengths: list[Counter[int]] = [Counter() for _ in range(segmenter.num_trials)]
    for block in blocks:
        for trial, counter in enumerate(lengths):
            counter.update(np.diff(segmenter.encode_block(block, trial, 0, threads)[1]).tolist())
    return lengths


def plot(segmenter: Segmenter, path: PathLike, text: Iterable[Lines] | None, threads: int) -> None:
    kind = Path(path).suffix.lower()
    check_choice(f"the ending of {path}", kind, (".png", ".svg", ".pdf"))
    panels = 1 if text is None else 2
    figure = import_extra("matplotlib.figure", "plot").Figure(
        figsize=(5.2 * panels, 3.6), layout="constrained"
    )
    axes = figure.subplots(1, panels, squeeze=False)[0]
    _draw_growth(axes[0], segmenter)
    if text is not None:
        _draw_lengths(axes[1], line_lengths(segmenter, text, threads), segmenter.default_trial)
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.xaxis.get_major_locator().set_params(integer=True)
        panel.set_ylim(bottom=0)
        panel.legend(frameon=False)
    with atomic_write(path) as stream:
        figure.savefig(stream, format=kind[1:], dpi=120)


def _draw_growth(axes: Any, segmenter: Segmenter) -> None:
    trials = describe(segmenter)["trials"]
    axes.axhline(segmenter.settings.vocab_size, color=_GREY, linestyle=":", label="asked for (v)")
    axes.plot(
        [trial["union_size"] for trial in trials], ".-", color=_BLUE, label="union of the trials so far"
    )
    axes.plot([trial["size"] for trial in trials], ".-", color=_ORANGE, label="each trial")
    axes.set(title="Vocabulary by trial", xlabel="trial", ylabel="pieces")


def _draw_lengths(axes: Any, lengths: list[Counter[int]], default_trial: int) -> None:
    # A few very long lines would squeeze the rest against the axis.
    default = lengths[default_trial]
    sizes = sorted(default) or [0]
    covered = np.cumsum([default[size] for size in sizes])
    longest = sizes[int(np.searchsorted(covered, 0.995 * covered[-1]))]
    shown = sorted({size for counter in lengths for size in counter if size <= 1.1 * longest})
    rows = np.array([[counter[size] for size in shown] for counter in lengths]).reshape(len(lengths), -1)
    axes.fill_between(
        shown, rows.min(0), rows.max(0), color=_BLUE, alpha=0.25, lw=0, label="range over trials"
    )
    axes.plot(shown, rows.mean(0), color=_BLUE, label="mean over trials")
    axes.plot(shown, rows[default_trial], color=_ORANGE, linewidth=1, label="default trial")
    axes.set(title="Sentence lengths", xlabel="pieces in a line", ylabel="lines")
