"""Guided alignment (Chen et al. 2016): a loss on the last cross-attention to each word's aligned word."""

from typing import Any

import torch
from torch import Tensor

from lcp_cy import LcpError

WEIGHT = 0.3


def start_as_copier(model: Any) -> None:
    """Makes the last cross-attention hand on what it looks at, so that copying a slot is learned at once."""
    layers = getattr(getattr(model, "decoder", None), "layers", None)
    attention = getattr(layers[-1], "encoder_attn", None) if layers else None
    for name in ("v_proj", "out_proj") if attention is not None else ():
        with torch.no_grad():
            weight = getattr(attention, name).weight
            weight.mul_(0.3).add_(torch.eye(*weight.shape))


def guided_loss(criterion: Any, model: Any, sample: dict[str, Any]) -> Any:
    """What the criterion gives, with the guiding loss added. The logged loss stays the criterion's."""
    seen: list[Any] = []
    decoder = getattr(model, "decoder", None)
    hook = (
        decoder.register_forward_hook(lambda module, inputs, output: seen.append(output[1]))
        if decoder
        else None
    )
    try:
        loss, size, log = criterion(model, {**sample, "lcp_seen": seen})
    finally:
        if hook:
            hook.remove()
    attention = seen[0].get("attn") if seen and isinstance(seen[0], dict) else None
    attention = attention[0] if isinstance(attention, list) else attention
    guide = sample["lcp_guide"]
    if (
        not isinstance(attention, Tensor)
        or not attention.requires_grad
        or attention.shape[:2] != guide.shape[:2]
    ):
        raise LcpError("this model shows no cross-attention to guide: give --lcp-without guidance")
    places = torch.arange(attention.shape[2], device=attention.device)
    shares = (attention.float() * ((places >= guide[..., :1]) & (places < guide[..., 1:]))).sum(2)
    return loss - WEIGHT * ((shares + 1e-6).log() * (guide[..., 1] > guide[..., 0])).sum(), size, log
