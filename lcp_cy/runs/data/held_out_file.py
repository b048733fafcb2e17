"""The pairs that a run held out of its training set, kept so that a later run can be scored on the same."""

from pathlib import Path

from ...base.document import read_document, write_document
from ...base.errors import LcpError
from ...parallel import ParallelText
from ..record import Run
from .holding_out import Pair
from .selection import Selection, read_left_out

NAME, FORMAT, FORMAT_VERSION = "held-out.json", "lcp-dropout held-out pairs", 1
_SPLITS = ("valid", "test")

HeldOut = dict[str, list[Pair]]  # by split


def write_held_out(folder: Path, selection: Selection, text: ParallelText) -> None:
    """Of the splits that the text lacks."""
    splits = {name: selection.splits[name] for name in _SPLITS if name not in text.splits}
    pairs = {name: list(map(list, zip(*split.sides, strict=True))) for name, split in splits.items()}
    if pairs:
        write_document(folder / NAME, FORMAT, FORMAT_VERSION, {"pairs": {text.langs[1]: pairs}})
    else:
        (folder / NAME).unlink(missing_ok=True)


def read_held_out(folder: Path, text: ParallelText) -> HeldOut:
    """A run that lacks this file has its pairs looked up in today's text, by their lines."""
    (source_lang, lang), train, run = text.langs, text.splits["train"], Run.load(folder)
    if not run or run.source_lang != source_lang or lang not in run.target_lang.split("+"):
        raise LcpError(
            f"--held-out-from is {folder}, which is no run of lcp-dropout train from {source_lang} to {lang}"
        )
    if (folder / NAME).is_file():
        stored = read_document(folder / NAME, FORMAT, FORMAT_VERSION)["pairs"][lang]
        return {name: [(source, target) for source, target in pairs] for name, pairs in stored.items()}
    reasons = read_left_out(folder)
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
