"""The output layer and the label-smoothed loss in one step, which never holds all the logits."""

from typing import Any

import torch
from torch import Tensor

from .arithmetic import Arithmetic, padded

_LOGITS_AT_A_TIME = 1 << 21  # so that they stay in the processor's cache
_LEAST_CHANCE = 1e-37


class SmoothedLoss(torch.autograd.Function):
    """Gives the loss, and the loss without smoothing, each summed over the rows.

    The gradients are worked out at once, while each block's chances are at hand. Smoothing adds the same
    to every piece's, so it needs only the sums of the rows and of the weights. With `rdrop_alpha`, each two
    rows in turn are one target position under two draws of dropout.
    """

    @staticmethod
    def forward(
        ctx: Any,
        rows: Tensor,
        weight: Tensor,
        targets: Tensor,
        smoothing: float,
        rdrop_alpha: float,
        arithmetic: Arithmetic,
    ) -> tuple[Tensor, Tensor]:
        pieces, learning = len(weight), any(ctx.needs_input_grad)
        each = smoothing / (pieces - 1)
        right = 1 - smoothing - each  # what the target gets on top of that
        inputs, rounded = padded(rows).to(arithmetic.dtype), weight.to(arithmetic.dtype)
        of_rows, of_weight = torch.empty_like(rows), torch.zeros_like(weight)
        surprise, log_totals, divergence = rows.new_zeros(()), rows.new_zeros(()), rows.new_zeros(())
        step = max(_LOGITS_AT_A_TIME // pieces // 64, 1) * 64
        for start in range(0, len(rows), step):
            block, wanted = inputs[start : start + step], targets[start : start + step]
            where = torch.arange(len(wanted)), wanted
            logits = arithmetic.product(block, rounded)
            chances = logits.softmax(1)
            surprises = -chances[where].float().clamp(min=_LEAST_CHANCE).log()
            surprise += surprises.sum()
            log_totals += (logits[where].float() + surprises).sum()
            if rdrop_alpha:
                divergence += _add_rdrop_gradient(logits, chances, rdrop_alpha)
            if learning:
                chances[where] = (chances[where].float() - right).to(chances.dtype)
                of_rows[start : start + step] = arithmetic.product(chances, rounded.t())[: len(wanted)]
                of_weight += arithmetic.gathered(chances, block)  # the spare rows are zeros, and add nothing
        row_sum, weight_sum = rows.sum(0), weight.sum(0)
        if learning:
            ctx.save_for_backward(of_rows.sub_(weight_sum, alpha=each), of_weight.sub_(row_sum, alpha=each))
        ctx.mark_non_differentiable(surprise)
        smoothed = right * surprise + each * (pieces * log_totals - row_sum @ weight_sum)
        return smoothed + rdrop_alpha * divergence, surprise

    @staticmethod
    def backward(ctx: Any, scale: Tensor, unused: Tensor) -> tuple[Tensor | None, ...]:
        of_rows, of_weight = ctx.saved_tensors
        return of_rows * scale, of_weight * scale, None, None, None, None


def _add_rdrop_gradient(logits: Tensor, chances: Tensor, alpha: float) -> Tensor:
    """Returns the mean of the two KL divergences, summed over the pairs of rows.

    Adds `alpha` times its gradient by the logits to `chances`. With p and q for a pair's chances, and d for
    the difference of its logits, that mean is (p - q) · d / 2.
    """
    first, second, half = chances[::2], chances[1::2], alpha / 2
    difference = logits[::2] - logits[1::2]
    apart = first - second
    by_first, by_second = first * difference, difference.mul_(second)
    first_mean, second_mean = by_first.sum(1, keepdim=True), by_second.sum(1, keepdim=True)
    first.mul_(1 - half * first_mean).add_(by_first.add_(apart), alpha=half)
    second.mul_(1 + half * second_mean).sub_(by_second.add_(apart), alpha=half)
    return (first_mean.float() - second_mean.float()).sum() / 2
