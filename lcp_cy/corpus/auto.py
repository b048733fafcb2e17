"""What `--method auto` adds to a prepared folder: the slots, and the linked pairs of each tag."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..encoding.codec import Codec
from ..learning.auto_size import first_guess
from ..learning.counts import WordCounts
from ..learning.spelling import SpelledText
from ..model.settings import Settings
from ..slots import Extras, Slots
from ..slots.linking import link_corpus
from .folder import stock_name
from .stock_file import write_stock

_LEAST_MERGES = 300


@dataclass(frozen=True)
class Auto:
    """Asks `prepare` for a folder that `--lcp-auto` trains on."""

    slots: bool = True  # whether rare words get them. Numbers and markup always do
    extras: Mapping[str, Extras] = field(default_factory=dict)  # by leading tag, or "" for a corpus without

    @property
    def untranslated(self) -> list[str]:
        return [line for extras in self.extras.values() for line in extras.untranslated]

    def sized(self, settings: Settings, counts: WordCounts) -> Settings:
        """Rare words are hidden, so pieces for them would only slow the output layer down."""
        if not (settings.auto and settings.fade and self.slots):
            return settings
        size = len(SpelledText(counts, settings).letters) + max(first_guess(counts), _LEAST_MERGES)
        return replace(settings, auto=False, vocab_size=size, trial_size=None)

    def write(
        self,
        folder: Path,
        sources: Sequence[str],
        targets: Sequence[str],
        codecs: tuple[Codec, Codec],
        threads: int,
    ) -> tuple[Slots, dict[str, Any]]:
        """Writes the pairs. Returns the slots, and what the manifest keeps about the pairs."""
        source, linked = link_corpus(sources, targets, codecs, threads, self.extras)
        records = {
            tag: write_stock(folder / stock_name(n), linked[tag].stock) for n, tag in enumerate(linked)
        }
        return Slots.learn(codecs[0], source, linked, self.slots), records
