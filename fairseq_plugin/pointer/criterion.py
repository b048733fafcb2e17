"""`--criterion lcp_pointer`: the cross-entropy of the position that is pointed at, and of the word."""

import math
from typing import Any

from fairseq import metrics
from fairseq.criterions import FairseqCriterion, register_criterion
from fairseq.dataclass import FairseqDataclass

from lcp_cy.methods.pointer import IMPOSSIBLE

from .model import NAME


@register_criterion(NAME, dataclass=FairseqDataclass)
class PointerCriterion(FairseqCriterion):
    def forward(self, model: Any, sample: dict[str, Any], reduce: bool = True) -> Any:
        batch = sample["lcp_pointer"]
        positions, words = model(batch)
        pointed = positions.gather(-1, batch["pointed"][..., None] % positions.shape[-1])[..., 0]
        right = words.gather(-1, batch["right"].clamp(0)).masked_fill(batch["right"] < 0, IMPOSSIBLE)
        of_words = -right.logsumexp(-1).sum()
        loss, size = of_words - (pointed * batch["real"]).sum(), len(words) + len(positions)
        counts = {"ntokens": size, "nsentences": len(positions), "sample_size": size}
        return loss, size, {"loss": loss.data, "word_loss": of_words.data, **counts}

    @staticmethod
    def reduce_metrics(logs: list[dict[str, Any]]) -> None:
        size = sum(log.get("sample_size", 0) for log in logs)
        for name in ("loss", "word_loss"):
            metrics.log_scalar(
                name, sum(log.get(name, 0) for log in logs) / size / math.log(2), size, round=3
            )

    @staticmethod
    def logging_outputs_can_be_summed() -> bool:
        return True
