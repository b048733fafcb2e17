"""--lcp-low-resource: fits the library's plan to a fairseq run, and hands its pairs to the dataset."""

from dataclasses import replace
from functools import cached_property

from lcp_cy import EncodedEpoch, Epoch, PairMaker, Plan, PreparedFolder

from .. import run_length
from ..dataset import ResegmentedPairs
from ..errors import in_fairseqs_terms, once
from ..training import Training


class LowResourceTraining(Training):
    switch = "lcp_low_resource"
    own_options = ("lcp_no_splice", "lcp_no_swap")
    _plan: Plan | None = None

    def training_set(self, split: str, epoch: int, combine: bool) -> ResegmentedPairs:
        if self._plan is None:
            run_length.check_run(self.settings, "--lcp-low-resource")
            parts = Plan(run_length.PROBED_RUN, not self.options.lcp_no_splice, not self.options.lcp_no_swap)
            probed = (self._planned(shard, split, combine, parts)[0] for shard in self.shards)
            self._plan = replace(parts, epochs=run_length.epochs(self.settings, probed))
        dataset, lines = self._planned(self.shard_of(epoch), split, combine, self._plan)
        self.describe_sampling(self._plan.epochs)
        for line in lines:
            once.info(line)
        return dataset

    def _planned(
        self, folder: PreparedFolder, split: str, combine: bool, plan: Plan
    ) -> tuple[ResegmentedPairs, list[str]]:
        """The dataset, and what it does in lines for the log."""
        dataset, sources, lines = self.resegmented(folder, split, combine), [], list[str]()
        for name, seed in self.taken(folder, split, combine):
            maker = self._maker(folder, name)
            with in_fairseqs_terms(once.warning):
                sources.append((maker, fitted := maker.fit(plan, f"{folder.path} {name}"), seed))
            lines += [f"{folder.path} {name}: {line}" for line in maker.describe(fitted)]

        def make(epoch: int) -> tuple[list[Epoch], list[Epoch]]:
            made = [maker.epoch(plan, seed, epoch, self.samplings(seed)) for maker, plan, seed in sources]
            return [EncodedEpoch(*pair[0]) for pair in made], [EncodedEpoch(*pair[1]) for pair in made]

        dataset.make_with(make)
        return dataset, lines

    @cached_property
    def _makers(self) -> dict[tuple[PreparedFolder, str], PairMaker]:
        return {}

    def _maker(self, folder: PreparedFolder, split: str) -> PairMaker:
        if (folder, split) not in self._makers:
            if folder.trains.name != "low-resource":
                once.warning(
                    f"{folder.path} was prepared without --low-resource, so its vocabulary and trials stay "
                    "as they are, and its words are aligned at each start"
                )
            self._makers[folder, split] = folder.pair_maker(split, self.settings.source_lang)
        return self._makers[folder, split]
