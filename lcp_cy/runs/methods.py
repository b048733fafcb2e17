"""The methods that `train` can use, and the prepared folder that each gives."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

from ..base.output import write_lines
from ..corpus.folder import PreparedFolder
from ..corpus.writer import prepare
from ..model.settings import Settings
from ..pairs.reader import Split

_CURVE_PAIRS = 200  # of the validation set, which training translates now and then


@dataclass(frozen=True)
class Method:
    cut: str  # as `prepare --method` names it
    low_resource: bool = False

    def prepare(
        self, train: Split, valid: Split, langs: tuple[str, str], seed: int, destination: Path
    ) -> PreparedFolder:
        make = Settings.low_resource if self.low_resource else Settings.of
        settings = make("auto", seed=seed, split_punctuation=True) if self.cut == "lcp" else make("auto")
        # The curve needs no more, and one pair past the model's positions would stop the training.
        rows = sorted(range(len(valid)), key=lambda row: max(len(side[row].encode()) for side in valid.sides))
        rows = [row for row in rows if all(len(side[row].encode()) < 1000 for side in valid.sides)] or rows[
            :1
        ]
        splits = {"train": train, "valid": valid.take(rows[:: len(rows) // (_CURVE_PAIRS + 1) + 1])}
        with tempfile.TemporaryDirectory() as temporary:
            for name, split in splits.items():
                for side, lang in zip(split.sides, langs, strict=True):
                    write_lines(Path(temporary, f"{name}.{lang}"), side)
            prefixes = {name: Path(temporary, name) for name in splits}
            return prepare(
                *langs,
                prefixes,
                destination,
                settings,
                method=self.cut,
                joined=True,
                low_resource=self.low_resource,
            )


METHODS = {
    "lcp": Method("lcp"),
    "low-resource": Method("lcp", low_resource=True),
    "bpe": Method("bpe"),
    "bpe-dropout": Method("bpe-dropout"),
    "unigram": Method("unigram"),
}
DEFAULT_METHOD = "low-resource"  # the best that we have measured (docs/results.md)
