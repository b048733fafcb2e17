"""`--criterion lcp_cross_entropy`: fairseq's label-smoothed loss and its R-Drop, by a faster way on a CPU."""

import math
from dataclasses import dataclass, field
from typing import Any

import torch
from fairseq.criterions import register_criterion
from fairseq.criterions.label_smoothed_cross_entropy import (
    LabelSmoothedCrossEntropyCriterion,
    LabelSmoothedCrossEntropyCriterionConfig,
)

from lcp_cy import LcpError

from ..errors import once, one_line_errors
from .arithmetic import Arithmetic
from .loss import SmoothedLoss
from .memory import keep_freed_memory
from .transformer import Features, obstacle

NAME = "lcp_cross_entropy"


@dataclass
class FastLossOptions(LabelSmoothedCrossEntropyCriterionConfig):
    label_smoothing: float = field(default=0.1, metadata={"help": "epsilon for label smoothing"})
    rdrop_alpha: float = field(default=0.0, metadata={"help": "the weight of R-Drop's loss, or 0 for none"})
    lcp_float32: bool = field(default=False, metadata={"help": "do not use the processor's bfloat16"})


@register_criterion(NAME, dataclass=FastLossOptions)
class FastCrossEntropy(LabelSmoothedCrossEntropyCriterion):
    @one_line_errors()
    def __init__(
        self,
        task: Any,
        sentence_avg: bool,
        label_smoothing: float,
        ignore_prefix_size: int = 0,
        report_accuracy: bool = False,
        lcp_float32: bool = False,
        rdrop_alpha: float = 0.0,
    ) -> None:
        super().__init__(task, sentence_avg, label_smoothing, ignore_prefix_size, report_accuracy)
        if not 0 <= rdrop_alpha < math.inf:
            raise LcpError(f"--rdrop-alpha is {rdrop_alpha}, but must be 0 or more")
        self.arithmetic, self.rdrop_alpha = Arithmetic.best(lcp_float32), rdrop_alpha
        self._is_fast: bool | None = None

    def forward(self, model: Any, sample: dict[str, Any], reduce: bool = True) -> Any:
        """Under R-Drop, it gives the mean of a pair's two readings, where fairseq's own gives their sum."""
        if not self._alpha(model):
            return self._summed(model, sample, reduce)
        twice = {
            "net_input": {name: torch.cat([one, one]) for name, one in sample["net_input"].items()},
            "target": sample["target"].repeat(2, 1),
            "ntokens": 2 * sample["ntokens"],
        }
        loss, size, logged = self._summed(model, twice, reduce)
        return loss / 2, size // 2, {name: value / 2 for name, value in logged.items()}

    def compute_loss(self, model: Any, net_output: Any, sample: dict[str, Any], reduce: bool = True) -> Any:
        """Of fairseq's own way."""
        loss, plain = super().compute_loss(model, net_output, sample, reduce)
        if alpha := self._alpha(model):
            predictions, targets = self.get_lprobs_and_target(model, net_output, sample)
            first, second = predictions.chunk(2)
            divergences = ((first.exp() - second.exp()) * (first - second)).sum(1) / 2
            loss = loss + alpha * (divergences * (targets[: len(first)] != self.padding_idx)).sum()
        return loss, plain

    def _alpha(self, model: Any) -> float:
        """Validation has no dropout, so its two readings would be alike."""
        return self.rdrop_alpha if model.training else 0.0

    def _summed(self, model: Any, sample: dict[str, Any], reduce: bool) -> Any:
        if self._is_fast is None:
            self._is_fast = self._choose(model)
        if not (self._is_fast and reduce):
            return super().forward(model, sample, reduce)
        inputs, targets, own = sample["net_input"], sample["target"].flatten(), _unwrapped(model)
        real = torch.nonzero(targets != self.padding_idx).flatten()
        if alpha := self._alpha(model):
            real = real.view(2, -1).t().flatten()
        rows = Features(own, self.arithmetic)(inputs["src_tokens"], inputs["prev_output_tokens"])
        weight = own.decoder.output_projection.weight
        loss, plain = SmoothedLoss.apply(
            rows.index_select(0, real), weight, targets[real], self.eps, alpha, self.arithmetic
        )
        size = len(sample["target"]) if self.sentence_avg else sample["ntokens"]
        counts = {"ntokens": sample["ntokens"], "nsentences": len(sample["target"]), "sample_size": size}
        return loss, size, {"loss": loss.data, "nll_loss": plain.data, **counts}

    def _choose(self, model: Any) -> bool:
        weight = next(model.parameters())
        # torch's own wrapper adds up the ranks' gradients only if the model is called through it.
        wrapped = any(isinstance(part, torch.nn.parallel.DistributedDataParallel) for part in model.modules())
        reasons = {
            "this is not a CPU with float32 weights": weight.is_cuda or weight.dtype != torch.float32,
            "several ranks need --ddp-backend legacy_ddp": wrapped,
            "--report-accuracy or --ignore-prefix-size is given": self.report_accuracy
            or self.ignore_prefix_size,
        }
        if reason := next(filter(reasons.get, reasons), None) or obstacle(_unwrapped(model)):
            say = once.info if weight.is_cuda else once.warning
            say(f"{NAME} computes the loss at fairseq's own speed, as {reason}")
            return False
        once.info(f"{NAME} multiplies in {self.arithmetic}")
        keep_freed_memory()
        return True


def _unwrapped(model: Any) -> Any:
    while "module" in model._modules:
        model = model._modules["module"]
    return model
