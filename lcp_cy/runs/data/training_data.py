"""What a run learns from: pairs, a dictionary, and monolingual text."""

import hashlib
import logging
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...base.errors import LcpError
from ...base.output import PathLike
from ...methods.method import Extras, Method
from ...parallel import Checked, ParallelText, TableOptions, check, read_data
from ...parallel.checks import SUSPECT, leak_key_of
from ...parallel.reader import Place
from ..record import Run
from .dictionary import Entry, check_columns, read_dictionary, words_in
from .held_out_file import read_held_out
from .holding_out import Pair
from .monolingual import Monolingual
from .selection import Selection, read_left_out

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class TrainingData:
    text: ParallelText
    checked: Checked
    dictionary: list[Entry] = field(default_factory=list)
    monolingual: Path | None = None
    encoding: str | None = None
    negators: tuple[str, ...] = ()  # of the source language
    keeps_monolingual: bool = False  # whatever language it seems to be in

    @classmethod
    def read(
        cls,
        data: PathLike,
        langs: tuple[str, str],
        options: TableOptions,
        dictionary: PathLike | None = None,
        monolingual: PathLike | None = None,
        dictionary_encoding: str | None = None,
        dictionary_columns: tuple[str, str] | None = None,
    ) -> "TrainingData":
        """Reads and checks the user's files."""
        if monolingual and not Path(monolingual).is_file():
            raise LcpError(f"--monolingual is {monolingual}, which is not a file")
        text, entries = read_data(data, *langs, options), []
        if dictionary:
            entries = read_dictionary(
                dictionary, langs, dictionary_encoding or options.encoding, dictionary_columns
            )
        if dictionary and not dictionary_columns:
            source_words = {word for line in text.splits["train"].sources for word in words_in(line)}
            check_columns(dictionary, entries, source_words)
        return cls(text, check(text), entries, Path(monolingual) if monolingual else None, options.encoding)

    @property
    def additions(self) -> list[str]:
        """The names of those that it has beside the pairs."""
        given = {"dictionary": self.dictionary, "monolingual": self.monolingual, "negators": self.negators}
        return list(filter(given.get, given))

    def used_by(self, method: Method) -> "TrainingData":
        """Without what this method cannot use, or goes without."""
        return replace(
            self,
            dictionary=self.dictionary if method.uses("dictionary") else [],
            monolingual=self.monolingual if method.uses("monolingual") else None,
            negators=self.negators if method.uses("negators") else (),
        )

    def for_method(self, method: Method, name: str) -> "TrainingData":
        """`used_by`, but what the method cannot use is refused."""
        for addition in self.additions:
            if addition not in method.parts:
                raise LcpError(f"--{addition} goes with --method pointer, and not with {name}")
        return self.used_by(method)

    def select(
        self, keep_all: bool, pairs: int | None, strict: bool = False, held_out_from: Path | None = None
    ) -> Selection:
        """With `strict`, the pairs that `check` only suspects are left out too."""
        text, earlier = self.text if keep_all else self.checked.mended, None
        if held_out_from:
            earlier = read_held_out(held_out_from, text)
            if not earlier.keys() - text.splits.keys():
                raise LcpError(
                    f"--held-out-from has no effect, as {held_out_from} held out no set that the corpus lacks"
                )
        selection = Selection.of(self.text, self.checked, keep_all, earlier).subset(pairs)
        if keep_all:
            return selection
        places = text.splits["train"].places
        faults = self.checked.suspect.items()
        return selection.without({places[row]: kind for row, kind in faults if strict or kind != "swapped"})

    def approved(self, selection: Selection) -> tuple[list[Pair], list[Pair]]:
        """The pairs for a translation memory, as often as the corpus has them, and the held-out ones.

        The user's own validation and test sets stay out, so that the memory flatters no score.
        """
        text = self.checked.mended
        own = {
            leak_key_of(line)
            for name, split in text.splits.items()
            if name != "train"
            for line in split.sources
        }
        train, held_out = text.splits["train"], []
        pairs = dict(zip(train.places, zip(train.sources, train.targets or [], strict=True), strict=True))
        fit = {pairs[place] for place in selection.splits["train"].places}
        for name in selection.splits.keys() - text.splits.keys():
            split = selection.splits[name]
            held_out += [pairs[place] for place in split.places if place in pairs]
        suspect = {
            pairs[train.places[row]] for row, kind in self.checked.suspect.items() if kind != "swapped"
        }
        held_out = sorted(set(held_out) - suspect)
        fit.update(held_out)
        return [pair for pair in pairs.values() if pair in fit and leak_key_of(pair[0]) not in own], held_out

    def as_selected_by(self, folder: Path, run: Run, pairs: int | None) -> Selection | None:
        """The pairs that a stored run began with, under whatever rules. None if the text has changed."""
        try:
            left_out, held_out = read_left_out(folder), read_held_out(folder, self.checked.mended)
        except (LcpError, OSError):
            return None
        selection = Selection.again(self.checked, left_out, held_out)
        suspects = sum(reason in SUSPECT for reason in left_out.values())
        is_subset = pairs is None or 0 <= pairs - len(selection.splits["train"]) <= suspects
        return selection if is_subset and selection.checksums["train"] == run.text.get("train") else None


@dataclass(frozen=True)
class Additions:
    """The dictionary and the monolingual text, as a run takes them."""

    extras: Extras
    checksums: dict[str, str]
    left_out: dict[Place, str]

    @classmethod
    def of(cls, training_data: TrainingData, selection: Selection, most_lines: int) -> "Additions":
        checksums, splits = {}, selection.splits
        if training_data.dictionary:
            checksums["dictionary"] = hashlib.sha256(repr(training_data.dictionary).encode()).hexdigest()
            logger.info(f"the dictionary has {len(training_data.dictionary)} entries")
        if training_data.negators:
            checksums["negators"] = ",".join(training_data.negators)
        if not (path := training_data.monolingual):
            return cls(Extras(training_data.dictionary, (), training_data.negators), checksums, {})
        held_out = [line for name in ("valid", "test") for line in splits[name].targets or []]
        text = Monolingual.read(path, held_out, most_lines, training_data.encoding)
        if not training_data.keeps_monolingual:
            text.check_language(path, splits["train"], splits["valid"], training_data.text.langs)
        sampled = f", drawn from {text.fit} as the time allows no more" if text.fit > len(text.lines) else ""
        copies = list(text.left_out.values()).count("held-out-in-train")
        logger.info(
            f"{path}: {len(text.lines)} monolingual lines{sampled}; {copies} are left out as held-out lines"
        )
        return cls(
            Extras(training_data.dictionary, text.lines, training_data.negators),
            checksums | {"monolingual": text.checksum},
            text.left_out,
        )
