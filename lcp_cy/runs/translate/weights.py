"""Opens a trained model's weights: for an engine, or as plain arrays, which need neither torch nor pickle."""

import hashlib
import json
import re
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...base.document import read_document
from ...base.errors import LcpError
from ...base.output import atomic_write, is_whole_archive
from ...corpus.folder import PreparedFolder
from ...methods.translating import Engine
from ..record import FINAL
from ..train.machine import import_plugin
from .engines import CTranslate2Engine, FairseqEngine

EXPORT_FORMAT, EXPORT_VERSION = "lcp-dropout export", 2  # 1 is for CTranslate2, and 2 is standalone
EXPORT, ARRAYS = "export.json", "weights.npz"

Members = list[dict[str, NDArray[Any]]]  # of an ensemble


def is_export(path: Path) -> bool:
    return (path / EXPORT).is_file()


def digest_of(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


@dataclass(frozen=True)
class StoredWeights:
    path: Path  # a checkpoint, or an export's folder
    on_cpu: bool

    @property
    def folder(self) -> Path:
        return self.path if is_export(self.path) else self.path.parent

    def engine(self) -> Engine:
        if not is_export(self.path):
            return FairseqEngine(self.path, self.on_cpu)
        content, models = (
            read_document(self.path / EXPORT, EXPORT_FORMAT, EXPORT_VERSION),
            PreparedFolder(self.path),
        )
        if digest_of(self.path / "model.bin") != content["weights"]:
            raise LcpError(
                f"{self.path / 'model.bin'} is cut off, "
                f"or is not that of {self.path / EXPORT}: export it again"
            )
        for path in self.path.glob("*_vocabulary.json"):
            entries = models.dictionary(models.langs[path.name.startswith("target")]).read_bytes().decode()
            try:
                same = json.loads(path.read_bytes())[4:] == re.findall(r"(.*) 1\r?\n", entries)
            except (ValueError, TypeError):
                same = False
            if not same:
                raise LcpError(f"{path} is damaged, or is that of another export: export it again")
        source_room, target_room = content["rooms"]
        return CTranslate2Engine(self.path, source_room, target_room, on_cpu=self.on_cpu)

    def arrays(self, checksum: str) -> Members:
        """`checksum` is that of the lexicon that they must have been trained with."""
        path = self.folder / ARRAYS
        if not is_export(self.path) and not (self.path.name == FINAL and path.is_file()):
            path, (members, trained_with) = self.path, _from_checkpoints([self.path])
        else:
            try:
                with np.load(path, allow_pickle=False) as stored:
                    trained_with, stacked = (
                        str(stored["lexicon"]),
                        {name: stored[name] for name in stored if name != "lexicon"},
                    )
                members = [
                    dict(zip(stacked, values, strict=True)) for values in zip(*stacked.values(), strict=True)
                ]
            except (ValueError, KeyError, EOFError, TypeError, zipfile.BadZipFile) as error:
                remedy = "export it again" if is_export(self.path) else "run lcp-dropout train again"
                raise LcpError(f"{path} is cut off or damaged: {remedy}") from error
        if trained_with != checksum:
            raise LcpError(f"{path} was trained with another lexicon than that in {self.folder}")
        return members


def _from_checkpoints(paths: Sequence[Path]) -> tuple[Members, str]:
    import_plugin()
    from fairseq_plugin.average import load_checkpoint  # not at the top: it imports torch

    states = list(map(load_checkpoint, paths))
    members = [{name: value.float().numpy() for name, value in state["model"].items()} for state in states]
    return members, str((states[0].get("task_state") or {}).get("lcp_slots"))


def write_arrays(path: Path, members: Members, checksum: str) -> None:
    """Each array has a first axis over the members."""
    arrays: dict[str, Any] = {name: np.stack([member[name] for member in members]) for name in members[0]}
    with atomic_write(path) as stream:
        np.savez(stream, lexicon=np.array(checksum), **arrays)


def store_arrays(checkpoints: Sequence[Path], renew: bool) -> None:
    """Beside the first of an ensemble's checkpoints, unless whole ones are there and need no renewing."""
    path = checkpoints[0].with_name(ARRAYS)
    if renew or not is_whole_archive(path):
        write_arrays(path, *_from_checkpoints(checkpoints))
