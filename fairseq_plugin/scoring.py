"""Scores text and not pieces: `--best-checkpoint-metric chrf`, and `--lcp-bleu-tokenizer`."""

from collections.abc import Sequence
from typing import Any

from fairseq import metrics
from sacrebleu import BLEU

from lcp_cy import LcpError, join_pieces
from lcp_cy.integrations.scoring import CHRF_COUNTS, chrf_counts, chrf_of_counts

from .compat import root_config

_KEYS = [f"_chrf_{number}" for number in range(CHRF_COUNTS)]  # fairseq adds up single numbers across ranks


def set_up_chrf(task_config: Any) -> None:
    """Validation then translates, and the highest chrF is the best."""
    checkpoint = root_config(task_config, "checkpoint")
    if checkpoint is not None and checkpoint.best_checkpoint_metric == "chrf":
        task_config.eval_bleu = True
        checkpoint.maximize_best_checkpoint_metric = True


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


def set_up_scorer(task_config: Any, tokenizer: str | None) -> None:
    """For fairseq-generate, which builds its scorer later, from the configuration."""
    scoring = root_config(task_config, "scoring")
    name = getattr(scoring, "_name", scoring)
    if name != "bleu":  # or fairseq would warn that pieces are scored
        root_config(task_config, "generation").sacrebleu = True
    if tokenizer is None:
        return
    if name != "sacrebleu":
        raise LcpError(f"--lcp-bleu-tokenizer goes with --scoring sacrebleu, not {name}: leave one out")
    if (given := getattr(scoring, "sacrebleu_tokenizer", None)) not in ("13a", tokenizer):
        raise LcpError(f"--lcp-bleu-tokenizer is {tokenizer}, but --sacrebleu-tokenizer {given}: give one")
    scoring.sacrebleu_tokenizer = tokenizer
