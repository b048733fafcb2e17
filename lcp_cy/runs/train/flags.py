"""Reads fairseq-train's flags without fairseq, and tells which differences would give another model."""

import os
import re
from collections.abc import Sequence

Flags = dict[str, tuple[str, ...]]

_ALIASES = {
    "-a": "--arch",
    "-s": "--source-lang",
    "-t": "--target-lang",
    "--learning-rate": "--lr",
    "--max-sentences": "--batch-size",
    "--me": "--max-epoch",
    "--mu": "--max-update",
    "--wd": "--weight-decay",
}
# Where and how the work is done and shown.
_HARMLESS = re.compile(
    r"--(num-workers|data-buffer-size|cpu|device-id|local[_-]rank|nprocs-per-node|ddp-backend|heartbeat-timeout"
    r"|distributed-(?!world-size).*|log-.*|no-progress-bar|tensorboard-logdir|wandb-project|aim-.*"
    r"|empty-cache-freq|eval-bleu-print-samples)"
)
# These choose the checkpoints that are averaged, or when patience ends. A run of fixed length uses neither.
_CHECKPOINTS = re.compile(r"--((save|validate)-interval(-updates)?|keep-.*|no-epoch-checkpoints)")
_LENGTHS = ("--max-update", "--max-epoch", "--total-num-update", "--patience", "--stop-time-hours")


def parse_flags(words: Sequence[str]) -> Flags:
    """Each flag's values. As in fairseq, the last use of a flag wins."""
    flags: Flags = {}
    name = ""
    for word in words:
        if re.match(r"--?[a-zA-Z]", word):
            name, equals, value = word.partition("=")
            name = _ALIASES.get(name, name)
            flags[name] = (value,) if equals else ()
        else:
            flags[name] = (*flags.get(name, ()), word)
    return flags


def number_of(flags: Flags, name: str, default: float = 0) -> float:
    """A value that is no number is left for fairseq to refuse."""
    try:
        return float(flags[name][0])
    except (LookupError, ValueError):
        return default


def changed_flags(old: Flags, new: Flags) -> list[str]:
    """In words, each difference after which training cannot go on where it stopped."""
    fixed_length = "--total-num-update" in new and "--patience" not in new
    changes = []
    for name in sorted(old.keys() | new.keys()):
        if _HARMLESS.fullmatch(name) or (fixed_length and _CHECKPOINTS.fullmatch(name)):
            continue
        if name in _LENGTHS:
            same = _limit(new, name) >= _limit(old, name)
        else:
            same = _values(old, name) == _values(new, name)
        if not same:
            changes.append(f"{name} was {_shown(old, name)}, and is now {_shown(new, name)}")
    return changes


def _limit(flags: Flags, name: str) -> float:
    return limit if (limit := number_of(flags, name)) > 0 else float("inf")


def _values(flags: Flags, name: str) -> object:
    try:
        return list(map(float, flags[name]))
    except (KeyError, ValueError):
        return flags.get(name)


def _shown(flags: Flags, name: str) -> str:
    return " ".join(flags[name]) or "given" if name in flags else "not given"


def first_rank(words: Sequence[str]) -> int:
    """The rank of this machine's first process: from its flags, torchrun or Slurm."""
    flags = parse_flags(words)
    if "--distributed-rank" in flags or not any(name.startswith("--distributed-") for name in flags):
        return int(number_of(flags, "--distributed-rank"))
    return int(os.environ.get("RANK") or os.environ.get("SLURM_PROCID") or 0)
