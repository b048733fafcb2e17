"""`--lcp-agreement`: each pair is read under two segmentations of its source, whose predictions are to agree.

The loss is the mean of the two, plus the weight times the mean of the two KL divergences.
"""

from typing import Any

import torch
from fairseq.criterions.label_smoothed_cross_entropy import label_smoothed_nll_loss
from fairseq.data import data_utils

from .dataset import EOS, PAD, ResegmentedPairs, ResegmentedSide
from .fast.criterion import NAME, FastCrossEntropy

CRITERIA = ("cross_entropy", "label_smoothed_cross_entropy", NAME)


class PairsReadTwice(ResegmentedPairs):
    """A batch has all its sources, and then their second samples."""

    def __init__(self, second: ResegmentedSide, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._second = second

    def _make(self, epoch: int) -> tuple[Any, Any]:
        self._second.sample(epoch, self._limits[0])
        return super()._make(epoch)

    def collater(self, samples: list[dict[str, Any]], pad_to_length: Any = None) -> dict[str, Any]:
        batch: dict[str, Any] = super().collater(samples, pad_to_length)
        if batch:
            ids, inputs = batch["id"].tolist(), batch["net_input"]
            sources = [side[index] for side in (self.src, self._second) for index in ids]
            inputs["src_tokens"] = data_utils.collate_tokens(
                sources, PAD, EOS, self.left_pad_source, pad_to_multiple=self.pad_to_multiple
            )
            inputs["src_lengths"] = torch.tensor(list(map(len, sources)))
            inputs["prev_output_tokens"] = inputs["prev_output_tokens"].repeat(2, 1)
        return batch


def loss_with_agreement(criterion: Any, weight: float, model: Any, sample: dict[str, Any]) -> Any:
    """What the criterion would return for a batch of `PairsReadTwice`."""
    targets = sample["target"].flatten().repeat(2)
    real = torch.nonzero(targets != PAD).flatten()
    if isinstance(criterion, FastCrossEntropy) and criterion.is_fast(model):
        predictions = torch.nn.functional.linear(*criterion.features(model, sample, real)).log_softmax(-1)
    else:
        predictions = model.get_normalized_probs(model(**sample["net_input"]), log_probs=True).flatten(0, 1)[
            real
        ]
    smoothed, plain = label_smoothed_nll_loss(predictions, targets[real], getattr(criterion, "eps", 0))
    first, second = predictions.chunk(2)
    loss = (smoothed + weight * ((first.exp() - second.exp()) * (first - second)).sum()) / 2
    size = len(sample["target"]) if criterion.sentence_avg else sample["ntokens"]
    counts = {"ntokens": sample["ntokens"], "nsentences": len(sample["target"]), "sample_size": size}
    return loss, size, {"loss": loss.data, "nll_loss": plain.data / 2, **counts}
