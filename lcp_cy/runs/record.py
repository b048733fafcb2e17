"""The record of a run: all that decides its model. It is kept in the run's folder (docs/formats.md)."""

from dataclasses import asdict, dataclass, field
from importlib.util import find_spec
from pathlib import Path

from ..base.document import read_document, write_document
from ..base.errors import LcpError
from .train.flags import Flags, changed_flags, parse_flags

FORMAT, FORMAT_VERSION = "lcp-dropout run", 1
NAME = "run.json"


def plugin_folder() -> Path:
    spec = find_spec("fairseq_plugin")  # finds it without importing fairseq
    if spec is None or spec.origin is None:
        raise LcpError("fairseq_plugin is not installed: install lcp-dropout again")
    return Path(spec.origin).parent


@dataclass(frozen=True)
class Run:
    source_lang: str
    target_lang: str  # or several, with a + between them, which names that side's files
    method: str
    seed: int
    updates: int | None  # None for a recipe whose preset decides when to stop
    preset: tuple[str, ...]  # the flags of fairseq-train that were chosen for it
    flags: tuple[str, ...]  # the user's, which overrule those
    text: dict[str, str] = field(default_factory=dict)  # a checksum of each split, and of any additions
    minutes: float | None = None  # from which `updates` was worked out
    weights: str = "final.pt"  # the file in model/ that translates, once the run has ended

    @classmethod
    def load(cls, folder: Path) -> "Run | None":
        if not (folder / NAME).is_file():
            return None
        content = read_document(folder / NAME, FORMAT, FORMAT_VERSION)
        try:
            values = {name: content[name] for name in cls.__dataclass_fields__}
            values.update(preset=tuple(values["preset"]), flags=tuple(values["flags"]))
            return cls(**values)
        except (KeyError, TypeError) as error:
            raise LcpError(f"{folder / NAME} is damaged: {error}") from error

    def save(self, folder: Path) -> None:
        write_document(folder / NAME, FORMAT, FORMAT_VERSION, asdict(self))

    @property
    def langs(self) -> tuple[str, str]:
        return self.source_lang, self.target_lang

    @property
    def settings(self) -> Flags:
        return parse_flags(self._words(()))

    def arguments(self, folder: Path, device: tuple[str, ...] = ()) -> list[str]:
        """Of fairseq-train. `device` has the flags that depend on the machine."""
        plugin = ["--user-dir", str(plugin_folder()), "--bpe", "lcp_dropout"]
        return [str(folder / "data"), *plugin, "--save-dir", str(folder / "model"), *self._words(device)]

    def _words(self, device: tuple[str, ...]) -> list[str]:
        length = [f"--{name}={self.updates}" for name in ("max-update", "total-num-update") if self.updates]
        return [f"--seed={self.seed}", *self.preset, *length, *device, *self.flags]

    def changes_from(self, old: "Run") -> list[str]:
        """In words, each reason why `old`'s checkpoints are not the start of this run."""
        if old.langs != self.langs:
            return [f"the direction was {' to '.join(old.langs)}, and is now {' to '.join(self.langs)}"]
        changes = (
            [] if old.method == self.method else [f"--method was {old.method}, and is now {self.method}"]
        )
        if old.text.get("train") != self.text.get("train"):
            changes.append("the training text has changed")
        for name in ("dictionary", "monolingual"):
            if (before := old.text.get(name)) != (now := self.text.get(name)):
                state = "has changed" if before and now else "was given" if before else "was not given"
                changes.append(f"--{name} {state}")
        if old.updates and self.updates and self.updates < old.updates:
            return [*changes, f"it was {old.updates} updates long, and is now only {self.updates}"]
        return changes + changed_flags(old.settings, self.settings)


def has_checkpoints(folder: Path) -> bool:
    return any((folder / "model").glob("*.pt"))
