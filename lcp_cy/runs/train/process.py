"""Runs the real fairseq-train, reads its log as it comes, and stops it if it diverges."""

import json
import math
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from ...base.errors import LcpError
from ...base.output import naming

_CUDA_ERROR = re.compile(r"[\w.]*Error: .*(?:CUDA|cuDNN|CUBLAS|NCCL)")
_MOST_OUT_OF_MEMORY = (
    20  # batches, between two lines of the log. fairseq skips each, and would go on for ever
)
ON_CPU_ENVIRONMENT = {
    # glibc would hand each large tensor back to the system, and fault it in again at every update.
    "MALLOC_MMAP_THRESHOLD_": "2000000000",
    "MALLOC_TRIM_THRESHOLD_": "4000000000",
    # A thread that spins while it waits takes the core that its partner needs, if the rest are busy.
    "OMP_WAIT_POLICY": "passive",
}


@dataclass(frozen=True)
class Report:
    """A line of the log, about the latest updates or a validation."""

    validation: bool
    figures: dict[str, float]  # by fairseq's names, such as num_updates and loss

    @classmethod
    def of(cls, line: str) -> "Report | None":
        for tag in ("train_inner", "valid"):
            _, found, text = line.partition(f" | INFO | {tag} | {{")
            if found:
                try:
                    items = json.loads("{" + text).items()
                    figures = {key.removeprefix("valid_"): float(value) for key, value in items if value}
                except ValueError:  # cut off by a kill
                    return None
                return cls(tag == "valid", figures) if {"loss", "num_updates"} <= figures.keys() else None
        return None

    @property
    def update(self) -> int:
        return int(self.figures["num_updates"])


@dataclass(frozen=True)
class Remark:
    """What the plugin says."""

    logger: str
    text: str
    warning: bool


def fairseq_train(
    arguments: Sequence[str], log: Path, choices: int, threads: int | None = None
) -> Generator[Report | Remark, None, None]:
    """Trains while it is iterated, and adds all output to `log`. A step chooses among `choices` outputs."""
    guessing, lowest, last = math.log2(choices), math.inf, ""  # the loss of a model that knows nothing
    failure, out_of_memory = "", 0
    with closing(_output(arguments, log, threads)) as lines:
        for line in lines:
            if isinstance(line, int):
                cause = (
                    (failure or last).removeprefix("lcp-dropout: error: ")
                    if line > 0
                    else f"killed by signal {-line}"
                )
                raise LcpError(f"training failed: {cause[:400]} (see {log})")
            last = line.strip() or last
            failure = line.strip() if _CUDA_ERROR.match(line) else failure  # its last lines are only hints
            out_of_memory += "attempting to recover from OOM" in line
            if out_of_memory >= _MOST_OUT_OF_MEMORY:
                raise LcpError(
                    f"training keeps running out of GPU memory: give a smaller --max-tokens (see {log})"
                )
            if line.startswith("FloatingPointError"):
                raise _diverged("its gradients are no longer numbers", log)
            if report := Report.of(line):
                loss, out_of_memory = report.figures["loss"], 0
                # A small corpus can be overfitted until the validation loss is worse than guessing.
                limit = 3 * guessing if report.validation else min(3 * guessing, max(guessing, 1.3 * lowest))
                if not loss <= limit:
                    found = f"the loss is {loss:.3g} at update {report.update}"
                    raise _diverged(f"{found}, where guessing gives {guessing:.1f}", log)
                lowest = lowest if report.validation else min(lowest, loss)
                yield report
            elif ours := re.match(r"[^|]* \| (\w+) \| ((?:fairseq_plugin|lcp_cy)\S*) \| (.*)", line):
                yield Remark(ours[2], ours[3].rstrip(), ours[1] == "WARNING")


def reports_in(log: Path) -> Iterator[Report]:
    if not log.exists():
        return
    with log.open(encoding="utf-8", errors="replace") as lines:
        yield from filter(None, map(Report.of, lines))


def seconds_in(log: Path) -> float:
    """Of training, by each report's updates a second: fairseq's `wall` stays 0 once it has resumed.

    Updates that were made again after a stop count once.
    """
    paces = {report.update: report.figures.get("ups") for report in reports_in(log) if not report.validation}
    return sum((end - start) / pace for start, end in pairwise([0, *sorted(paces)]) if (pace := paces[end]))


def _diverged(sign: str, log: Path) -> LcpError:
    return LcpError(f"training diverged: {sign}; start anew with a lower --lr (see {log})")


def _output(arguments: Sequence[str], log: Path, threads: int | None) -> Generator[str | int, None, None]:
    """The lines that it prints, and then its status if it fails."""
    program = shutil.which("fairseq-train", path=Path(sys.executable).parent)
    command = [program] if program else [sys.executable, "-m", "fairseq_cli.train"]
    environment = {
        **(ON_CPU_ENVIRONMENT if "--cpu" in arguments else {}),
        **os.environ,
        "PYTHONUTF8": "1",
        "LCP_END_WITH_INPUT": "1",
    }
    if not any(word.startswith(("--distributed-port", "--distributed-init-method")) for word in arguments):
        # fairseq would take its ranks from the Slurm job, whatever --distributed-world-size says.
        environment = {name: value for name, value in environment.items() if not name.startswith("SLURM_")}
    if threads:
        environment["OMP_NUM_THREADS"] = str(threads)
    with (
        log.open("ab", buffering=0) as kept,
        subprocess.Popen(
            [*command, *arguments],
            stdin=subprocess.PIPE,  # the plugin ends when this closes, so even if we are killed
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=environment,
        ) as process,
    ):
        try:
            for line in process.stdout or ():
                with naming(log):
                    kept.write(line)
                yield line.decode(errors="replace")
            if status := process.wait():
                yield status
        finally:
            process.terminate()
