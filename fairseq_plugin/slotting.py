"""--lcp-auto: hides the rare words of a batch that holds the user's own text, and fills its translations."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import torch
from fairseq import utils

from lcp_cy import Codec, join_pieces
from lcp_cy.slots import Slots

from .auto import EOS, Side, batch_of, padded
from .settings import FairseqSettings


class Slotting:
    def __init__(
        self, slots: Slots, target: Codec, dictionaries: Sequence[Any], settings: FairseqSettings
    ) -> None:
        self._slots, self._target, self._dictionaries, self._settings = slots, target, dictionaries, settings

    def translate(self, search: Callable[[dict[str, Any]], Any], sample: dict[str, Any]) -> Any:
        """The hypotheses of `search`, with the pieces of the filled text for tokens."""
        tokens = sample["net_input"]["src_tokens"]
        hidden = self._slots.hide(self._texts(0, tokens))
        source = self._ids(0, [line.pieces for line in hidden])
        inputs = {
            "src_tokens": padded(source, self._settings.left_pad_source).to(tokens.device),
            "src_lengths": torch.from_numpy(source[1] + 1).to(tokens.device),
        }
        found = search({**sample, "net_input": inputs})
        for line, hypotheses in zip(hidden, found, strict=True):
            for hypothesis in hypotheses:
                text = line.fill([self._dictionaries[1][number] for number in hypothesis["tokens"].tolist()])
                ids = [*map(self._dictionaries[1].index, self._target.encode(text)), EOS]
                hypothesis["tokens"] = hypothesis["tokens"].new_tensor(ids)
        return found

    def as_in_training(self, sample: dict[str, Any]) -> dict[str, Any]:
        """For the validation loss: a reference has a slot wherever it has what could fill that slot."""
        hidden = self._slots.hide(self._texts(0, sample["net_input"]["src_tokens"]))
        targets = self._slots.references(hidden, self._texts(1, sample["target"]), self._target)
        batch = batch_of(
            self._ids(0, [line.pieces for line in hidden]), self._ids(1, targets), self._settings
        )
        return {**sample, **utils.apply_to_sample(lambda tensor: tensor.to(sample["target"].device), batch)}

    def _texts(self, side: int, batch: torch.Tensor) -> list[str]:
        return [join_pieces(self._dictionaries[side][number] for number in row) for row in batch.tolist()]

    def _ids(self, side: int, rows: Sequence[Sequence[str]]) -> Side:
        ids = [self._dictionaries[side].index(piece) for row in rows for piece in row]
        return np.array(ids, np.int64), np.array(list(map(len, rows)), np.int64)
