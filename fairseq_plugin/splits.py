"""Turns a split's name into a dataset: its shard, the splits combined with it, and how each is sampled."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from itertools import count, takewhile
from pathlib import Path

from fairseq.utils import split_paths

from lcp_cy import LcpError, PairMaker, Plan, PreparedFolder, PreparedSide, Sampling
from lcp_cy.slots import Schedule

from . import checks, low_resource
from .auto import AutoPairs
from .dataset import Part, ResegmentedPairs, ResegmentedSide
from .errors import OnceLog, in_fairseqs_terms
from .folder import open_shard, request_of
from .low_resource import PlannedPairs, Source
from .options import SAMPLED_SIDES, LcpOptions
from .settings import FairseqSettings

DatasetMaker = Callable[[list[ResegmentedSide]], ResegmentedPairs]


class Splits:
    def __init__(
        self, settings: FairseqSettings, first: PreparedFolder, options: LcpOptions, log: OnceLog
    ) -> None:
        self._settings, self._first, self._options, self._log = settings, first, options, log
        self._langs = {"source": settings.source_lang, "target": settings.target_lang}
        # With slots, few words are left to cut, and sampling those did not pay (docs/results.md).
        self._sides = options.lcp_sides or ("none" if first.slots_checksum else "both")
        given = options.lcp_seed
        self._seed = settings.seed if given is None else given
        self._plan: Plan | None = None
        self._makers: dict[tuple[Path, str], PairMaker] = {}

    @cached_property
    def _shards(self) -> list[PreparedFolder]:
        """All are opened at the start, so that a fault in the last does not wait for its epoch."""
        request = request_of(self._settings, self._options)
        others = [
            open_shard(Path(path), self._first, request) for path in split_paths(self._settings.data)[1:]
        ]
        for shard in others:
            for lang in self._langs.values():
                shard.check_side(request.train, lang)
        return [self._first, *others]

    def held_out(self, split: str, combine: bool, needs_target: bool) -> list[ResegmentedSide]:
        """The source side and any target side, under the default trial. They come from the first shard."""
        names = _combined(self._first, split) if combine else [split]
        has_target = needs_target or self._settings.target_lang in self._first.splits.get(split, [])
        return [
            self._side(side, [(self._open(self._first, name, side), None) for name in names])
            for side in (["source", "target"] if has_target else ["source"])
        ]

    def training(self, split: str, epoch: int, combine: bool, make: DatasetMaker) -> ResegmentedPairs:
        """`make` makes a dataset of two sides."""
        if self._plan is None and (self._options.lcp_low_resource or self._first.low_resource):
            low_resource.check_run(self._settings, self._log)
            parts, updates = low_resource.chosen_parts(self._options), []
            for shard in self._shards if self._settings.max_update else []:
                updates += low_resource.probe(
                    self._settings, self._dataset(shard, split, combine, make, parts)[0]
                )
            self._plan = replace(parts, epochs=low_resource.run_length(self._settings, updates))
        folder = self._shards[(epoch - 1) % len(self._shards)]
        dataset, planned = self._dataset(folder, split, combine, make, self._plan)
        self._describe(self._plan.epochs if self._plan else None, planned)
        if not planned and len(dataset) * len(self._shards) < low_resource.SMALL_CORPUS:
            self._log.info("on a corpus this small, --lcp-auto should translate better")
        return dataset

    def auto(self, split: str) -> AutoPairs:
        """The training pairs of --lcp-auto."""
        folder, settings = self._first, self._settings
        checks.check_slots(settings, True)
        low_resource.check_run(settings, self._log, "--lcp-auto")
        if split != (linked := folder.origin.get("train", "train")):
            raise LcpError(
                f"{folder.path} has linked {linked} for --lcp-auto, so --train-subset cannot be {split}"
            )
        maker, schedule = folder.auto_maker(), Schedule(low_resource.PROBED_RUN, self._options.without)
        seed, repeatable = Sampling(self._seed).seed, folder.codec(folder.source_lang).sampler.repeatable
        samplings = self._sampling("source", seed), self._sampling("target", seed)
        dataset = AutoPairs(maker, schedule, seed, samplings, repeatable, settings, self._log)
        dataset.last(
            low_resource.run_length(
                settings, low_resource.probe(settings, dataset) if settings.max_update else []
            )
        )
        self._log.info(f"{folder.path} {', '.join(_combined(folder, split))}: {len(maker)} pairs")
        self._describe(dataset.schedule.epochs, None)
        if settings.best_checkpoint_metric == "loss" and not (
            settings.no_save or settings.disable_validation
        ):
            self._log.warning(
                "with slots, the validation loss says little: translate with checkpoint_last.pt, or give "
                "--best-checkpoint-metric chrf"
            )
        for line in maker.describe(dataset.schedule):
            self._log.info(line)
        return dataset

    def _dataset(
        self, folder: PreparedFolder, split: str, combine: bool, make: DatasetMaker, plan: Plan | None
    ) -> tuple[ResegmentedPairs, PlannedPairs | None]:
        taken, sides = self._taken(folder, split, combine), []
        for side in self._langs:
            texts = {name: self._open(folder, name, side) for name, _ in taken}
            sides.append(
                self._side(side, [(texts[name], self._sampling(side, seed)) for name, seed in taken])
            )
        dataset = make(sides)
        if plan is None:
            return dataset, None
        sources = [
            Source(
                f"{folder.path} {name}",
                self._maker(folder, name),
                seed,
                (self._sampling("source", seed), self._sampling("target", seed)),
            )
            for name, seed in taken
        ]
        dataset.make_with(planned := PlannedPairs(sources, plan, self._log))
        return dataset, planned

    def _taken(self, folder: PreparedFolder, split: str, combine: bool) -> list[tuple[str, int]]:
        """The splits of an epoch, with their seeds. Each copy of an upsampled one has its own."""
        names = _combined(folder, split) if combine else [split]
        copies = self._settings.upsample_primary
        if len(names) == 1 and copies not in (-1, 1):
            self._log.warning(f"--upsample-primary has no effect, as {folder.path} has no split {split}1")
        if len(names) == 1 or copies < 0:  # fairseq's default is -1
            copies = 1
        elif copies != 1:
            self._log.info(f"{folder.path} {split}: taken {copies} times an epoch")
        after_gap = [name for name in folder.splits if name.removeprefix(split).isdecimal()]
        if combine and (missed := sorted(set(after_gap) - set(names))):
            raise LcpError(
                f"{', '.join(missed)} would be left out, as there is no {split}{len(names)}: "
                "number the training splits without a gap"
            )
        seed = Sampling(self._seed).seed  # which checks it
        primary = [(split, (seed + (copy << 32)) % 2**64) for copy in range(copies)]
        return primary + [(name, seed) for name in names[1:]]

    def _maker(self, folder: PreparedFolder, split: str) -> PairMaker:
        if (folder.path, split) not in self._makers:
            if not folder.low_resource:
                self._log.warning(
                    f"{folder.path} was prepared without --low-resource, so its vocabulary and trials stay "
                    "as they are, and its words are linked at each start"
                )
            self._makers[folder.path, split] = folder.pair_maker(split, self._settings.source_lang)
        return self._makers[folder.path, split]

    def _open(self, folder: PreparedFolder, split: str, side: str) -> PreparedSide:
        text = folder.side(split, self._langs[side])
        self._log.info(f"{folder.path} {split}: {len(text)} pairs")
        return text

    def _side(self, side: str, parts: list[Part]) -> ResegmentedSide:
        truncate = (
            self._settings.max_source_positions
            if side == "source" and self._settings.truncate_source
            else None
        )
        return ResegmentedSide(parts, self._first.codec(self._langs[side]).sampler.repeatable, truncate)

    def _sampling(self, side: str, seed: int) -> Sampling | None:
        options, sampler = self._options, self._first.codec(self._langs[side]).sampler
        if side in SAMPLED_SIDES[self._sides] and sampler.varies:
            return Sampling(seed, 1, side, options.lcp_unit)
        return None

    def _describe(self, epochs: int | None, planned: PlannedPairs | None) -> None:
        options = self._options
        for side, lang in self._langs.items():
            sampler, name = self._first.codec(lang).sampler, f"{side} [{lang}]"
            if side not in SAMPLED_SIDES[self._sides]:
                self._log.info(f"{name}: not sampled, as --lcp-sides {self._sides}")
                continue
            sampling = Sampling(self._seed, 1, side, options.lcp_unit, epochs)
            with in_fairseqs_terms(self._log.warning):
                if sampler.varies:  # plain BPE is a method that the user chose
                    sampler.check(sampling, name)
            for line in sampler.describe(sampling):
                self._log.info(f"{name}: {line}")
        for source, plan in planned.plans if planned else []:
            for line in source.maker.describe(plan):
                self._log.info(f"{source.name}: {line}")


def _combined(folder: PreparedFolder, split: str) -> list[str]:
    """As in fairseq: train, then train1, train2 and so on while they last."""
    return [split, *takewhile(folder.splits.__contains__, (f"{split}{number}" for number in count(1)))]
