"""Gives Hugging Face's `Seq2SeqTrainer` a new sample each epoch (docs/transformers.md)."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import torch

from ..base.errors import LcpError, check_range, import_extra, refuse_single
from ..base.output import PathLike
from ..encoding.sampling import SIDES, Sampling
from ..pretrained.tokenizer import EXTRA
from ..segmenter import Segmenter

if TYPE_CHECKING:
    import transformers
else:
    transformers = import_extra("transformers", EXTRA)

_CHECKED_LINES = 20


class _SideCutter:
    """Cuts one side's lines, and adds what the tokenizer puts around a line."""

    def __init__(
        self,
        segmenter: Segmenter,
        tokenizer: Any,
        lines: Sequence[str],
        sampling: Sampling,
        prefix: str,
        max_length: int | None,
    ) -> None:
        self._segmenter, self._sampling, self._side = segmenter, sampling, sampling.side
        refuse_single(lines, f"the {self._side} lines")
        self.lines, self._prefix = list(lines), prefix
        for number, line in enumerate(self.lines):
            if not isinstance(line, str):
                raise LcpError(f"{self._side} {number} is {type(line).__name__}, and not text")
        argument = "text" if self._side == "source" else "text_target"
        for line in ["a", *self.lines[:_CHECKED_LINES]]:
            bare = tokenizer(**{argument: line}, add_special_tokens=False, verbose=False).input_ids
            if bare != segmenter.encode_ids(line) and "\u2581" not in line:  # docs/export.md has that one
                raise LcpError(
                    "the tokenizer does not cut as the model does: load the one that it was learned "
                    "--within, or its export --format transformers"
                )
        probe = tokenizer(**{argument: "a"}, return_special_tokens_mask=True)
        added = probe.special_tokens_mask
        self._before = probe.input_ids[: added.index(0)]
        self._after = probe.input_ids[len(added) - added[::-1].index(0) :]
        around = len(self._before) + len(self._after)
        limit = 2**62 if max_length is None else check_range("max_length", max_length, around + 1, 2**62)
        self._room, self._keeps_end = limit - around, tokenizer.truncation_side == "left"
        self._prefix_ids = segmenter.encode_ids(prefix.rstrip())

    def ids(self, index: int, epoch: int | None) -> list[int]:
        text, how = self._prefix + self.lines[index], self._sampling
        ids = None
        if epoch:
            ids = self._segmenter.sample_ids(text, how.seed, epoch, index, side=how.side, unit=how.unit)
            ids = self._with_own_prefix(ids) if self._prefix_ids else ids
        if ids is None or len(ids) > self._room:  # no word is lost to chance
            ids = self._segmenter.encode_ids(text)
            ids = ids[-self._room :] if self._keeps_end else ids[: self._room]
        return [*self._before, *ids, *self._after]

    def _with_own_prefix(self, ids: list[int]) -> list[int]:
        """A task's prefix is a command that the model knows by its usual cut."""
        pieces, spelled = self._segmenter.pieces, ""
        wanted = "".join([pieces[number] for number in self._prefix_ids])
        for used, number in enumerate(ids, 1):
            spelled += pieces[number]
            if len(spelled) >= len(wanted):
                return self._prefix_ids + ids[used:] if spelled == wanted else ids
        return ids


