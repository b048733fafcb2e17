"""Measures how fast a run trains, and says how far it has come."""

import logging
import tempfile
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

from ...base.errors import LcpError, warn
from ..steps import training
from .process import Remark, Report

logger = logging.getLogger(__name__)
_WARMING_UPDATES, _MEASURED_SECONDS = 10, 5
_LOG = "pace.log"
_VALIDATING = 0.93  # of the time is left for updates
_SECONDS_BETWEEN_LINES = 45


def measure_pace(folder: Path, arguments: Sequence[str]) -> tuple[float, float]:
    """Updates a second and target pieces an update, from the first seconds of the real command."""
    start, sizes = None, []
    with tempfile.TemporaryDirectory() as scratch:
        flags = ["--save-dir", scratch, "--no-save", "--disable-validation", "--log-interval=5"]
        with training(folder, [*arguments, *flags], _LOG) as events:
            for report in events:
                if isinstance(report, Report) and report.update >= _WARMING_UPDATES:
                    now = time.monotonic()
                    start = start or (now, report.update)
                    sizes.append(report.figures["wpb"])
                    if now - start[0] >= _MEASURED_SECONDS:
                        (folder / _LOG).unlink()
                        pace = (report.update - start[1]) / (now - start[0])
                        return _VALIDATING * pace, sum(sizes) / len(sizes)
    raise LcpError("training ended before its speed could be measured: give --updates")


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(round(seconds / 5) * 5, 5)} seconds"
    return f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:.1f} hours"


def follow(events: Iterable[Report | Remark], updates: int) -> None:
    start, shown = None, -float("inf")
    for event in events:
        now = time.monotonic()
        if isinstance(event, Remark):
            if event.warning and event.logger != "fairseq_plugin.left_out":  # the run has listed those pairs
                warn(event.text)
        elif event.validation:
            if (chrf := event.figures.get("chrf")) is not None:
                logger.info(f"update {event.update} of {updates}: chrF {chrf:.1f} on a validation sample")
        elif now - shown >= _SECONDS_BETWEEN_LINES and event.update < updates:
            pace = (event.update - start[1]) / (now - start[0]) if start else event.figures.get("ups")
            if pace:
                start, shown = start or (now, event.update), now
                left = duration((updates - event.update) / pace)
                logger.info(
                    f"update {event.update} of {updates}: loss {event.figures['loss']:.2f}, about {left} left"
                )
