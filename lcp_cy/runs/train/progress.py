"""Says how far training has come."""

import logging
import time
from collections.abc import Iterable

from ...base.errors import warn
from .process import Remark, Report

logger = logging.getLogger(__name__)
_SECONDS_BETWEEN_LINES = 45
_VALIDATED = {"chrf": "chrF", "bleu": "BLEU", "loss": "loss"}  # the first that a validation has is shown


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(round(seconds / 5) * 5, 5)} seconds"
    return f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:.1f} hours"


def follow(events: Iterable[Report | Remark], updates: int | None) -> None:
    """`updates` is None for a run that stops by itself."""
    start, shown, total = None, -float("inf"), f" of {updates}" if updates else ""
    for event in events:
        now = time.monotonic()
        if isinstance(event, Remark):
            if event.warning and event.logger != "fairseq_plugin.left_out":  # the run has listed those pairs
                warn(event.text)
        elif event.validation:
            name = next(filter(event.figures.__contains__, _VALIDATED))
            score = f"{_VALIDATED[name]} {event.figures[name]:.1f}"
            logger.info(f"update {event.update}{total}: {score} on validation text")
        elif now - shown >= _SECONDS_BETWEEN_LINES and event.update != updates:
            pace = (event.update - start[1]) / (now - start[0]) if start else event.figures.get("ups")
            if pace:
                start, shown = start or (now, event.update), now
                left = f", about {duration((updates - event.update) / pace)} left" if updates else ""
                logger.info(f"update {event.update}{total}: loss {event.figures['loss']:.2f}{left}")
