"""The pairs that a run held out of its training set, kept so that a later run can be scored on the same."""

import csv
import json
from pathlib import Path

from ...base.document import read_document, write_document
from ...base.errors import LcpError
from ...parallel import Split
from ...parallel.reader import Place
from ..record import Run
from .holding_out import Pair
from .selection import Selection

NAME, FORMAT, FORMAT_VERSION = "held-out.json", "lcp-dropout held-out pairs", 1
_SPLITS = ("valid", "test")

HeldOut = dict[str, list[Pair]]  # by split


def write_held_out(folder: Path, selections: dict[str, Selection], given: dict[str, list[str]]) -> None:
    """`given` has the splits that each language's corpus has itself."""
    pairs = {
        lang: {
            name: list(zip(*own.splits[name].sides, strict=True))
            for name in _SPLITS
            if name not in given[lang]
        }
        for lang, own in selections.items()
    }
    if any(pairs.values()):
        write_document(folder / NAME, FORMAT, FORMAT_VERSION, {"pairs": json.loads(json.dumps(pairs))})
    else:
        (folder / NAME).unlink(missing_ok=True)


def read_held_out(folder: Path, source_lang: str, lang: str, train: Split) -> HeldOut:
    """`train` is today's training set, in which a run from before this file is looked up by its lines."""
    if (
        not (run := Run.load(folder))
        or run.source_lang != source_lang
        or lang not in run.target_lang.split("+")
    ):
        raise LcpError(
            f"--held-out-from is {folder}, which is no run of lcp-dropout train from {source_lang} to {lang}"
        )
    if (folder / NAME).is_file():
        stored = read_document(folder / NAME, FORMAT, FORMAT_VERSION)["pairs"][lang]
        return {name: [(source, target) for source, target in pairs] for name, pairs in stored.items()}
    with (folder / "left-out.tsv").open(encoding="utf-8", errors="surrogateescape", newline="") as stream:
        reasons = {
            Place(file.removeprefix("./"), int(line)): why
            for file, line, why in [*csv.reader(stream, delimiter="\t")][1:]
        }
    splits = {
        name: train.take(
            row for row, place in enumerate(train.places) if reasons.get(place) == f"held-out-as-{name}"
        )
        for name in _SPLITS
        if f"held-out-as-{name}" in reasons.values()
    }
    if any(checksum != run.text.get(name) for name, checksum in Selection(splits, {}).checksums.items()):
        raise LcpError(f"{folder} only has its held-out lines' numbers, and those lines have changed since")
    return {name: list(zip(*split.sides, strict=True)) for name, split in splits.items()}
