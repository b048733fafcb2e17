"""Decides which of a user's pairs a run trains on, is validated on and is tested on."""

import csv
import hashlib
import io
import logging
import random
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ...align.truecaser import Form
from ...base.errors import LcpError
from ...base.output import atomic_write
from ...parallel.checks import Checked, key_of, leak_key_of
from ...parallel.reader import ParallelText, Place, Split
from .holding_out import SEED, Pair, hold_out

logger = logging.getLogger(__name__)
_MOST_HELD, _HELD_ONE_IN = 1000, 20


@dataclass(frozen=True)
class Selection:
    splits: dict[str, Split]  # train, valid and test
    left_out: dict[Place, str]  # each of the user's training pairs that is not trained on, and why
    form: Form | None = None  # the Unicode form that the sources were brought into

    @classmethod
    def of(
        cls,
        text: ParallelText,
        checked: Checked,
        keep_all: bool,
        earlier: Mapping[str, Sequence[Pair]] | None = None,
    ) -> "Selection":
        """`earlier` has the pairs that another run held out, for the splits that the text lacks."""
        splits = dict((text if keep_all else checked.mended).splits)
        train = splits["train"]
        # An empty side cannot be trained on, whatever was asked.
        reasons = {row: kind for row, kind in checked.unfit.items() if kind == "empty" or not keep_all}
        for name in ("valid", "test"):
            if name not in splits:
                if earlier and name in earlier:
                    splits[name], rows = _same_pairs(train, earlier[name])
                else:
                    rows = [
                        row for row in range(len(train)) if row not in reasons and row not in checked.unfit
                    ]
                    pairs = list(zip(*train.take(rows).sides, strict=True))
                    taken: list[Sequence[str]] = [
                        side for other, split in splits.items() if other != "train" for side in split.sides
                    ]
                    taken += (earlier or {}).get("test", [])
                    held = hold_out(pairs, max(min(_MOST_HELD, len(train) // _HELD_ONE_IN), 1), taken)
                    splits[name] = train.take(rows := sorted(rows[at] for at in held))
                sources = set() if keep_all else set(map(leak_key_of, splits[name].sources))
                copies = [row for row, source in enumerate(train.sources) if leak_key_of(source) in sources]
                reasons = dict.fromkeys(copies, "held-out-in-train") | reasons
                reasons |= dict.fromkeys(rows, f"held-out-as-{name}")
                logger.info(
                    f"there is no {name} set, so {len(splits[name])} training pairs are held out as one"
                )
        splits["train"] = train.take(row for row in range(len(train)) if row not in reasons)
        if not all(splits.values()):
            why = ", ".join(f"{count} {kind}" for kind, count in Counter(reasons.values()).items())
            empty = next(name for name, split in splits.items() if not split)
            raise LcpError(f"no pairs are left for {empty}: of {len(train)}, these are left out: {why}")
        left_out = {train.places[row]: reasons[row] for row in sorted(reasons)}
        return cls(splits, left_out, None if keep_all else checked.forms[0])

    @classmethod
    def again(
        cls, checked: Checked, left_out: Mapping[Place, str], held_out: Mapping[str, Sequence[Pair]]
    ) -> "Selection":
        """By what a run has listed. The pairs that were too long to train on were selected all the same."""
        splits = dict(checked.mended.splits)
        train = splits["train"]
        reasons = {
            place: left_out[place] for place in train.places if left_out.get(place, "too-long") != "too-long"
        }
        splits = {name: _same_pairs(train, pairs)[0] for name, pairs in held_out.items()} | splits
        splits["train"] = train.take(row for row, place in enumerate(train.places) if place not in reasons)
        return cls(splits, reasons, checked.forms[0])

    def without(self, faults: Mapping[Place, str]) -> "Selection":
        """These go last, so that the held-out sets and any subset are the same for every method."""
        train = self.splits["train"]
        kept = train.take(row for row, place in enumerate(train.places) if place not in faults)
        if not kept:
            raise LcpError("no pairs are left for train, as all are suspect: see lcp-dropout check")
        more = {place: faults[place] for place in train.places if place in faults}
        return replace(self, splits={**self.splits, "train": kept}, left_out=self.left_out | more)

    def subset(self, pairs: int | None) -> "Selection":
        """With only so many training pairs, the same for every method and seed."""
        train = self.splits["train"]
        if pairs is None or pairs == len(train):
            return self
        if pairs > len(train):
            raise LcpError(f"--pairs is {pairs}, but there are only {len(train)} pairs to train on")
        chosen = train.take(sorted(random.Random(SEED).sample(range(len(train)), pairs)))
        others = dict.fromkeys(set(train.places) - set(chosen.places), "not-in-subset")
        return replace(self, splits={**self.splits, "train": chosen}, left_out=self.left_out | others)

    @property
    def checksums(self) -> dict[str, str]:
        digests = {name: hashlib.sha256() for name in self.splits}
        for name, split in self.splits.items():
            for side in split.sides:
                for line in side:
                    digests[name].update(f"{line}\n".encode())
        return {name: digest.hexdigest() for name, digest in digests.items()}


def _same_pairs(train: Split, pairs: Sequence[Pair]) -> tuple[Split, list[int]]:
    """These pairs as a split, even those that have since been edited, and the rows that have them."""
    keys = [(key_of(source), key_of(target)) for source, target in zip(*train.sides, strict=True)]
    first = {key: row for row, key in reversed(list(enumerate(keys)))}
    rows = [first.get((key_of(source), key_of(target))) for source, target in pairs]
    places = [
        Place("held-out.json", at) if row is None else train.places[row] for at, row in enumerate(rows, 1)
    ]
    return Split([a for a, _ in pairs], [b for _, b in pairs], places), [
        row for row in rows if row is not None
    ]


def read_left_out(folder: Path) -> dict[Place, str]:
    with (folder / "left-out.tsv").open(encoding="utf-8", errors="surrogateescape", newline="") as stream:
        _, *rows = csv.reader(stream, delimiter="\t")
    return {Place(file.removeprefix("./"), int(line)): reason for file, line, reason in rows}


def write_left_out(path: Path, left_out: dict[Place, str]) -> None:
    text = io.StringIO()
    table = csv.writer(text, delimiter="\t", lineterminator="\n")
    table.writerow(["file", "line", "reason"])
    for (file, line), reason in sorted(left_out.items()):
        # A spreadsheet would run a name that starts with = as a formula.
        table.writerow([file if file[0].isalnum() else f"./{file}", line, reason])
    with atomic_write(path) as stream:
        stream.write(text.getvalue().encode(errors="surrogateescape"))
