"""Makes `--best-checkpoint-metric chrf` work: validation translates, and the highest chrF is the best."""

from collections.abc import Sequence
from typing import Any

from fairseq import metrics

from lcp_cy import join_pieces
from lcp_cy.integrations.scoring import CHRF_COUNTS, chrf_counts, chrf_of_counts

from .compat import root_config

_KEYS = [f"_chrf_{number}" for number in range(CHRF_COUNTS)]  # fairseq adds up single numbers across ranks


def set_up(task_config: Any) -> None:
    checkpoint = root_config(task_config, "checkpoint")
    if checkpoint is not None and checkpoint.best_checkpoint_metric == "chrf":
        task_config.eval_bleu = True
        checkpoint.maximize_best_checkpoint_metric = True


def counts(translations: Sequence[Any], references: Sequence[Any], dictionary: Any) -> dict[str, int]:
    """Both are rows of ids."""
    texts = (
        [join_pieces(dictionary[number] for number in row.tolist()) for row in rows]
        for rows in (translations, references)
    )
    return dict(zip(_KEYS, chrf_counts(*texts), strict=True))


def reduce(logs: Sequence[dict[str, Any]]) -> None:
    """The counts add up over all batches, so the score is that of the whole set."""
    if any(_KEYS[0] in log for log in logs):
        for key in _KEYS:
            metrics.log_scalar(key, float(sum(log.get(key, 0) for log in logs)))
        metrics.log_derived("chrf", lambda meters: round(chrf_of_counts([meters[k].sum for k in _KEYS]), 2))
