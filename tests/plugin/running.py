"""Drives the real fairseq commands."""

import json
import re
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from ..support import ROOT, run

PLUGIN = ["--user-dir", "fairseq_plugin", "--bpe", "lcp_dropout"]
USER_DIR = str(ROOT / "fairseq_plugin")
MAX_TOKENS = 400
TINY = [
    *("--arch", "transformer", "--optimizer", "adam", "--lr", "0.003", "--max-tokens", MAX_TOKENS, "--cpu"),
    *(
        f"--{part}-{size}"
        for part in ("encoder", "decoder")
        for size in ("layers=1", "embed-dim=32", "ffn-embed-dim=64", "attention-heads=2")
    ),
    *("--no-epoch-checkpoints", "--log-format", "simple", "-s", "de"),
]


def trained_only(named):
    """The official fairseq also stores copies of each encoder layer's weights, which only loading fills, and
    a float of uninitialised memory for each table of positions."""
    idle = re.compile(r"encoder\.layers\.\d+\.(in_proj|out_proj|fc1|fc2)_(weight|bias)|.*\._float_tensor")
    return {name: weight for name, weight in dict(named).items() if not idle.fullmatch(name)}


def fairseq(command, data, *flags, **options):
    return run(f"fairseq-{command}", data, *PLUGIN, *flags, cwd=ROOT, **options)


@dataclass
class Ended:
    status: int
    output: str  # both streams

    def refusal(self):
        assert self.status == 1, self.output[-3000:]
        assert "Traceback" not in self.output, self.output[-3000:]
        line = self.output.splitlines()[-1]
        assert line.startswith("lcp-dropout: error: ")
        return line

    def succeeded(self):
        assert self.status == 0, self.output[-3000:]
        return "\n".join(line for line in self.output.split("\n") if "{'_name'" not in line)


def forked(command, *flags, text="", plugin=True):
    """Runs a fairseq command in a scratch folder."""
    ours = ["--user-dir", USER_DIR, "--bpe", "lcp_dropout"] if plugin else []
    with tempfile.TemporaryDirectory() as folder:
        options = {"cwd": folder, "input": text.encode(), "stderr": subprocess.STDOUT, "check": False}
        ended = run(f"fairseq-{command}", *flags, *ours, **options)
    return Ended(ended.returncode, ended.stdout.decode())


def spied_training(data, work, *flags, name="batches", start="fork"):
    """Trains, and returns the batches of training and of validation in the order that they came."""
    work.mkdir(exist_ok=True)
    record = work / f"{name}.jsonl"
    run(
        *("python", Path(__file__).with_name("spy.py"), data, *PLUGIN, *TINY),
        *("--criterion", "spy", "--save-dir", work / "model", *flags),
        cwd=ROOT,
        env={"SPY_FILE": str(record), "SPY_START": start, "GLOO_SOCKET_IFNAME": "lo"},
    )
    batches = [json.loads(line) for line in record.read_text().splitlines()]
    return [batch for batch in batches if batch["training"]], [
        batch for batch in batches if not batch["training"]
    ]


def pairs_of(batches):
    """(index, source ids, target ids), without </s>."""
    return [
        (index, source[:-1], target[:-1])
        for batch in batches
        for index, source, target in zip(batch["ids"], batch["source"], batch["target"], strict=True)
    ]


def tagged(output, tag):
    """The last column of the lines such as D-3, by their number."""
    text = output if isinstance(output, str) else output.decode()
    rows = (line.split("\t") for line in text.split("\n") if line.startswith(f"{tag}-"))
    return [text for _, text in sorted((int(row[0][2:]), row[-1]) for row in rows)]
