"""What the task does otherwise for `pointer`. Its held-out batches hold the user's text, as pieces."""

from collections.abc import Callable, Sequence
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray

from lcp_cy import LcpError
from lcp_cy.methods.pointer import (
    Pointer,
    PointerLexicon,
    PointerTranslator,
    align,
    training_batch,
    whole_corpus,
)

from .. import checks
from ..dataset import EpochPairs
from ..errors import left_out_logger, once
from ..fast.memory import keep_freed_memory
from ..training import Training
from .model import NAME

_WHAT = "--lcp-pointer"


def _tensors(arrays: Any, device: Any = None) -> Any:
    if isinstance(arrays, dict):
        return {name: _tensors(value, device) for name, value in arrays.items()}
    tensor = torch.from_numpy(np.ascontiguousarray(arrays))
    return tensor.to(device, torch.int64 if tensor.dtype == torch.int32 else None)


class PointerPairs(EpochPairs):
    """The pairs are the same in every epoch, and their batches are not."""

    can_reuse_epoch_itr_across_epochs = False

    def __init__(self, method: "PointerTraining") -> None:
        self._lexicon, self._seed = method.lexicon, method.seed
        super().__init__(len(self._lexicon.pairs), method.dictionaries, method.settings)
        self._show(*self._make(0))

    def _make(self, epoch: int) -> tuple[Any, ...]:
        self._epoch = epoch
        return tuple(SimpleNamespace(sizes=side.sizes + 1) for side in self._lexicon.pairs.sides)

    def __getitem__(self, index: int) -> int:
        return index  # `collater` looks a whole batch up at once

    def ordered_indices(self) -> NDArray[np.int64]:
        noise = np.random.default_rng([self._seed, self._epoch]).random(len(self))
        return np.argsort(self.src_sizes + self.tgt_sizes + 4 * noise + 2 * self.sizes.max(1)).astype(
            np.int64
        )

    def filter_indices_by_size(self, indices: NDArray[np.int64], max_sizes: Any) -> tuple[Any, list[int]]:
        fit = ~Pointer.unfit(self._lexicon.pairs) & (self.sizes <= self._limits).all(1)
        message = (
            f"{np.count_nonzero(~fit)} of {len(self)} pairs are left out, as a side is empty or too long"
        )
        if not fit.any():
            raise LcpError(message)
        if not fit.all():
            left_out_logger.warning(message)
        return indices.compress(fit[indices]), []

    def collater(self, samples: list[int], pad_to_length: Any = None) -> dict[str, Any]:
        if not len(samples):
            return {}
        rows, lexicon = np.array(samples), self._lexicon
        batch = training_batch(lexicon, lexicon.pairs.take(rows), lexicon.folds[rows])
        return {
            "id": torch.from_numpy(rows),
            "ntokens": int(self.tgt_sizes[rows].sum()),
            NAME: _tensors(batch),
        }


class PointerTraining(Training):
    idle_options = dict.fromkeys(
        ["lcp_unit", "lcp_sides"], f"{_WHAT} reads each word in all its trials at once"
    )
    own_search = True

    @cached_property
    def lexicon(self) -> PointerLexicon:
        return Pointer.lexicon(self.folder)

    def check_translating(self) -> None:
        checks.refuse_prefixes(self.settings, _WHAT)

    def training_set(self, split: str, epoch: int, combine: bool) -> PointerPairs:
        checks.refuse_other_data(self.settings, self.folder, split, _WHAT)
        once.info(
            f"{self.folder.path} {', '.join(self.combined(self.folder, split))}: "
            f"{len(self.lexicon.pairs)} pairs"
        )
        keep_freed_memory()
        return PointerPairs(self)

    def check_model(self, model: Any, criterion: Any) -> None:
        if (model, criterion or NAME) != (NAME, NAME):
            raise LcpError(f"{_WHAT} goes with --arch {NAME} --criterion {NAME}")

    def as_in_training(self, sample: dict[str, Any]) -> dict[str, Any]:
        pairs = align(self.lexicon, self.texts(0, sample), self.texts(1, sample))[0]
        batch = training_batch(self.lexicon, pairs, whole_corpus(len(pairs)))
        return sample | {NAME: _tensors(batch, sample["target"].device)}

    def translate(
        self,
        search: Callable[[dict[str, Any]], Any],
        models: Sequence[Any],
        sample: dict[str, Any],
        beam: int,
    ) -> Any:
        """By the library's search, as an ensemble of the models. There is one hypothesis for a line."""
        members = [
            {name: value.float().cpu().numpy() for name, value in one.state_dict().items()} for one in models
        ]
        lines = PointerTranslator(self.lexicon, members).translate(self.texts(0, sample), beam)
        codec, found = self.folder.codec(self.folder.target_lang), []
        for text, log_probability in lines:
            tokens = self.ids(1, codec.encode(text))
            scores = torch.full((len(tokens),), log_probability / len(tokens))
            found.append(
                [
                    {
                        "tokens": tokens,
                        "score": scores[0],
                        "positional_scores": scores,
                        "alignment": torch.empty(0),
                    }
                ]
            )
        return found
