"""Measures how fast a run trains."""

import tempfile
import time
from pathlib import Path

from ...base.errors import LcpError
from ...methods.method import Hardware, options_of
from ..record import Run
from .process import Report
from .training import arguments, running

_WARMING_UPDATES, _MEASURED_SECONDS = 10, 5
_LOG = "pace.log"
_VALIDATING = 0.93  # of the time is left for updates


def measure_pace(folder: Path, run: Run, hardware: Hardware) -> tuple[float, float]:
    """Updates a second and target pieces an update, from the first seconds of the real command."""
    start, sizes = None, []
    with tempfile.TemporaryDirectory() as scratch:
        more = options_of(save_dir=scratch, no_save=True, disable_validation=True, log_interval=5)
        with running(folder, run, arguments(folder, run, hardware, more), _LOG) as events:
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
