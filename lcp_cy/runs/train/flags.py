"""Options of fairseq-train: from a user's words, over a preset's, back to words, and between two runs."""

import os
import re
from collections.abc import Sequence

from ...methods.architectures import TINY
from ...methods.method import Options, number_of, options_of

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
# What a preset gives only for the sake of its own value of a flag. It goes when the user gives another.
_PRECISIONS = ("--amp", "--fp16", "--bf16", "--memory-efficient-fp16")
_DEPENDENT = {
    "--lr-scheduler": ("--total-num-update", "--warmup-updates"),
    "--optimizer": ("--adam-betas", "--muon-steps"),
    "--criterion": ("--label-smoothing", "--rdrop-alpha"),
    "--arch": (*options_of(**TINY.shape), "--attention-dropout", "--activation-dropout", "--pointer-width"),
    "--best-checkpoint-metric": ("--maximize-best-checkpoint-metric",),
    **dict.fromkeys(_PRECISIONS, _PRECISIONS),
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


def parse_flags(words: Sequence[str]) -> Options:
    """Each flag's values. As in fairseq, the last use of a flag wins."""
    flags: Options = {}
    name = ""
    for word in words:
        if re.match(r"--?[a-zA-Z]", word):
            name, equals, value = word.partition("=")
            name = _ALIASES.get(name, name)
            flags[name] = (value,) if equals else ()
        else:
            flags[name] = (*flags.get(name, ()), word)
    return flags


def words_of(options: Options) -> list[str]:
    """As a command line has them."""
    words = []
    for flag, values in options.items():
        words += [f"{flag}={values[0]}"] if len(values) == 1 else [flag, *values]
    return words


def overridden(preset: Options, given: Options) -> Options:
    """Each of the user's options replaces the preset's, with all that depends on it."""
    changed = (flag for flag, values in given.items() if preset.get(flag) != values)
    dropped = {dependent for flag in changed for dependent in _DEPENDENT.get(flag, ())}
    return {flag: values for flag, values in preset.items() if flag not in dropped} | given


def is_distributed(options: Options) -> bool:
    return any(flag.startswith("--distributed-") for flag in options)


def changed_flags(old: Options, new: Options) -> list[str]:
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


def _limit(flags: Options, name: str) -> float:
    return limit if (limit := number_of(flags, name)) > 0 else float("inf")


def _values(flags: Options, name: str) -> object:
    try:
        return list(map(float, flags[name]))
    except (KeyError, ValueError):
        return flags.get(name)


def _shown(flags: Options, name: str) -> str:
    return " ".join(flags[name]) or "given" if name in flags else "not given"


def first_rank(flags: Options) -> int:
    """The rank of this machine's first process: from its flags, torchrun or Slurm."""
    if "--distributed-rank" in flags or not is_distributed(flags):
        return int(number_of(flags, "--distributed-rank"))
    return int(os.environ.get("RANK") or os.environ.get("SLURM_PROCID") or 0)
