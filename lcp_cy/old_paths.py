"""Keeps the import paths that stored pickles name."""

import importlib
import sys

import numpy as np

_MOVED = {
    "errors": "base.errors",
    "prepared": "corpus.folder",
    "sampling": "encoding.sampling",
    "settings": "model.settings",
}


def register() -> None:
    for old, new in _MOVED.items():
        module = sys.modules[f"{__package__}.{old}"] = importlib.import_module(f".{new}", __package__)
        setattr(sys.modules[__package__], old, module)
    within = importlib.import_module(".integrations.within", __package__)
    vars(within)["WithinSegmenter"] = importlib.import_module(".segmenter", __package__).WithinSegmenter
    # Under numpy 2, protocol 5 stores a model's arrays by a path that numpy 1 lacks. Its package gets no
    # alias: torch would load numpy's compiled core a second time through it, and crash.
    if np.__version__.startswith("1."):
        for name in ("multiarray", "numeric"):
            sys.modules.setdefault(f"numpy._core.{name}", importlib.import_module(f"numpy.core.{name}"))
