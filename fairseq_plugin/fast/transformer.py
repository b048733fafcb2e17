"""What fairseq's Transformer computes before its output layer, from its own weights, with fewer steps.

A side is a matrix with a row for each place of each line, and some spare rows at the end.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import torch
from fairseq.models.transformer import TransformerModel
from torch import Tensor

from .arithmetic import Arithmetic, Dropout, padded

# Settings that add something to the model which is not computed here.
_EXTRAS = (
    "adaptive_softmax_cutoff",
    "checkpoint_activations",
    "cross_self_attention",
    "no_cross_attention",
    "no_token_positional_embeddings",
    "offload_activations",
    "base_layers",
)
_NORMFORMER = {
    "scale_attn": "attn_ln",
    "scale_fc": "ffn_layernorm",
    "scale_heads": "c_attn",
    "scale_resids": "w_resid",
}
_FAR = -1e9  # and not infinity, which would make NaN of a row that sees only padding


def obstacle(model: Any) -> str | None:
    """Why `Features` would not compute this model, if it would not."""
    if type(model) is not TransformerModel:
        return "the model is not fairseq's own Transformer"
    cfg, decoder = model.cfg, model.decoder
    extras = {name: getattr(cfg, name, None) for name in _EXTRAS}
    extras |= {"encoder_layerdrop": cfg.encoder.layerdrop, "decoder_layerdrop": cfg.decoder.layerdrop}
    extras |= {"quant_noise_pq": cfg.quant_noise.pq, "quant_noise_scalar": cfg.quant_noise.scalar}
    extras["decoder_output_dim"] = decoder.project_out_dim or decoder.project_in_dim
    for flag, part in _NORMFORMER.items():
        extras[flag] = any(getattr(layer, part, None) is not None for layer in decoder.layers)
    name = next(filter(extras.get, extras), None)
    return name and f"the model has --{name.replace('_', '-')}"


class Features:
    """For one batch."""

    def __init__(self, model: Any, arithmetic: Arithmetic) -> None:
        self._model, self._linear, self._drop = model, arithmetic.linear, Dropout(model.training)

    def __call__(self, source: Tensor, written: Tensor) -> Tensor:
        """A row for each place of `written`, which is the target moved one place on."""
        encoder, decoder = self._model.encoder, self._model.decoder
        source_mask = _hidden(source == encoder.padding_idx)
        memory = self._embed(encoder, source)
        for layer in encoder.layers:
            attend = partial(self._attend, layer.self_attn, source.shape, source_mask, None)
            memory = self._feed(layer, self._add(layer, layer.self_attn_layer_norm, attend, memory))
        memory = encoder.layer_norm(memory) if encoder.layer_norm else memory

        later = torch.ones(written.shape[1], written.shape[1], dtype=torch.bool).triu(1)
        mask = _hidden(written == decoder.padding_idx).masked_fill(later, _FAR)
        rows = self._embed(decoder, written)
        for layer in decoder.layers:
            attend = partial(self._attend, layer.self_attn, written.shape, mask, None)
            rows = self._add(layer, layer.self_attn_layer_norm, attend, rows)
            attend = partial(self._attend, layer.encoder_attn, written.shape, source_mask, memory)
            rows = self._feed(layer, self._add(layer, layer.encoder_attn_layer_norm, attend, rows))
        return decoder.layer_norm(rows) if decoder.layer_norm else rows

    def _embed(self, part: Any, tokens: Tensor) -> Tensor:
        rows = torch.add(part.embed_positions(tokens), part.embed_tokens(tokens), alpha=part.embed_scale)
        rows = part.layernorm_embedding(rows) if part.layernorm_embedding else rows
        return self._drop(padded(rows.flatten(0, 1)), part.dropout_module.p)

    def _add(self, layer: Any, norm: Any, block: Callable[[Tensor], Tensor], rows: Tensor) -> Tensor:
        """A block with its dropout, its way around, and its norm before or after."""
        output = block(norm(rows) if layer.normalize_before else rows).float()
        rows = rows + self._drop(output, layer.dropout_module.p)
        return rows if layer.normalize_before else norm(rows)

    def _feed(self, layer: Any, rows: Tensor) -> Tensor:
        def block(rows: Tensor) -> Tensor:
            inner = layer.activation_fn(self._linear(rows, layer.fc1))
            return self._linear(self._drop(inner, layer.activation_dropout_module.p), layer.fc2)

        return self._add(layer, layer.final_layer_norm, block, rows)

    def _attend(
        self, attention: Any, shape: Any, mask: Tensor, memory: Tensor | None, rows: Tensor
    ) -> Tensor:
        """The products between places stay in float32: their shapes change with every batch."""
        (lines, places), heads = shape, attention.num_heads

        def by_head(rows: Tensor, places: int, *layers: Any) -> tuple[Tensor, ...]:
            both = self._linear(rows, *layers)[: lines * places].view(lines, places, len(layers), heads, -1)
            parts = both.permute(2, 0, 3, 1, 4).to(torch.float32, memory_format=torch.contiguous_format)
            return tuple(parts.flatten(1, 2).unbind())

        if memory is None:
            queries, keys, values = by_head(
                rows, places, attention.q_proj, attention.k_proj, attention.v_proj
            )
        else:
            (queries,) = by_head(rows, places, attention.q_proj)
            keys, values = by_head(memory, mask.shape[-1], attention.k_proj, attention.v_proj)
        scores = torch.bmm(queries, keys.transpose(1, 2)).view(lines, heads, places, -1)
        weights = torch.add(mask, scores, alpha=attention.scaling).softmax(-1).flatten(0, 1)
        mixed = torch.bmm(self._drop(weights, attention.dropout_module.p), values)
        mixed = mixed.view(lines, heads, places, -1).transpose(1, 2).reshape(lines * places, -1)
        return self._linear(padded(mixed), attention.out_proj)


def _hidden(padding: Tensor) -> Tensor:
    """What to add to the scores, by line, head, asking place and asked place."""
    return (padding * _FAR)[:, None, None, :]
