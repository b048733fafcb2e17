"""Takes one measurement in a process of its own, so that nothing is remembered and its memory is known."""

import json
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from .contenders import CONTENDERS

# A contender that would need longer than this for the whole text is timed on its start.
LONGEST_SECONDS = 6
START_SECONDS = 2
PEERS_PYTHON = Path(__file__).resolve().parent.parent / ".venv-peers" / "bin" / "python"
PROBE_LINES = 500


@dataclass(frozen=True)
class Measurement:
    seconds: float
    peak_mb: float
    share: float = 1.0  # of the text that was timed


def clock() -> float:
    """Processor time on one core, which other programs disturb less, and else the time on the wall."""
    return time.process_time() if len(os.sched_getaffinity(0)) == 1 else time.perf_counter()


def peak_mb() -> float:
    """This process's own peak. ru_maxrss would include its parent's size at the fork."""
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1000


def in_child(module: str, task: dict[str, Any], threads: int, apart: bool = False) -> dict[str, Any]:
    """Runs `python -m module TASK` on `threads` cores."""
    python = PEERS_PYTHON if apart else sys.executable
    cores = sorted(os.sched_getaffinity(0))[:threads]
    with tempfile.NamedTemporaryFile("r") as answer:
        result = subprocess.run(
            [python, "-m", module, json.dumps({**task, "answer": answer.name}, default=str)],
            preexec_fn=lambda: os.sched_setaffinity(0, cores),
            capture_output=True,
        )
        if result.returncode:
            raise RuntimeError(f"{task} failed:\n{result.stderr.decode()[-2000:]}")
        return dict(json.load(answer))


def read_task() -> dict[str, Any]:
    warnings.simplefilter("ignore")
    return dict(json.loads(sys.argv[1]))


def answer(task: dict[str, Any], **values: Any) -> None:
    Path(task["answer"]).write_text(json.dumps(values))


def measure(name: str, work: str, text: Path, model: Path, threads: int) -> Measurement:
    task = {"name": name, "work": work, "text": text, "model": model, "threads": threads}
    return Measurement(**in_child(__name__, task, threads, CONTENDERS[name].apart))


def read_strings(text: str, count: int | None = None) -> list[str]:
    with Path(text).open(encoding="utf-8", newline="\n") as stream:
        return [line.removesuffix("\n") for line in islice(stream, count)]


def _size(lines: Sequence[str]) -> int:
    return sum(map(len, lines))


def main() -> None:
    task = read_task()
    contender = CONTENDERS[task["name"]](Path(task["model"]), task["threads"])
    contender.library()
    time.sleep(0.3)  # importing numpy leaves its BLAS threads spinning for a moment
    if task["work"] == "learn":
        start = clock()
        contender.learn(Path(task["text"]))
        answer(task, seconds=clock() - start, peak_mb=peak_mb())
        return
    call, probe = contender.load(task["work"]), read_strings(task["text"], 2 * PROBE_LINES)
    call(probe[1::2])  # starts any thread pool
    start = clock()
    call(probe[::2])
    rate = len(probe[::2]) / (clock() - start)
    whole = lines = read_strings(task["text"])
    if len(whole) / rate > LONGEST_SECONDS:
        lines = whole[: int(START_SECONDS * rate) + 1]
    call = contender.load(task["work"])
    start = clock()
    result = call(lines)  # held, so that freeing it is not timed
    seconds = clock() - start
    del result
    share = _size(lines) / _size(whole)
    answer(task, seconds=seconds / share, peak_mb=peak_mb(), share=share)


if __name__ == "__main__":
    main()
