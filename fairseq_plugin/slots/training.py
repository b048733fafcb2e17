"""What the task does otherwise for a model with slots. Its other batches hold the user's own text."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, cast

from fairseq import utils
from fairseq.data.language_pair_dataset import collate

from lcp_cy import Sampling
from lcp_cy.methods.slots import Auto, Slots, auto_schedule

from .. import checks, run_length
from ..dataset import EOS, PAD
from ..errors import once
from ..training import Training
from .dataset import SlotPairs
from .guidance import guided_loss, start_as_copier


class SlotTraining(Training):
    switch = "lcp_auto"
    own_options = ("lcp_without",)
    idle_options = {"lcp_unit": "--lcp-auto segments each word on its own"}
    sides = "none"  # few words are left to segment, and sampling those did not pay (docs/results.md)

    @property
    def _slots(self) -> Slots:
        return cast(Slots, self.folder.attachment)

    def check_translating(self) -> None:
        checks.refuse_prefixes(self.settings, "the slots of --lcp-auto")

    def training_set(self, split: str, epoch: int, combine: bool) -> SlotPairs:
        settings, without = self.settings, self.options.without
        checks.refuse_other_data(settings, self.folder, split, "the slots of --lcp-auto")
        run_length.check_run(settings, "--lcp-auto")
        augmenter, seed = Auto.augmenter(self.folder), Sampling(self.seed).seed
        idle = [] if any(group.corpus.monolingual for group in augmenter.groups) else ["backward"]
        schedule = auto_schedule(run_length.PROBED_RUN, [*without, *idle])
        guided = "guidance" not in without
        dataset = SlotPairs(
            augmenter, schedule, seed, self.samplings(seed), guided, self.dictionaries, settings
        )
        dataset.last(run_length.epochs(settings, [dataset]))
        once.info(f"{self.folder.path} {', '.join(self.combined(self.folder, split))}: {len(dataset)} pairs")
        self.describe_sampling(dataset.schedule.epochs)
        if settings.best_checkpoint_metric == "loss" and not (
            settings.no_save or settings.disable_validation
        ):
            once.warning(
                "with slots, the validation loss says little: translate with checkpoint_last.pt, or give "
                "--best-checkpoint-metric chrf"
            )
        for line in (*dataset.schedule.describe(), *augmenter.describe()):
            once.info(line)
        return dataset

    def start_model(self, model: Any) -> None:
        if "guidance" not in self.options.without:
            start_as_copier(model)

    def training_loss(self, criterion: Any, sample: dict[str, Any]) -> Any:
        return partial(guided_loss, criterion) if "lcp_guide" in sample else criterion

    def as_in_training(self, sample: dict[str, Any]) -> dict[str, Any]:
        """A reference has a slot wherever it has what could fill that slot."""
        masked, codec = self._slots.mask(self.texts(0, sample)), self.folder.codec(self.folder.target_lang)
        targets = self._slots.references(masked, self.texts(1, sample), codec)
        return sample | self._batch(sample, [line.pieces for line in masked], targets)

    def translate(
        self,
        search: Callable[[dict[str, Any]], Any],
        models: Sequence[Any],
        sample: dict[str, Any],
        beam: int,
    ) -> Any:
        """The hypotheses have the pieces of the filled text for tokens."""
        masked, dictionary = self._slots.mask(self.texts(0, sample)), self.dictionaries[1]
        batch = self._batch(sample, [line.pieces for line in masked])
        found = dict(
            zip(batch["id"].tolist(), search(sample | {"net_input": batch["net_input"]}), strict=True)
        )
        codec = self.folder.codec(self.folder.target_lang)
        for row, line in enumerate(masked):
            for hypothesis in found[row]:
                text = line.fill([dictionary[number] for number in hypothesis["tokens"].tolist()])
                hypothesis["tokens"] = self.ids(1, codec.encode(text)).to(hypothesis["tokens"])
        return [found[row] for row in range(len(masked))]

    def _batch(self, like: dict[str, Any], *sides: Sequence[Sequence[str]]) -> dict[str, Any]:
        """Sorted by length, on the device of `like`. `id` has each line's row in `sides`."""
        items = [
            {
                "id": row,
                **{("source", "target")[side]: self.ids(side, line) for side, line in enumerate(pair)},
            }
            for row, pair in enumerate(zip(*sides, strict=True))
        ]
        batch = collate(items, PAD, EOS, self.settings.left_pad_source, self.settings.left_pad_target)
        return dict(
            utils.apply_to_sample(lambda values: values.to(like["net_input"]["src_tokens"].device), batch)
        )
