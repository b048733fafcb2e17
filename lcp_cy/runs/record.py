"""A run's configuration: all that decides its model. It is kept in the run's folder (docs/formats.md)."""

import json
from dataclasses import asdict, dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ..base.document import read_document, write_document
from ..base.errors import LcpError
from ..methods.method import Options, options_of
from ..methods.table import MethodSpec
from .train.flags import changed_flags, is_distributed, overridden, parse_flags

FORMAT, FORMAT_VERSION = "lcp-dropout run", 2
NAME = "run.json"
FINAL, AVERAGE = "final.pt", "average.pt"


def plugin_folder() -> Path:
    spec = find_spec("fairseq_plugin")  # finds it without importing fairseq
    if spec is None or spec.origin is None:
        raise LcpError("fairseq_plugin is not installed: install lcp-dropout again")
    return Path(spec.origin).parent


@dataclass(frozen=True)
class Recipe:
    """What --preset adds to a run (docs/recipes.md)."""

    preset: str
    joined: bool = False  # whether both languages share one vocabulary
    tokenize: str = "moses"  # or punctuation, or none


@dataclass(frozen=True)
class Run:
    source_lang: str
    target_lang: str
    method: str  # with its options, as --method takes it
    seed: int = 1
    updates: int | None = None  # None if the preset decides when to stop
    preset: Options = field(default_factory=dict)  # the options of fairseq-train that were chosen for it
    flags: Options = field(default_factory=dict)  # the user's, which replace those
    text: dict[str, str] = field(default_factory=dict)  # a checksum of each split, and of any additions
    minutes: float | None = None  # from which `updates` was worked out
    weights: str = FINAL  # the file in model/ that translates, once the run has ended
    members: int = 1  # of its ensemble
    recipe: Recipe | None = None

    @classmethod
    def load(cls, folder: Path) -> "Run | None":
        """None if the folder holds no run."""
        if not (folder / NAME).is_file():
            return None
        content = read_document(folder / NAME, FORMAT, FORMAT_VERSION)
        try:
            content = _from_version_1(content) if content["version"] == 1 else content
            values = {name: content[name] for name in cls.__dataclass_fields__}
            for name in ("preset", "flags"):
                values[name] = {flag: tuple(words) for flag, words in values[name].items()}
            values["recipe"] = Recipe(**values["recipe"]) if values["recipe"] else None
            return cls(**values)
        except (KeyError, TypeError, AttributeError) as error:
            raise LcpError(f"{folder / NAME} is damaged: {error}") from error

    def save(self, folder: Path) -> None:
        write_document(folder / NAME, FORMAT, FORMAT_VERSION, json.loads(json.dumps(asdict(self))))

    @property
    def langs(self) -> tuple[str, str]:
        return self.source_lang, self.target_lang

    @property
    def spec(self) -> MethodSpec:
        return MethodSpec.of(self.method)

    @property
    def uses_moses(self) -> bool:
        return self.recipe is not None and self.recipe.tokenize == "moses"

    @property
    def on_cpu(self) -> bool:
        """Whether it is to leave any GPU alone."""
        return "--cpu" in self.options()

    def options(self, device: Options | None = None) -> Options:
        """Of fairseq-train. `device` has those that depend on the machine."""
        length = options_of(max_update=self.updates, total_num_update=self.updates) if self.updates else {}
        return overridden(options_of(seed=self.seed) | self.preset | length | (device or {}), self.flags)

    def changes_from(self, old: "Run") -> list[str]:
        """In words, each reason why `old`'s checkpoints are not the start of this run."""
        if old.langs != self.langs:
            return [f"the direction was {' to '.join(old.langs)}, and is now {' to '.join(self.langs)}"]
        changes = (
            [] if old.method == self.method else [f"--method was {old.method}, and is now {self.method}"]
        )
        if old.recipe != self.recipe:
            changes.append("--preset, or an option that goes with it, has changed")
        if old.text.get("train") != self.text.get("train"):
            changes.append("the training text has changed")
        for name in ("dictionary", "monolingual", "negators"):
            if (before := old.text.get(name)) != (now := self.text.get(name)):
                state = "has changed" if before and now else "was given" if before else "was not given"
                changes.append(f"--{name} {state}")
        if old.updates and self.updates and self.updates < old.updates:
            return [*changes, f"it was {old.updates} updates long, and is now only {self.updates}"]
        return changes + changed_flags(old.options(), self.options())


def _from_version_1(content: dict[str, Any]) -> dict[str, Any]:
    """It has the options as words. `stored_recipe` works out what it lacks of a recipe."""
    preset, flags, words = (
        parse_flags(content["preset"]),
        parse_flags(content["flags"]),
        content["method"].split(":"),
    )
    is_ensemble = words[0] == "pointer" and "without=ensemble" not in words and not is_distributed(flags)
    return content | {"preset": preset, "flags": flags, "members": 2 if is_ensemble else 1, "recipe": None}


def has_checkpoints(folder: Path) -> bool:
    return any((folder / "model").glob("*.pt"))
