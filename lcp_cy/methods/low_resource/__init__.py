"""`--low-resource`: splices and swaps at alignment points, over a fading segmentation."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...corpus.folder import PreparedFolder
from ...corpus.writer import Staged
from ...model.settings import Settings
from ..plain import Method
from .alignments_file import alignments_name, read_alignments, write_alignments
from .maker import PairMaker, align_blocks
from .plan import Plan

__all__ = ["LowResource", "PairMaker", "Plan"]


@dataclass(frozen=True)
class LowResource(Method):
    name = "low-resource"
    parts = ("splices", "swaps")
    joined = large_vocabulary = True

    def settings(self, **given: Any) -> Settings:
        return Settings.low_resource(**given)

    def fairseq_flags(self, without: Sequence[str]) -> list[str]:
        return [f"--lcp-no-{part.removesuffix('s')}" for part in without]

    def cache_name(self, langs: tuple[str, str]) -> str:
        return self.name

    def write(self, staged: Staged) -> tuple[None, dict[str, Any]]:
        records = {}
        for split, sides in staged.training.items():
            pairs = align_blocks([side.blocks() for side in sides], staged.codecs, staged.threads)
            records[split] = write_alignments(staged.folder / alignments_name(split), pairs)
        return None, {"links": records}

    @staticmethod
    def pair_maker(folder: PreparedFolder, split: str, source_lang: str, threads: int) -> PairMaker:
        """A split whose alignments were not stored is aligned now."""
        sides = [folder.side(split, lang) for lang in folder.langs]
        source, target = map(folder.codec, folder.langs)
        if split in folder.manifest.get("links", {}):
            pairs = read_alignments(folder, split, len(sides[0]))
        else:
            pairs = align_blocks([side.blocks() for side in sides], (source, target), threads)
        if source_lang == folder.source_lang:
            return PairMaker(pairs, source, target)
        return PairMaker(pairs.reversed(), target, source)