class SampledPairs(torch.utils.data.Dataset):
    """Pair i depends on the seed, the epoch and i alone. The trainer's `callback` sets the epoch."""

    def __init__(
        self,
        model: Segmenter | PathLike,
        tokenizer: Any,
        sources: Sequence[str],
        targets: Sequence[str],
        *,
        seed: int = 1,
        unit: str = "sentence",
        sides: Sequence[str] = ("source",),
        prefix: str = "",
        max_length: int | None = None,
    ) -> None:
        """`sides` are those to sample. With none, as for evaluation, every pair has the default cut."""
        segmenter = Segmenter.load(model) if isinstance(model, (str, os.PathLike)) else model
        if getattr(tokenizer, "tgt_lang", "") is None:
            raise LcpError("the tokenizer marks each line with its language: set its src_lang and tgt_lang")
        self._sampled = [Sampling(side=side).side for side in ([sides] if isinstance(sides, str) else sides)]
        self._sides = {
            side: _SideCutter(segmenter, tokenizer, lines, Sampling(seed, 1, side, unit), start, max_length)
            for side, lines, start in zip(SIDES, (sources, targets), (prefix, ""), strict=True)
        }
        if not 0 < len(self) == len(self._sides["target"].lines):
            raise LcpError(
                f"there are {len(self)} source lines and {len(self._sides['target'].lines)} target lines"
            )
        if self._sampled:
            segmenter.sampler.check(Sampling(seed, unit=unit), "the model")
        self._epoch = torch.zeros(
            (), dtype=torch.int64
        ).share_memory_()  # persistent workers must see it change

    @classmethod
    def from_dataset(
        cls,
        model: Segmenter | PathLike,
        tokenizer: Any,
        dataset: Any,
        source: str,
        target: str,
        **options: Any,
    ) -> "SampledPairs":
        """`source` and `target` name columns of a `datasets.Dataset`, or languages in its `translation`."""
        if isinstance(dataset, dict) or not hasattr(dataset, "__len__"):
            raise LcpError(
                f"a {type(dataset).__name__} is not one Dataset: give one split, without streaming"
            )
        flat, columns = dataset.flatten(), []
        for name in (source, target):
            column = name if name in flat.column_names else f"translation.{name}"
            if column not in flat.column_names:
                raise LcpError(f"the dataset has no column {name!r}; it has {', '.join(flat.column_names)}")
            columns.append(flat[:][column] if len(flat) else [])
        return cls(model, tokenizer, columns[0], columns[1], **options)

    @property
    def callback(self) -> Any:
        return _SetEpoch(self)

    # Not a `set_epoch` method: accelerate would call that with its own count, which restarts on resuming.
    @property
    def epoch(self) -> int:
        """From 1. It is 0 until something sets it."""
        return int(self._epoch)

    @epoch.setter
    def epoch(self, number: int) -> None:
        self._epoch.fill_(check_range("epoch", number, 1, 2**63 - 1))

    def __len__(self) -> int:
        return len(self._sides["source"].lines)

    def __getitem__(self, index: int) -> dict[str, list[int]]:
        index, epoch = range(len(self))[index], self.epoch
        if self._sampled and not epoch:
            raise LcpError(
                "nothing tells these pairs the epoch: give the trainer callbacks=[pairs.callback], "
                "or set pairs.epoch in your own loop"
            )
        source, target = (
            side.ids(index, epoch if name in self._sampled else None) for name, side in self._sides.items()
        )
        return {"input_ids": source, "attention_mask": [1] * len(source), "labels": target}


class _SetEpoch(transformers.TrainerCallback):
    def __init__(self, pairs: SampledPairs) -> None:
        self._pairs, self._begun = pairs, 0

    def on_init_end(self, args: Any, state: Any, control: Any, **others: Any) -> None:
        self._pairs.epoch = 1  # grouping by length reads every pair before training begins

    def on_train_begin(self, args: Any, state: Any, control: Any, **others: Any) -> None:
        self._begun = int(state.epoch or 0)  # on resuming, the epochs that have ended

    def on_epoch_begin(self, args: Any, state: Any, control: Any, **others: Any) -> None:
        # In transformers 4.45, a run that accumulates gradients may resume in a later epoch than its
        # state says. The loader has been told which.
        self._begun = max(self._begun, getattr(others.get("train_dataloader"), "iteration", 0)) + 1
        self._pairs.epoch = self._begun

    def on_prediction_step(self, args: Any, state: Any, control: Any, **others: Any) -> None:
        if getattr(others.get("eval_dataloader"), "dataset", None) is self._pairs and self._pairs._sampled:
            raise LcpError(
                "these pairs are sampled: evaluate on SampledPairs(..., sides=[]), the default cut"
            )
