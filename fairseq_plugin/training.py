"""What the task asks of a method. The base class is the method as published, which only resegments."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import count, takewhile
from pathlib import Path
from typing import Any, ClassVar

import torch
from fairseq.data import Dictionary
from fairseq.utils import split_paths

from lcp_cy import LcpError, PreparedFolder, PreparedSide, Sampling, join_pieces
from lcp_cy.corpus import TextRequest

from .dataset import EOS, EpochPairs, Part, ResegmentedPairs, ResegmentedSide
from .errors import in_fairseqs_terms, once
from .folder import open_shard
from .options import SAMPLED_SIDES, LcpOptions
from .settings import FairseqSettings

_SMALL_CORPUS = 50_000  # pairs, under which another method is suggested


class Training:
    idle_options: ClassVar[dict[str, str]] = {}  # that have no effect under it, and why
    own_search: ClassVar[bool] = False  # whether it translates without fairseq's generator

    def __init__(
        self,
        settings: FairseqSettings,
        folder: PreparedFolder,
        options: LcpOptions,
        request: TextRequest,
        dictionaries: Sequence[Dictionary],
    ) -> None:
        self.settings, self.folder, self.options, self.dictionaries = settings, folder, options, dictionaries
        self._request, self._langs = request, {"source": settings.source_lang, "target": settings.target_lang}
        self.sides = options.lcp_sides or "both"
        self.seed = settings.seed if options.lcp_seed is None else options.lcp_seed

    def check_translating(self) -> None:
        """Refuses the options of fairseq-generate and -interactive that it cannot serve."""

    def training_set(self, split: str, epoch: int, combine: bool) -> EpochPairs:
        dataset = self.resegmented(self.shard_of(epoch), split, combine)
        self.describe_sampling()
        if len(dataset) * len(self.shards) < _SMALL_CORPUS:
            once.info("on a corpus this small, lcp-dropout train should translate better (docs/results.md)")
        return dataset

    def held_out_set(self, split: str, combine: bool, needs_target: bool) -> EpochPairs:
        """From the first shard, under the default trial."""
        names = self.combined(self.folder, split) if combine else [split]
        has_target = needs_target or self.settings.target_lang in self.folder.splits.get(split, [])
        sides = [
            self._side(side, [(self._open(self.folder, name, side), None) for name in names])
            for side in (["source", "target"] if has_target else ["source"])
        ]
        dataset = ResegmentedPairs(sides, False, self.dictionaries, self.settings)
        dataset.shuffle = split != "test"
        return dataset

    def check_model(self, model: Any, criterion: Any) -> None:
        """Refuses an --arch or a --criterion that it cannot train, given their names."""

    def as_in_training(self, sample: dict[str, Any]) -> dict[str, Any]:
        """A held-out batch, for the validation loss."""
        return sample

    def translate(
        self,
        search: Callable[[dict[str, Any]], Any],
        models: Sequence[Any],
        sample: dict[str, Any],
        beam: int,
    ) -> Any:
        """fairseq's hypotheses for a batch."""
        return search(sample)

    def texts(self, side: int, sample: dict[str, Any]) -> list[str]:
        """The sources of a held-out batch, or its targets."""
        rows = sample["target"] if side else sample["net_input"]["src_tokens"]
        return [join_pieces(self.dictionaries[side][number] for number in row) for row in rows.tolist()]

    def ids(self, side: int, pieces: Sequence[str]) -> torch.Tensor:
        return torch.tensor([*map(self.dictionaries[side].index, pieces), EOS])

    @cached_property
    def shards(self) -> list[PreparedFolder]:
        """All are opened at the start, so that a fault in the last does not wait for its epoch."""
        request = self._request
        others = [
            open_shard(Path(path), self.folder, request) for path in split_paths(self.settings.data)[1:]
        ]
        for shard in others:
            for lang in self._langs.values():
                shard.check_side(request.train, lang)
        return [self.folder, *others]

    def shard_of(self, epoch: int) -> PreparedFolder:
        return self.shards[(epoch - 1) % len(self.shards)]

    @staticmethod
    def combined(folder: PreparedFolder, split: str) -> list[str]:
        """As in fairseq: train, then train1, train2 and so on while they last."""
        return [split, *takewhile(folder.splits.__contains__, (f"{split}{number}" for number in count(1)))]

    def resegmented(self, folder: PreparedFolder, split: str, combine: bool) -> ResegmentedPairs:
        taken, sides = self.taken(folder, split, combine), []
        for number, side in enumerate(self._langs):
            texts = {name: self._open(folder, name, side) for name, _ in taken}
            sides.append(
                self._side(side, [(texts[name], self.samplings(seed)[number]) for name, seed in taken])
            )
        return ResegmentedPairs(sides, True, self.dictionaries, self.settings)

    def taken(self, folder: PreparedFolder, split: str, combine: bool) -> list[tuple[str, int]]:
        """The splits of an epoch, with their seeds. Each copy of an upsampled one has its own."""
        names = self.combined(folder, split) if combine else [split]
        copies = self.settings.upsample_primary
        if len(names) == 1 and copies not in (-1, 1):
            once.warning(f"--upsample-primary has no effect, as {folder.path} has no split {split}1")
        if len(names) == 1 or copies < 0:  # fairseq's default is -1
            copies = 1
        elif copies != 1:
            once.info(f"{folder.path} {split}: taken {copies} times an epoch")
        after_gap = [name for name in folder.splits if name.removeprefix(split).isdecimal()]
        if combine and (missed := sorted(set(after_gap) - set(names))):
            raise LcpError(
                f"{', '.join(missed)} would be left out, as there is no {split}{len(names)}: "
                "number the training splits without a gap"
            )
        seed = Sampling(self.seed).seed  # which checks it
        primary = [(split, (seed + (copy << 32)) % 2**64) for copy in range(copies)]
        return primary + [(name, seed) for name in names[1:]]

    def _open(self, folder: PreparedFolder, split: str, side: str) -> PreparedSide:
        text = folder.side(split, self._langs[side])
        once.info(f"{folder.path} {split}: {len(text)} pairs")
        return text

    def _side(self, side: str, parts: list[Part]) -> ResegmentedSide:
        truncate = (
            self.settings.max_source_positions if side == "source" and self.settings.truncate_source else None
        )
        return ResegmentedSide(parts, self.folder.codec(self._langs[side]).sampler.repeatable, truncate)

    def samplings(self, seed: int) -> tuple[Sampling | None, Sampling | None]:
        source, target = (
            Sampling(seed, 1, side, self.options.lcp_unit)
            if side in SAMPLED_SIDES[self.sides] and self.folder.codec(lang).sampler.varies
            else None
            for side, lang in self._langs.items()
        )
        return source, target

    def describe_sampling(self) -> None:
        options = self.options
        for side, lang in self._langs.items():
            sampler, name = self.folder.codec(lang).sampler, f"{side} [{lang}]"
            if side not in SAMPLED_SIDES[self.sides]:
                once.info(f"{name}: not sampled, as --lcp-sides {self.sides}")
                continue
            sampling = Sampling(self.seed, 1, side, options.lcp_unit)
            with in_fairseqs_terms(once.warning):
                if sampler.varies:  # plain BPE is a method that the user chose
                    sampler.check(sampling, name)
            for line in sampler.describe(sampling):
                once.info(f"{name}: {line}")
