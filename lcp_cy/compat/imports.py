"""Keeps the import paths that released programs and stored pickles name. They load on demand."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

import numpy as np

# Each module that is gone, and those in which its names are now.
_MODULES = {
    "errors": "base.errors",
    "prepared": "corpus.folder",
    "sampling": "encoding.sampling",
    "settings": "model.settings",
    "corpus.auto": "methods.slots",
    "pairs": "parallel align",
    "pairs.links": "compat.pickles",
    "pairs.words": "compat.pickles",
    "pairs.maker": "methods.low_resource",
    "pairs.plan": "methods.low_resource",
    "pairs.checks": "parallel.checks",
    "pairs.columns": "parallel.formats.columns",
    "pairs.reader": "parallel.reader",
    "slots": "methods.slots align",
    "slots.linking": "align",
    "runs.description": "runs.record",
    "runs.holding_out": "runs.data.holding_out",
    "runs.translator": "runs.translate.translator",
    "runs.typos": "runs.evaluate.typos",
}
# Each name that has moved out of a module, or has changed.
_NAMES = {
    "corpus": {"Auto": "methods.slots:Auto"},
    "corpus.writer": {"prepare": "methods:prepare"},
    "integrations.within": {"WithinSegmenter": "segmenter:WithinSegmenter"},
    "pairs.maker": {"PairMaker": "compat.pickles:pair_maker"},
    "slots": {"Schedule": "methods.slots:auto_schedule"},
}


def _module(path: str) -> ModuleType:
    return importlib.import_module(f"lcp_cy.{path}")


def _look_up(path: str, name: str) -> Any:
    if moved := _NAMES.get(path, {}).get(name):
        home, _, name = moved.partition(":")
        return getattr(_module(home), name)
    for module in map(_module, _MODULES.get(path, "").split()):
        if hasattr(module, name) and name != "__file__":
            return getattr(module, name)
    raise AttributeError(f"module 'lcp_cy.{path}' has no attribute {name!r}")


class _Finder:
    def find_spec(self, name: str, *details: Any) -> ModuleSpec | None:
        is_ours = name.startswith("lcp_cy.") and name.removeprefix("lcp_cy.") in _MODULES
        return ModuleSpec(name, self, is_package=True) if is_ours else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        path = module.__name__.removeprefix("lcp_cy.")
        vars(module)["__getattr__"] = lambda name: _look_up(path, name)


def register() -> None:
    sys.meta_path.insert(0, finder := _Finder())  # first, as a checkout may keep a folder of an old name
    for path in _NAMES.keys() - _MODULES.keys():
        finder.exec_module(_module(path))
    for path in _MODULES:
        if "." not in path:  # so that they are attributes of the package, as they were
            _module(path)
    # Under numpy 2, protocol 5 stores a model's arrays by a path that numpy 1 lacks. Its package gets no
    # alias: torch would load numpy's compiled core a second time through it, and crash.
    if np.__version__.startswith("1."):
        for name in ("multiarray", "numeric"):
            sys.modules.setdefault(f"numpy._core.{name}", importlib.import_module(f"numpy.core.{name}"))
