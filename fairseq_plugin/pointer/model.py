"""`--arch lcp_pointer`: points at a source word, and then chooses among its candidates (docs/pointer.md).

lcp_cy/methods/pointer/network.py is the same network in numpy, and `training_batch` there makes the batches.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import torch
from fairseq.dataclass import FairseqDataclass
from fairseq.models import BaseFairseqModel, register_model
from torch import Tensor, nn
from torch.nn import functional

from lcp_cy import LcpError
from lcp_cy.methods.pointer import (
    COVERAGES,
    FEATURES,
    IMPOSSIBLE,
    JUMPS,
    MOST_CANDIDATES,
    SOURCE_FEATURES,
    PointerLexicon,
)

from ..fast.arithmetic import Dropout

NAME = "lcp_pointer"
_JUDGE_WIDTH = 32


@dataclass
class PointerOptions(FairseqDataclass):
    pointer_width: int = field(default=96, metadata={"help": "of the word vectors; a multiple of 8"})
    dropout: float = field(default=0.2, metadata={"help": "dropout probability"})


@register_model(NAME, dataclass=PointerOptions)
class PointerModel(BaseFairseqModel):
    def __init__(self, lexicon: PointerLexicon, width: int, dropout: float) -> None:
        super().__init__()
        self.dropout, kinds = dropout, JUMPS + COVERAGES
        self.source, self.target = (
            nn.EmbeddingBag(lexicon.vector_count(side), width, mode="sum") for side in (0, 1)
        )
        for embedding in (self.source, self.target):
            nn.init.normal_(embedding.weight, std=0.15)
        self.read, self.merge = nn.Linear(2 * width + SOURCE_FEATURES, width), nn.Linear(2 * width, width)
        self.forwards, self.backwards = (nn.LSTM(width, width, batch_first=True) for _ in range(2))
        self.norm, self.null = nn.LayerNorm(width), nn.Parameter(0.1 * torch.randn(width))
        self.feed, self.decoder = nn.Linear(3 * width, width), nn.LSTM(width, 2 * width, batch_first=True)
        self.query, self.key = nn.Linear(2 * width, width + kinds + 1), nn.Linear(width, kinds + 1)
        self.transitions = nn.Parameter(torch.zeros(JUMPS * COVERAGES))
        self.mix, self.output = nn.Linear(4 * width, 2 * width), nn.Linear(2 * width, width)
        self.judge, self.verdict = nn.Linear(FEATURES, _JUDGE_WIDTH), nn.Linear(_JUDGE_WIDTH, 2)
        unigram = np.log1p(lexicon.counts[1][lexicon.common])
        self.common_bias = nn.Parameter(torch.from_numpy(unigram).float() - 3)

    @classmethod
    def build_model(cls, cfg: PointerOptions, task: Any) -> "PointerModel":
        lexicon = getattr(getattr(task, "method", None), "lexicon", None)
        if lexicon is None:
            raise LcpError(f"--arch {NAME} needs --bpe lcp_dropout --lcp-pointer")
        if cfg.pointer_width < 8 or cfg.pointer_width % 8:
            raise LcpError(f"--pointer-width is {cfg.pointer_width}, but must be a multiple of 8")
        return cls(lexicon, cfg.pointer_width, cfg.dropout)

    def muon_matrices(self) -> list[Tensor]:
        """For `--optimizer lcp_muon`."""
        layers = (
            self.read,
            self.merge,
            self.forwards,
            self.backwards,
            self.feed,
            self.decoder,
            self.query,
            self.mix,
            self.output,
        )
        return [weight for layer in layers for weight in layer.parameters() if weight.dim() == 2]

    def forward(self, batch: dict[str, Any]) -> tuple[Tensor, Tensor]:
        """Log-probabilities of positions, (pairs, steps, positions + NULL), and words, (words, choices)."""
        on_cpu = (
            Dropout(self.training)
            if batch["sizes"].device.type == "cpu" and self.null.dtype == torch.float32
            else None
        )

        def drop(values: Tensor) -> Tensor:
            return (
                on_cpu(values, self.dropout)
                if on_cpu
                else functional.dropout(values, self.dropout, self.training)
            )

        read = self._vectors(self.target, batch["read_bags"], self.training)
        states = self._encode(batch, read, drop)
        with_null = torch.cat([states, self.null.to(states.dtype).expand(len(states), 1, -1)], 1)
        fed = [
            functional.embedding(batch["written"], read),
            _at(with_null, batch["previous"]),
            _at(with_null, batch["ahead"]),
        ]
        outputs = drop(self.decoder(self.feed(drop(torch.cat(fed, -1))))[0])
        scores, of_null = self._point(batch, states, outputs)
        seen = torch.cat([_at(with_null, batch["pointed"]), scores.softmax(-1).to(states.dtype) @ states], -1)
        inputs = torch.cat([outputs, drop(seen)], -1).flatten(0, 1).index_select(0, batch["word_steps"])
        queries = self.output(drop(functional.silu(self.mix(inputs))))
        return torch.cat([scores, of_null], -1).log_softmax(-1), self._choose(batch, queries).log_softmax(-1)

    def _vectors(self, embedding: nn.EmbeddingBag, bags: dict[str, Tensor], dropping: bool) -> Tensor:
        weights = bags["weights"] * torch.bernoulli(bags["kept"]) if dropping else bags["weights"]
        return embedding(bags["rows"], bags["offsets"], weights.to(embedding.weight.dtype))

    def _encode(self, batch: dict[str, Any], targets: Tensor, drop: Any) -> Tensor:
        words = functional.embedding(
            batch["words"], self._vectors(self.source, batch["source_bags"], self.training)
        )
        expected = (functional.embedding(batch["best"], targets) * batch["shares"][..., None]).sum(-2)
        read = self.read(drop(torch.cat([words, expected, batch["summary"]], -1)))
        inputs, turn = drop(read), batch["backwards"]
        both = [self.forwards(inputs)[0], _at(self.backwards(_at(inputs, turn))[0], turn)]
        return self.norm(read + self.merge(drop(torch.cat(both, -1))))

    def _point(self, batch: dict[str, Any], states: Tensor, outputs: Tensor) -> tuple[Tensor, Tensor]:
        """The scores of the source's positions, and that of NULL."""
        width, sizes = states.shape[-1], batch["sizes"][:, None, None]
        match, wanted, of_null = self.query(outputs).split([width, JUMPS + COVERAGES, 1], -1)
        offered, owed = self.key(states).transpose(1, 2).split([JUMPS + COVERAGES, 1], 1)
        transition = batch["jump"] * COVERAGES + batch["coverage"]
        scores = match @ states.transpose(1, 2) / width**0.5
        scores = scores + 8 * self.transitions.gather(0, transition.flatten()).view_as(transition)
        for kind in (batch["jump"], JUMPS + batch["coverage"]):
            scores = scores + wanted.gather(2, kind) + offered.gather(1, kind)
        # The end is charged for each word that is still uncovered.
        charge = (functional.softplus(owed - 1) * batch["uncovered"]).sum(-1, keepdim=True)
        at = torch.arange(states.shape[1], device=states.device)
        return (scores - charge * (at == sizes)).float().masked_fill(at > sizes, IMPOSSIBLE), of_null.float()

    def _choose(self, batch: dict[str, Any], queries: Tensor) -> Tensor:
        vectors, features = self._vectors(self.target, batch["output_bags"], False), batch["features"]
        bonus, trust = self.verdict(functional.relu(self.judge(features))).unbind(-1)
        products = (
            vectors.index_select(0, batch["candidates"]) * queries.index_select(0, batch["step_of"])
        ).sum(-1)
        own = (products * torch.sigmoid(trust + 1) + 4 * bonus + 3 * features[:, 1] + 5).float()
        slots = own.new_full((len(queries) * MOST_CANDIDATES,), IMPOSSIBLE).scatter(0, batch["slots"], own)
        common = functional.linear(queries, vectors.index_select(0, batch["common"]), self.common_bias)
        return torch.cat([common.float(), slots.view(-1, MOST_CANDIDATES)], -1)


def _at(states: Tensor, positions: Tensor) -> Tensor:
    """Each line's states at its positions, of which -1 is the last."""
    lines, width = torch.arange(len(states), device=states.device)[:, None], states.shape[1]
    rows = states.flatten(0, 1).index_select(0, (lines * width + positions % width).flatten())
    return rows.view(*positions.shape, -1)
