"""Scores text and not pieces: `--best-checkpoint-metric chrf`, and `--lcp-bleu-tokenizer`."""

import sys
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from fairseq import metrics
from sacrebleu import BLEU

from lcp_cy import LcpError, PreparedFolder, join_pieces
from lcp_cy.integrations.scoring import CHRF_COUNTS, chrf_counts, chrf_of_counts, tokenizer_of

from .compat import root_config
from .errors import once

_SAMPLED_LINES = 2000
# What each criterion computes beside the loss and the perplexity. Any other may compute anything.
_METRICS = {
    **dict.fromkeys(["cross_entropy", "adaptive_loss", "lcp_pointer"], ()),
    **dict.fromkeys(["label_smoothed_cross_entropy", "lcp_cross_entropy"], ("nll_loss", "accuracy")),
    "label_smoothed_cross_entropy_with_rdrop": ("nll_loss", "accuracy"),
}
_KEYS = [f"_chrf_{number}" for number in range(CHRF_COUNTS)]  # fairseq adds up single numbers across ranks


def set_up_metric(task_config: Any) -> None:
    """Has validation compute --best-checkpoint-metric, or refuses it before an epoch is spent."""
    checkpoint, criterion = (root_config(task_config, group) for group in ("checkpoint", "criterion"))
    metric, name = getattr(checkpoint, "best_checkpoint_metric", "loss"), str(getattr(criterion, "_name", ""))
    if metric in ("bleu", "chrf"):
        task_config.eval_bleu = checkpoint.maximize_best_checkpoint_metric = True
    elif metric == "accuracy" and hasattr(criterion, "report_accuracy"):
        criterion.report_accuracy = checkpoint.maximize_best_checkpoint_metric = True
    elif name in _METRICS:
        known = ["loss", "ppl", "bleu", "chrf", *_METRICS[name]]
        if getattr(root_config(task_config, "optimization"), "sentence_avg", False):
            known.append("nll_loss")
        if metric not in known:
            raise LcpError(f"--best-checkpoint-metric is {metric}, but {name} has only {', '.join(known)}")


def tokenizer_for(folder: PreparedFolder, lang: str) -> str:
    """sacreBLEU's, by the folder's text, or else by its model."""
    split = next((name for name, sides in folder.splits.items() if lang in sides), None)
    lines = list(islice(folder.side(split, lang).lines(), _SAMPLED_LINES)) if split else []
    return tokenizer_of(lines) if lines or folder.codec(lang).spaced else "char"


def log_signature(tokenizer: str, lowercase: bool = False) -> None:
    metric = BLEU(tokenize=tokenizer, lowercase=lowercase, references=[[""]])
    once.info(f"BLEU's signature: {metric.get_signature()}")


def count_chrf(translations: Sequence[Any], references: Sequence[Any], dictionary: Any) -> dict[str, int]:
    """Both are rows of ids."""
    texts = (
        [join_pieces(dictionary[number] for number in row.tolist()) for row in rows]
        for rows in (translations, references)
    )
    return dict(zip(_KEYS, chrf_counts(*texts), strict=True))


def reduce_chrf(logs: Sequence[dict[str, Any]]) -> None:
    """The counts add up over all batches, so the score is that of the whole set."""
    if any(_KEYS[0] in log for log in logs):
        for key in _KEYS:
            metrics.log_scalar(key, float(sum(log.get(key, 0) for log in logs)))
        metrics.log_derived("chrf", lambda meters: round(chrf_of_counts([meters[k].sum for k in _KEYS]), 2))


class BleuTokenizer:
    """For --eval-bleu: stands in for the task's detokenizer, and tokenizes its output for scoring."""

    def __init__(self, name: str, detokenizer: Any) -> None:
        self._tokenize, self._detokenizer = BLEU(tokenize=name).tokenizer, detokenizer

    def decode(self, text: str) -> str:
        return str(self._tokenize(self._detokenizer.decode(text) if self._detokenizer else text))


def set_up_scorer(task_config: Any, tokenizer: str | None, usual: str) -> None:
    """For fairseq-generate, which builds its scorer later, from the configuration. `usual` suits the text."""
    scoring = root_config(task_config, "scoring")
    name = getattr(scoring, "_name", scoring)
    if name != "bleu":  # or fairseq would warn that pieces are scored
        root_config(task_config, "generation").sacrebleu = True
    if name != "sacrebleu":
        if tokenizer:
            raise LcpError(f"--lcp-bleu-tokenizer goes with --scoring sacrebleu, not {name}: leave one out")
        return
    given = str(getattr(scoring, "sacrebleu_tokenizer", "13a"))
    if tokenizer and given not in ("13a", tokenizer):
        raise LcpError(f"--lcp-bleu-tokenizer is {tokenizer}, but --sacrebleu-tokenizer {given}: give one")
    if hasattr(scoring, "sacrebleu_tokenizer"):
        scoring.sacrebleu_tokenizer = chosen = tokenizer or (usual if given == "13a" else given)
        if not Path(sys.argv[0]).stem.endswith(("interactive", "validate")):
            log_signature("char" if scoring.sacrebleu_char_level else chosen, scoring.sacrebleu_lowercase)
