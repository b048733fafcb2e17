"""The methods that `train` can use, and the prepared folder that each gives."""

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..base.errors import LcpError, check_choice
from ..base.output import write_lines
from ..corpus.auto import Auto
from ..corpus.folder import PreparedFolder
from ..corpus.methods import METHODS as CUTS
from ..corpus.writer import prepare
from ..model.settings import Settings
from ..pairs.reader import Split
from ..slots import PARTS, Extras
from .material import Material

_AUTO_DROPOUT = 0.1  # its made pairs do the rest
_CURVE_PAIRS = 200  # of the validation set, which training translates now and then
# Each has its cut, the defaults of its settings, and the parts that it can go without, with their flags.
METHODS: dict[str, tuple[str, Callable[..., Settings], dict[str, str]]] = {
    "auto": (
        "lcp",
        Settings.for_auto,
        dict.fromkeys(["slots", "dictionary", "monolingual", *(p for p in PARTS if p != "backward")], ""),
    ),
    "lcp": ("lcp", Settings.of, {}),
    "low-resource": ("lcp", Settings.low_resource, {"splices": "--lcp-no-splice", "swaps": "--lcp-no-swap"}),
    "bpe": ("bpe", Settings.of, {}),
    "bpe-dropout": ("bpe-dropout", Settings.of, {}),
    "unigram": ("unigram", Settings.of, {}),
}
DEFAULT_METHOD = "auto"  # the best that we have measured (docs/results.md)
# The options that are fields of `Settings`, with their type and the cuts that have them.
_SETTINGS: dict[str, tuple[str, type, Sequence[str]]] = {
    "v": ("vocab_size", int, CUTS),
    "l": ("trial_size", int, ["lcp"]),
    "k": ("top_k", float, ["lcp"]),
    "fade": ("fade", int, ["lcp", "bpe-dropout"]),
    "p": ("bpe_dropout", float, ["bpe-dropout"]),
}


@dataclass(frozen=True)
class Method:
    name: str
    cut: str  # as `prepare --method` names it
    without: tuple[str, ...]
    settings: Settings
    flags: tuple[str, ...]  # of fairseq-train

    @classmethod
    def of(cls, text: str) -> "Method":
        """From a name and its options, such as bpe-dropout:v=2000:p=0.05."""
        name, *words = text.split(":")
        check_choice("the method", name, tuple(METHODS))
        options = [word.partition("=")[::2] for word in words]
        (cut, defaults, parts), flags, settings = METHODS[name], list[str](), dict[str, Any]()
        without = tuple(sorted({value for key, value in options if key == "without"}))
        cut = dict(options).get("cut", cut)
        try:
            check_choice("cut", cut, CUTS)
            for key, value in options:
                check_choice("an option", key, (*_SETTINGS, "cut", "sides", *["without"] * bool(parts)))
                if key == "without":
                    check_choice(key, value, tuple(parts))
                    flags += filter(None, [parts[value]])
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
            made = defaults(**settings)
        except ValueError as error:
            raise LcpError(f"the method {text}: {error}") from error
        if name == "auto":
            left_out = ",".join(part for part in without if part in PARTS)
            flags = [
                "--lcp-auto",
                f"--dropout={_AUTO_DROPOUT}",
                *[f"--lcp-without={left_out}"] * bool(left_out),
                *flags,
            ]
        return cls(name, cut, without, made, tuple(flags))

    def usable(self, material: Material) -> Material:
        """Without what this method cannot use, or goes without."""
        unused = self.without if self.name == "auto" else ("dictionary", "monolingual")
        return replace(
            material,
            dictionary=[] if "dictionary" in unused else material.dictionary,
            monolingual=None if "monolingual" in unused else material.monolingual,
        )

    def prepare(
        self, train: Split, valid: Split, langs: tuple[str, str], seed: int, destination: Path, extras: Extras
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
                low_resource=self.name == "low-resource",
                auto=Auto("slots" not in self.without, {"": extras}) if self.name == "auto" else None,
            )
