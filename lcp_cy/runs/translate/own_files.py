"""The files that make up a model, which no output may replace."""

from collections.abc import Sequence
from pathlib import Path

from ...base.errors import LcpError
from ...corpus.folder import MANIFEST
from ...methods import decoding
from .. import record
from .approved.tables import CORRECTIONS, DICTIONARY, HELD_OUT, MEMORY
from .finding import find_checkpoint, home_of
from .weights import ARRAYS, EXPORT, is_export

# What an export may hold, and a later one need not. Any other file in its folder is the user's.
MODEL_FILES = (
    *("*.slots.json", "*.lcp.json", "*.spm.model", "dict.*.txt", "*_vocabulary.json", "pointer.*"),
    *("model.bin", "config.json", ".*.npz", ARRAYS, DICTIONARY, MEMORY, HELD_OUT),
)
_OTHERS = ("*.pt", "held-out.json", "scores.json", MANIFEST, decoding.NAME, record.NAME, EXPORT, CORRECTIONS)


def refuse_own_files(path: Path, outputs: Sequence[Path]) -> None:
    """`path` is anything that `Translator.load` opens."""
    if not outputs:  # finding a checkpoint can take an import of torch
        return
    weights = path if is_export(path) else find_checkpoint(path)
    model, home = (weights if weights.is_dir() else weights.parent).resolve(), home_of(weights).resolve()
    for output in outputs:
        place = output.resolve()
        is_named = any(map(place.match, (*MODEL_FILES, *_OTHERS)))
        in_data = home != model and place.parent == home / "data" and place.exists()
        if (
            place == weights.resolve()
            or in_data
            or (is_named and (place.parent == home or model in place.parents))
        ):
            raise LcpError(f"{output} is one of the model's own files: name another output")
