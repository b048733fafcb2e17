"""Every model and optimiser that we choose for a run, as flags of fairseq-train."""

import json
from collections.abc import Sequence

from ...integrations.architectures import TINY, Architecture

STOCK = (
    "--arch=transformer",
    "--optimizer=adam",
    "--adam-betas=(0.9, 0.98)",
    "--criterion=label_smoothed_cross_entropy",
    "--label-smoothing=0.1",
)
_ALWAYS = (
    # Validation and checkpoints go by updates, never by epochs, whose length depends on the method.
    "--validate-interval=1000000",
    "--save-interval=1000000",
    "--no-epoch-checkpoints",
    "--log-format=json",
)
# fairseq would start a rank for each GPU that it sees, even with --cpu.
ON_CPU = ("--cpu", "--distributed-world-size=1", "--num-workers=0")
AVERAGED = {"gpu": 5, "cpu": 5, "paper": 8}  # checkpoints, by a recipe's preset
_PAPER_BATCHES, _PAPER_TOKENS = 8, 3072


def paper_batch(ranks: int) -> tuple[str, ...]:
    """Flags that give the paper preset's update the same tokens on any number of GPUs."""
    batches = -(-_PAPER_BATCHES // ranks)
    return f"--max-tokens={_PAPER_BATCHES * _PAPER_TOKENS // (ranks * batches)}", f"--update-freq={batches}"


def spelled_out(size: Architecture) -> list[str]:
    """Its shape as flags of --arch transformer."""
    flags = ((f"--{name.replace('_', '-')}", value) for name, value in size.shape.items())
    return [flag if value is True else f"{flag}={value}" for flag, value in flags]


def _falling(updates: int) -> list[str]:
    warm_up = 4000 if updates > 80_000 else updates // 20 if updates > 3000 else updates // 8
    return ["--lr-scheduler=polynomial_decay", f"--warmup-updates={warm_up}"]


def _every(updates: int) -> list[str]:
    return [f"--{what}-interval-updates={updates}" for what in ("save", "validate")]


def _greedy(max_len_b: int) -> str:
    return f"--eval-bleu-args={json.dumps({'beam': 1, 'max_len_a': 2, 'max_len_b': max_len_b})}"


def train_preset(size: Architecture, updates: int, max_len_b: int) -> tuple[str, ...]:
    """For `lcp-dropout train`. `max_len_b` is the most pieces that a target has beyond twice its source's."""
    return (
        *_ALWAYS,
        f"--arch={size.name}",
        "--optimizer=lcp_muon",
        "--criterion=lcp_cross_entropy",
        f"--max-tokens={size.batch}",
        f"--lr={size.rate}",
        f"--dropout={size.dropout}",
        *_falling(updates),
        *_every(max(updates // 8 + 1, 200)),
        "--keep-interval-updates=1",
        "--log-interval=25",
        "--best-checkpoint-metric=chrf",
        "--max-tokens-valid=4096",
        _greedy(min(max_len_b, 20)),
    )


def own_preset(flags: Sequence[str], updates: int) -> tuple[str, ...]:
    """For `lcp-dropout train`, around the flags of a method that has its own network."""
    return (
        *_ALWAYS,
        *flags,
        "--optimizer=lcp_muon",
        "--lr-scheduler=polynomial_decay",
        f"--warmup-updates={min(50, updates // 8)}",
        *_every(max(updates // 4 + 1, 200)),
        "--keep-interval-updates=1",
        "--log-interval=25",
        "--best-checkpoint-metric=chrf",
        "--max-tokens-valid=16384",
        '--eval-bleu-args={"beam": 1}',
    )


def recipe_preset(
    name: str, joined: bool, updates: int | None, max_len_b: int, tokenizer: str
) -> tuple[str, ...]:
    """The intervals are primes: fairseq keeps no numbered checkpoint for an update that ends an epoch."""
    flags = [*STOCK, *_ALWAYS, "--lr-scheduler=inverse_sqrt", "--keep-interval-updates=5"]
    flags += (
        ["--share-all-embeddings"] if joined else ["--share-decoder-input-output-embed"] * (name != "paper")
    )
    if name == "gpu":
        flags += ["--max-tokens=3072", "--max-update=200000", "--lr=7e-4", "--warmup-updates=4000"]
        flags += ["--dropout=0.1", *_every(1999)]
    elif name == "paper":  # OpenNMT-tf's defaults for a Transformer. Its rate peaks at 2 / √(512 × 8000)
        flags += ["--max-update=200000", "--lr=9.88e-4", "--warmup-updates=8000", "--adam-betas=(0.9, 0.998)"]
        flags += [f"--{kind}dropout=0.1" for kind in ("", "attention-", "activation-")]
        flags += ["--encoder-normalize-before", "--decoder-normalize-before", *_every(4999)]
        flags += [f"--keep-interval-updates={AVERAGED[name]}"]
    else:
        flags += [
            *ON_CPU,
            *spelled_out(TINY),
            f"--max-tokens={TINY.batch}",
            "--max-tokens-valid=4096",
            *_every(499),
        ]
        if updates:
            flags += [f"--lr={TINY.rate}", f"--dropout={TINY.dropout}"]
        else:
            flags += ["--lr=3e-3", "--warmup-updates=400", "--dropout=0.3", "--patience=4", "--eval-bleu"]
            flags += [
                "--best-checkpoint-metric=bleu",
                "--maximize-best-checkpoint-metric",
                _greedy(max_len_b),
            ]
            flags += [f"--lcp-bleu-tokenizer={tokenizer}"]
    return (*flags, *(_falling(updates) if updates else []))
