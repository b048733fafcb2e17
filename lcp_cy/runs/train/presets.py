"""The options of fairseq-train that we choose for a run: around a method's own, or for a recipe."""

from ...base.errors import LcpError
from ...methods.architectures import TINY
from ...methods.method import Hardware, Options, TrainingPlan, number_of, options_of
from ...methods.transformer import greedy
from .machine import ON_CPU

PRESETS = ("gpu", "paper", "cpu")  # of the recipes
AVERAGED = {"gpu": 5, "cpu": 5, "paper": 8}  # checkpoints
# Validation and checkpoints go by updates, never by epochs, whose length depends on the method.
_ALWAYS = options_of(
    validate_interval=1000000, save_interval=1000000, no_epoch_checkpoints=True, log_format="json"
)
_PAPER_BATCHES, _PAPER_TOKENS = 8, 3072


def _falling(updates: int) -> Options:
    """A rate that falls in a straight line to zero."""
    warm_up = 4000 if updates > 80_000 else updates // 20 if updates > 3000 else updates // 8
    return options_of(lr_scheduler="polynomial_decay", warmup_updates=warm_up)


def _every(updates: int) -> Options:
    return options_of(save_interval_updates=updates, validate_interval_updates=updates)


def method_preset(plan: TrainingPlan, updates: int) -> Options:
    """For a run of this length. A plan's warm-up is an upper limit."""
    falling = _falling(updates)
    warm_up = min(number_of(own, "--warmup-updates", updates) for own in (plan.options, falling))
    return (
        _ALWAYS
        | plan.options
        | falling
        | _every(max(updates // plan.validations + 1, 200))
        | options_of(
            warmup_updates=int(warm_up),
            keep_interval_updates=1,
            log_interval=25,
            best_checkpoint_metric="chrf",
            update_freq=plan.batches,
        )
    )


def check_hardware(preset: str, hardware: Hardware, given: Options) -> None:
    """A large model would take months on a processor, so that must be asked for."""
    if preset != "cpu" and not hardware.gpus and "--cpu" not in given:
        raise LcpError(f"--preset {preset} needs a GPU, and there is none: give --preset cpu")


def recipe_preset(
    name: str, joined: bool, updates: int | None, max_len_b: int, tokenizer: str, given: Options
) -> Options:
    """The intervals are primes: fairseq keeps no numbered checkpoint for an update that ends an epoch."""
    options = _ALWAYS | options_of(
        arch="transformer",
        optimizer="adam",
        adam_betas="(0.9, 0.98)",
        criterion="label_smoothed_cross_entropy",
        label_smoothing=0.1,
        lr_scheduler="inverse_sqrt",
        keep_interval_updates=AVERAGED[name],
    )
    if joined:
        options |= options_of(share_all_embeddings=True)
    elif name != "paper":
        options |= options_of(share_decoder_input_output_embed=True)
    if name == "cpu":
        options |= _cpu_preset(updates, max_len_b, tokenizer)
    elif name == "paper":
        options |= _PAPER
    else:
        options |= _GPU if updates else _GPU | options_of(patience=10)
        if "--cpu" not in given:
            options |= (
                options_of(amp=True) if given.get("--optimizer") == ("lcp_muon",) else options_of(fp16=True)
            )
    return options | _falling(updates) if updates else options


_GPU = _every(1999) | options_of(
    max_tokens=3072, max_update=200000, lr=7e-4, warmup_updates=4000, dropout=0.1
)
# OpenNMT-tf's defaults for a Transformer. Its rate peaks at 2 / √(512 × 8000).
_PAPER = _every(4999) | options_of(
    max_update=200000,
    lr=9.88e-4,
    warmup_updates=8000,
    adam_betas="(0.9, 0.998)",
    dropout=0.1,
    attention_dropout=0.1,
    activation_dropout=0.1,
    encoder_normalize_before=True,
    decoder_normalize_before=True,
)


def _cpu_preset(updates: int | None, max_len_b: int, tokenizer: str) -> Options:
    options = ON_CPU | _every(499) | options_of(**TINY.shape, max_tokens=TINY.batch, max_tokens_valid=4096)
    if updates:
        return options | options_of(lr=TINY.rate, dropout=TINY.dropout)
    return options | options_of(
        lr=3e-3,
        warmup_updates=400,
        dropout=0.3,
        patience=4,
        eval_bleu=True,
        eval_bleu_args=greedy(max_len_b),
        best_checkpoint_metric="bleu",
        maximize_best_checkpoint_metric=True,
        lcp_bleu_tokenizer=tokenizer,
    )


def paper_batch(ranks: int) -> Options:
    """Gives the paper preset's update the same tokens on any number of GPUs."""
    batches = -(-_PAPER_BATCHES // ranks)
    tokens = _PAPER_BATCHES * _PAPER_TOKENS // (ranks * batches)
    return options_of(distributed_world_size=ranks, max_tokens=tokens, update_freq=batches)
