"""Matrix products and dropout, in the fastest way that this processor has."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from torch import Tensor

ROWS = 64  # oneDNN compiles a kernel for each shape, so the number of rows is rounded up to a multiple


def _has(feature: str) -> bool:
    """False under a torch that is too old to tell."""
    test = getattr(getattr(torch, "cpu", None), f"_is_{feature}_supported", None)
    return bool(test and test() and torch.backends.mkldnn.is_available())


def has_bfloat16() -> bool:
    """In hardware. Where it is emulated, it is slower than float32."""
    return _has("avx512_bf16")


@dataclass(frozen=True)
class Arithmetic:
    dtype: torch.dtype  # of products. Weights and their sums stay float32
    one_dnn: bool = False  # for float32. torch would use MKL, which leaves AVX-512 unused on AMD's processors

    @classmethod
    def best(cls, float32: bool) -> "Arithmetic":
        if has_bfloat16() and not float32:
            return cls(torch.bfloat16)
        return cls(torch.float32, _has("avx512"))

    def __str__(self) -> str:
        return str(self.dtype).removeprefix("torch.") + " by oneDNN" * self.one_dnn

    def product(self, left: Tensor, right: Tensor, bias: Tensor | None = None) -> Tensor:
        """`left` times the transpose of `right`, with no gradient."""
        if self.one_dnn:
            return torch.ops.mkldnn._linear_pointwise(left, right, bias, "none", [], "")
        return torch.nn.functional.linear(left, right, bias)

    def gathered(self, gradient: Tensor, inputs: Tensor) -> Tensor:
        """The gradient of a layer's weights. oneDNN copies a transposed left side, so that is the smaller."""
        if self.one_dnn and inputs.shape[1] < gradient.shape[1]:
            return self.product(inputs.t(), gradient.t()).t()
        return self.product(gradient.t(), inputs.t())

    def linear(self, rows: Tensor, *layers: torch.nn.Linear) -> Tensor:
        """The outputs of these layers, side by side."""
        weight = torch.cat([layer.weight for layer in layers]) if layers[1:] else layers[0].weight
        bias = torch.cat([layer.bias for layer in layers]) if layers[1:] else layers[0].bias
        return _Linear.apply(rows.to(self.dtype), weight, bias, self)


class _Linear(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, rows: Tensor, weight: Tensor, bias: Tensor, arithmetic: Arithmetic) -> Tensor:
        weight, ctx.arithmetic = weight.to(rows.dtype), arithmetic
        ctx.save_for_backward(rows, weight)
        return arithmetic.product(rows, weight, bias.to(rows.dtype))

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> tuple[Tensor, Tensor, Tensor, None]:
        (rows, weight), arithmetic = ctx.saved_tensors, ctx.arithmetic
        of_weight = arithmetic.gathered(gradient, rows).float()
        return arithmetic.product(gradient, weight.t()), of_weight, gradient.sum(0).float(), None


def padded(rows: Tensor) -> Tensor:
    """With rows of zeros added, up to a multiple of ROWS."""
    missing = -len(rows) % ROWS
    return torch.cat([rows, rows.new_zeros(missing, *rows.shape[1:])]) if missing else rows


class Dropout:
    """torch draws 64 random bits for each value, where 16 do."""

    def __init__(self, training: bool) -> None:
        # fairseq seeds torch anew for each update, so a resumed run gets the same draws.
        self._bits = np.random.SFC64(int(torch.randint(2**62, ()))) if training else None

    def __call__(self, values: Tensor, chance: float) -> Tensor:
        if self._bits is None or not chance:
            return values
        size, least = values.numel(), min(round(chance * 2**16), 2**16 - 1)
        kept = self._bits.random_raw(-(-size // 4)).view(np.uint16)[:size] >= least
        scales = kept.astype(np.float32)
        scales *= 2**16 / (2**16 - least)
        return values * torch.from_numpy(scales).view(values.shape)
