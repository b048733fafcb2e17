"""Checks the order of imports for `make lint`. Import linters would not read the Cython."""

import importlib.util
import re
import sys
from pathlib import Path

import lcp_cy

ROOT = Path(__file__).resolve().parent.parent
# Each part of lcp_cy imports only those before it.
ORDER = [
    "base",
    "text",
    "model",
    "encoding",
    "learning",
    "segmenter",
    "pairs",
    "corpus",
    "cli",
    "integrations",
]
# Loaded only for a model that is within a pretrained tokenizer.
ON_DEMAND = {("segmenter", "lcp_cy.integrations.within")}
HEAVY = {"torch", "transformers", "fairseq", "fairseq_plugin"}
IMPORT = re.compile(r"^\s*(?:from ([\w.]+) c?import (\([^)]*\)|.*)|c?import ([\w.]+))", re.MULTILINE)


def imported_names(source, package):
    for module, names, plain in IMPORT.findall(source):
        if plain:
            yield plain
        else:
            base = importlib.util.resolve_name(module, package)
            yield from (
                f"{base}.{name}" for name in re.findall(r"(?<!as )\b(?!as\b)\w+", names.partition("#")[0])
            )


def faults(path, source):
    """`path` is relative to the root."""
    top, part = path.with_suffix("").parts[:2]
    for name in imported_names(source, ".".join(path.parent.parts)):
        library, other, *_ = *name.split("."), "__version__"
        if top != "lcp_cy":
            if library == "lcp_cy" and other not in [*lcp_cy.__all__, "__version__", "integrations"]:
                yield f"{path}: {name} is not a public name"
        elif library in HEAVY and part != "integrations":
            yield f"{path}: only integrations may import {library}"
        elif (
            library == "lcp_cy"
            and part in ORDER
            and (part, name.rpartition(".")[0]) not in ON_DEMAND
            and other not in [*ORDER[: ORDER.index(part) + 1], "__version__"]
        ):
            yield f"{path}: {part} may not import {name}"


if __name__ == "__main__":
    paths = (
        path for top in ("lcp_cy", "fairseq_plugin", "recipes") for path in (ROOT / top).rglob("*.p[yx]*")
    )
    sources = {path.relative_to(ROOT): path.read_text("utf-8") for path in paths if path.suffix != ".pyc"}
    sys.exit("\n".join(fault for item in sorted(sources.items()) for fault in faults(*item)) or None)
