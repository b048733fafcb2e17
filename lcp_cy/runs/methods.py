"""The methods that `train` can use, and the prepared folder that each gives."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..base.errors import LcpError, check_choice
from ..base.output import write_lines
from ..corpus.folder import PreparedFolder
from ..corpus.methods import METHODS as CUTS
from ..corpus.writer import prepare
from ..model.settings import Settings
from ..pairs.reader import Split

_CURVE_PAIRS = 200  # of the validation set, which training translates now and then
# Each is a cut, and whether pairs are spliced and swapped.
METHODS = {
    "lcp": ("lcp", False),
    "low-resource": ("lcp", True),
    "bpe": ("bpe", False),
    "bpe-dropout": ("bpe-dropout", False),
    "unigram": ("unigram", False),
}
DEFAULT_METHOD = "low-resource"  # the best that we have measured (docs/results.md)
# The options that are fields of `Settings`, with their type and the cuts that have them.
_SETTINGS: dict[str, tuple[str, type, Sequence[str]]] = {
    "v": ("vocab_size", int, CUTS),
    "l": ("trial_size", int, ["lcp"]),
    "k": ("top_k", float, ["lcp"]),
    "fade": ("fade", int, ["lcp", "bpe-dropout"]),
    "p": ("bpe_dropout", float, ["bpe-dropout"]),
}
_MODIFIERS = {"splices": "--lcp-no-splice", "swaps": "--lcp-no-swap"}


@dataclass(frozen=True)
class Method:
    cut: str  # as `prepare --method` names it
    low_resource: bool
    settings: Settings
    flags: tuple[str, ...]  # of fairseq-train

    @classmethod
    def of(cls, text: str) -> "Method":
        """From a name and its options, such as bpe-dropout:v=2000:p=0.05."""
        name, *words = text.split(":")
        check_choice("the method", name, tuple(METHODS))
        options = [word.partition("=")[::2] for word in words]
        (cut, low_resource), flags, settings = METHODS[name], [], dict[str, Any]()
        cut = dict(options).get("cut", cut)
        try:
            check_choice("cut", cut, CUTS)
            for key, value in options:
                check_choice("an option", key, (*_SETTINGS, "cut", "sides", *["without"] * low_resource))
                if key == "without":
                    check_choice(key, value, tuple(_MODIFIERS))
                    flags.append(_MODIFIERS[value])
                elif key == "sides":
                    check_choice(key, value, ("both", "source", "target", "none"))
                    flags.append(f"--lcp-sides={value}")
                elif key != "cut":
                    field, kind, cuts = _SETTINGS[key]
                    if cut not in cuts:
                        raise LcpError(f"{key} has no effect on the cut {cut}")
                    settings[field] = kind(value)
            fixed = {"fade": 0} if "bpe_dropout" in settings else {}
            settings = {"vocab_size": "auto", "split_punctuation": cut == "lcp", **fixed, **settings}
            made = (Settings.low_resource if low_resource else Settings.of)(**settings)
        except ValueError as error:
            raise LcpError(f"the method {text}: {error}") from error
        return cls(cut, low_resource, made, tuple(flags))

    def prepare(
        self, train: Split, valid: Split, langs: tuple[str, str], seed: int, destination: Path
    ) -> PreparedFolder:
        settings = replace(self.settings, seed=seed)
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
