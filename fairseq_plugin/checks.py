"""Refuses the options that would give a wrong result, and warns of those that have no effect."""

import logging
from itertools import islice
from typing import Any

from fairseq.data import encoders

from lcp_cy import LcpError, PreparedFolder, PreparedSide

from .compat import root_config, setting
from .options import BPE_NAME, TASK_NAME, LcpOptions, flag_of

logger = logging.getLogger(__name__)

_SAMPLED_LINES = 200
_MORE_WORDS = 1.03  # tokenising raw text gives a tenth more words or so


def check_task(cfg: Any) -> None:
    for flag, given in (
        ("--load-alignments", cfg.load_alignments),
        ("--num-batch-buckets", cfg.num_batch_buckets > 0),
    ):
        if given:
            raise LcpError(f"{flag} needs a fixed segmentation: leave it out")
    bpe = root_config(cfg, "bpe")
    if bpe is not None and getattr(bpe, "_name", bpe) != BPE_NAME:
        raise LcpError(f"the task {TASK_NAME} goes with --bpe {BPE_NAME} only")


def warn_of_idle_options(cfg: Any, options: LcpOptions, folder: PreparedFolder) -> None:
    translating = bool(setting(cfg, "common_eval", "path"))
    reasons: dict[str, str] = {}
    if PreparedFolder.exists(cfg.data):
        reasons |= dict.fromkeys(["lcp_encoding", "lcp_prepared_dir"], f"{cfg.data} is prepared already")
    parts = ["lcp_no_splice", "lcp_no_swap"]
    if not (options.lcp_low_resource or folder.low_resource):
        reasons |= dict.fromkeys(parts, "--lcp-low-resource is not given")
    if translating:
        reasons |= dict.fromkeys(["lcp_sides", "lcp_unit", "lcp_seed", *parts], "only training samples")
    elif not cfg.eval_bleu:
        reasons["lcp_bleu_tokenizer"] = "training scores BLEU only with --eval-bleu"
    if options.lcp_folder != str(folder.path):
        reasons["lcp_folder"] = "the models come from the data folder"
    if options.lcp_source_lang != cfg.source_lang:
        reasons["lcp_source_lang"] = "-s names the source language"
    for name, reason in reasons.items():
        if getattr(options, name) != getattr(LcpOptions(), name):
            logger.warning("%s has no effect, as %s", flag_of(name), reason)
    if cfg.dataset_impl is not None:
        logger.warning("--dataset-impl has no effect, as the data is not from fairseq-preprocess")
    if setting(cfg, "model", "adaptive_softmax_cutoff"):
        logger.warning(
            "--adaptive-softmax-cutoff expects the commonest pieces first; ours are in merge order"
        )


def check_generation(cfg: Any, split: str, has_target: bool) -> None:
    if setting(cfg, "generation", "replace_unk") is not None:
        raise LcpError("--replace-unk has nothing to replace, as no text becomes <unk>: leave it out")
    for name in ("score_reference", "prefix_size"):
        if setting(cfg, "generation", name) and not has_target:
            raise LcpError(f"{flag_of(name)} needs {split}.{cfg.target_lang}: add that file")


def check_tokenizer(cfg: Any, source: PreparedSide) -> None:
    """Training never applies --tokenizer, but from_pretrained finds it in the checkpoint and does."""
    config = root_config(cfg, "tokenizer")
    if (tokenizer := encoders.build_tokenizer(config)) is None:
        return
    lines = list(islice(source.lines(), _SAMPLED_LINES))
    again = (tokenizer.encode(tokenizer.decode(line)) for line in lines)
    if len(" ".join(again).split()) > _MORE_WORDS * len(" ".join(lines).split()):
        raise LcpError(
            f"--tokenizer {getattr(config, '_name', config)} would split the text when translating, but the "
            "training text is not tokenised that way: tokenise it first, or leave the option out"
        )
