"""Refuses the options that would give a wrong result, and warns of those that have no effect."""

import logging
import os
from itertools import islice
from typing import Any

from fairseq.data import encoders
from fairseq.utils import split_paths

from lcp_cy import LcpError, PreparedFolder, PreparedSide

from .options import BPE_NAME, TASK_NAME, LcpOptions, flag_of
from .settings import FairseqSettings

logger = logging.getLogger(__name__)

_SAMPLED_LINES, _WORDS_A_LINE = 200, 50
_MORE_WORDS = 0.03  # tokenising raw text gives a tenth more words or so


def check_task(settings: FairseqSettings, bpe: Any) -> None:
    for flag, given in (
        ("--load-alignments", settings.load_alignments),
        ("--num-batch-buckets", settings.num_batch_buckets > 0),
    ):
        if given:
            raise LcpError(f"{flag} needs a fixed segmentation: leave it out")
    if (
        settings.distributed_port > 0
        and settings.distributed_world_size == 1
        and int(os.environ.get("SLURM_NTASKS", 1)) > 1
    ):
        raise LcpError(
            "each of Slurm's tasks would train alone: give --distributed-world-size, the number of all ranks"
        )
    if bpe is not None and getattr(bpe, "_name", bpe) != BPE_NAME:
        raise LcpError(f"the task {TASK_NAME} goes with --bpe {BPE_NAME} only")


def warn_of_idle_options(
    settings: FairseqSettings, options: LcpOptions, folder: PreparedFolder, reasons: dict[str, str]
) -> None:
    """`reasons` has those of the method."""
    translating, reasons = bool(settings.path), dict(reasons)
    if PreparedFolder.exists(settings.data):
        reasons |= dict.fromkeys(["lcp_encoding", "lcp_prepared_dir"], f"{settings.data} is prepared already")
    if translating:
        reasons |= dict.fromkeys(["lcp_sides", "lcp_unit", "lcp_seed"], "only training samples")
    elif not settings.eval_bleu:
        reasons["lcp_bleu_tokenizer"] = "training scores BLEU only with --eval-bleu"
    if options.lcp_folder != str(folder.path):
        reasons["lcp_folder"] = "the models come from the data folder"
    if options.lcp_source_lang != settings.source_lang:
        reasons["lcp_source_lang"] = "-s names the source language"
    for name, reason in reasons.items():
        if getattr(options, name) != getattr(LcpOptions(), name):
            logger.warning("%s has no effect, as %s", flag_of(name), reason)
    if settings.dataset_impl is not None:
        logger.warning("--dataset-impl has no effect, as the data is not from fairseq-preprocess")
    if settings.adaptive_softmax_cutoff:
        logger.warning(
            "--adaptive-softmax-cutoff expects the commonest pieces first; ours are in merge order"
        )


def _refuse(flags: dict[str, Any], what: str) -> None:
    if flag := next(filter(flags.get, flags), None):
        raise LcpError(f"{flag} does not go with {what}: leave it out")


def refuse_prefixes(settings: FairseqSettings, what: str) -> None:
    """These work on the pieces of the user's text, which a model with a lexicon never sees."""
    names = ("score_reference", "prefix_size", "constraints", "print_alignment", "match_source_len")
    _refuse({flag_of(name): getattr(settings, name) for name in names}, what)


def refuse_other_data(settings: FairseqSettings, folder: PreparedFolder, split: str, what: str) -> None:
    """A model with a lexicon trains on just the pairs that were aligned for it."""
    flags = {
        "--truncate-source": settings.truncate_source,
        "--upsample-primary": settings.upsample_primary not in (-1, 1),
        "more than one data folder": len(split_paths(settings.data)) > 1,
    }
    _refuse(flags, what)
    if split != (aligned := folder.origin.get("train", "train")):
        raise LcpError(f"{folder.path} has aligned {aligned} for {what}, so --train-subset cannot be {split}")


def check_generation(settings: FairseqSettings, split: str | None, has_target: bool) -> None:
    """`split` is None for lines that are typed in."""
    if settings.replace_unk is not None:
        raise LcpError("--replace-unk has nothing to replace, as no text becomes <unk>: leave it out")
    for flag, given in (
        ("--score-reference", settings.score_reference),
        ("--prefix-size", settings.prefix_size),
    ):
        if given and not has_target:
            remedy = (
                f"{split}.{settings.target_lang}: add that file"
                if split
                else "references: use fairseq-generate"
            )
            raise LcpError(f"{flag} needs {remedy}")


def check_interactive(args: Any) -> None:
    if (args.batch_size or 0) > max(args.buffer_size, 1):
        raise LcpError(f"--batch-size {args.batch_size} needs a --buffer-size of at least that")
    if args.sampling and args.nbest != args.beam:
        raise LcpError("--sampling needs --nbest and --beam to be equal")


def check_tokenizer(config: Any, source: PreparedSide) -> None:
    """Training never applies --tokenizer, but from_pretrained finds it in the checkpoint and does."""
    if (tokenizer := encoders.build_tokenizer(config)) is None:
        return
    lines = list(islice(source.lines(), _SAMPLED_LINES))
    lines = [" ".join(line.split()[:_WORDS_A_LINE]) for line in lines]  # so that no one line decides
    again = (tokenizer.encode(tokenizer.decode(line)) for line in lines)
    more = sum(
        min(len(new.split()) - len(old.split()), _WORDS_A_LINE // 10)
        for old, new in zip(lines, again, strict=True)
    )
    if more > _MORE_WORDS * len(" ".join(lines).split()):
        raise LcpError(
            f"--tokenizer {getattr(config, '_name', config)} would split the text when translating, but the "
            "training text is not tokenised that way: tokenise it first, or leave the option out"
        )
