"""Turns a split's name into a dataset: its shard, the splits combined with it, and how each is sampled."""

from dataclasses import replace
from functools import cached_property
from itertools import count, takewhile
from pathlib import Path
from typing import Any

from fairseq.utils import split_paths

from lcp_cy import LcpError, PreparedFolder, PreparedSide, Sampling

from .compat import setting
from .dataset import Part, ResegmentedSide
from .errors import OnceLog, in_fairseqs_terms
from .folder import Request, open_shard
from .options import SAMPLED_SIDES


class Splits:
    def __init__(self, cfg: Any, first: PreparedFolder, request: Request, log: OnceLog) -> None:
        self._cfg, self._first, self._request, self._log = cfg, first, request, log
        self._langs = {"source": cfg.source_lang, "target": cfg.target_lang}

    @cached_property
    def _shards(self) -> list[PreparedFolder]:
        """All are opened at the start, so that a fault in the last does not wait for its epoch."""
        request = replace(self._request, langs=(self._cfg.source_lang, self._cfg.target_lang))
        others = [open_shard(Path(path), self._first, request) for path in split_paths(self._cfg.data)[1:]]
        for shard in others:
            for lang in self._langs.values():
                shard.check_side(request.train, lang)
        return [self._first, *others]

    def held_out(self, split: str, combine: bool, needs_target: bool) -> list[ResegmentedSide]:
        """The source side and any target side, under the default trial. They come from the first shard."""
        names = _combined(self._first, split) if combine else [split]
        has_target = needs_target or self._cfg.target_lang in self._first.splits.get(split, [])
        return [
            self._side(side, [(self._open(self._first, name, side), None) for name in names])
            for side in (["source", "target"] if has_target else ["source"])
        ]

    def training(self, split: str, epoch: int, combine: bool) -> list[ResegmentedSide]:
        folder = self._shards[(epoch - 1) % len(self._shards)]
        names = _combined(folder, split) if combine else [split]
        copies = self._cfg.upsample_primary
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
        sides = []
        for side in self._langs:
            primary, *others = (self._open(folder, name, side) for name in names)
            sampling = self._sampling(side)
            parts = [(primary, _of_copy(sampling, copy)) for copy in range(copies)]
            sides.append(self._side(side, parts + [(text, sampling) for text in others]))
        return sides

    def _open(self, folder: PreparedFolder, split: str, side: str) -> PreparedSide:
        text = folder.side(split, self._langs[side])
        self._log.info(f"{folder.path} {split}: {len(text)} pairs")
        return text

    def _side(self, side: str, parts: list[Part]) -> ResegmentedSide:
        truncate = self._cfg.max_source_positions if side == "source" and self._cfg.truncate_source else None
        return ResegmentedSide(parts, self._first.codec(self._langs[side]).sampler.repeatable, truncate)

    def _sampling(self, side: str) -> Sampling | None:
        """How a training side is sampled, which is also said in the log."""
        options, lang = self._request.options, self._langs[side]
        sampler, name = self._first.codec(lang).sampler, f"{side} [{lang}]"
        if side not in SAMPLED_SIDES[options.lcp_sides]:
            self._log.info(f"{name}: not sampled, as --lcp-sides {options.lcp_sides}")
            return None
        seed = setting(self._cfg, "common", "seed", 1) if options.lcp_seed is None else options.lcp_seed
        sampling = Sampling(seed, 1, side, options.lcp_unit)
        with in_fairseqs_terms(self._log.warning):
            sampler.check(sampling, name)
        for line in sampler.describe(sampling):
            self._log.info(f"{name}: {line}")
        return sampling if sampler.varies else None


def _combined(folder: PreparedFolder, split: str) -> list[str]:
    """As in fairseq: train, then train1, train2 and so on while they last."""
    return [split, *takewhile(folder.splits.__contains__, (f"{split}{number}" for number in count(1)))]


def _of_copy(sampling: Sampling | None, copy: int) -> Sampling | None:
    """Each copy of an upsampled split has a sample of its own."""
    return sampling and replace(sampling, seed=(sampling.seed + (copy << 32)) % 2**64)
