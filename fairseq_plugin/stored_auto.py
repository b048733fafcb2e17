"""Lets fairseq's commands translate with a stored checkpoint of the retired method `auto`."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

from fairseq import utils
from fairseq.data.language_pair_dataset import collate

from lcp_cy import LcpError
from lcp_cy.methods.stored_auto import Slots

from . import checks
from .dataset import EOS, PAD
from .training import Training


class StoredAuto(Training):
    @cached_property
    def _slots(self) -> Slots:
        return Slots.load(self.folder)

    def check_translating(self) -> None:
        checks.refuse_prefixes(self.settings, "the slots of a model of auto")

    def as_in_training(self, sample: dict[str, Any]) -> dict[str, Any]:
        raise LcpError(
            "a model of the retired method auto has no validation loss: score it with fairseq-generate"
        )

    def translate(
        self,
        search: Callable[[dict[str, Any]], Any],
        models: Sequence[Any],
        sample: dict[str, Any],
        beam: int,
    ) -> Any:
        """The model reads masked text. The hypotheses have the pieces of the filled text for tokens."""
        masked, dictionary = self._slots.mask(self.texts(0, sample)), self.dictionaries[1]
        items = [{"id": row, "source": self.ids(0, line.pieces)} for row, line in enumerate(masked)]
        batch = collate(items, PAD, EOS, self.settings.left_pad_source)
        device = sample["net_input"]["src_tokens"].device
        inputs = utils.apply_to_sample(lambda values: values.to(device), batch["net_input"])
        found = dict(zip(batch["id"].tolist(), search(sample | {"net_input": inputs}), strict=True))
        codec = self.folder.codec(self.folder.target_lang)
        for row, line in enumerate(masked):
            for hypothesis in found[row]:
                text = line.fill([dictionary[number] for number in hypothesis["tokens"].tolist()])
                hypothesis["tokens"] = self.ids(1, codec.encode(text)).to(hypothesis["tokens"])
        return [found[row] for row in range(len(masked))]
