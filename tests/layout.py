"""Checks the order of imports for `make lint`. Import linters would not read the Cython."""

import graphlib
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
    "pretrained",
    "segmenter",
    "settings",
    "align",
    "parallel",
    "documents",
    "corpus",
    "methods",
    "integrations",
    "runs",
    "cli",
]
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


def is_open_to(top, name):
    """The plugin and the recipes use the public names, and what each folder's __init__ offers."""
    _, part, *rest = *name.split("."), *["__version__"] * ("." not in name)
    if part in [*lcp_cy.__all__, "__version__", "integrations"] or (part, top) == ("runs", "recipes"):
        return True
    if part not in ORDER[: ORDER.index("runs")] or not rest:
        return False
    folder = importlib.import_module(name.rpartition(".")[0])
    return hasattr(folder, "__path__") and rest[-1] in getattr(folder, "__all__", ())


def faults(path, source):
    """`path` is relative to the root."""
    top, part = path.with_suffix("").parts[:2]
    for name in imported_names(source, ".".join(path.parent.parts)):
        library, other, *_ = *name.split("."), "__version__"
        if top != "lcp_cy":
            if library == "lcp_cy" and not is_open_to(top, name):
                yield f"{path}: {name} is not a public name"
        elif library in HEAVY and part not in ("integrations", "runs"):
            yield f"{path}: only integrations and runs may import {library}"
        elif (
            library == "lcp_cy"
            and part in ORDER
            and other not in [*ORDER[: ORDER.index(part) + 1], "__version__"]
        ):
            yield f"{path}: {part} may not import {name}"


def circle(sources):
    """Modules that import each other, even inside a function. `sources` has each path's text."""
    names = {path: ".".join(path.with_suffix("").parts).removesuffix(".__init__") for path in sources}
    modules, graph = set(names.values()), {}
    for path, source in sources.items():
        for name in imported_names(source, ".".join(path.parent.parts)):
            module = name if name in modules else name.rpartition(".")[0]
            if module in modules and module != names[path] and name != "lcp_cy.__version__":
                graph.setdefault(names[path], set()).add(module)
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        yield f"an import circle: {' <- '.join(error.args[1])}"


if __name__ == "__main__":
    paths = (
        path for top in ("lcp_cy", "fairseq_plugin", "recipes") for path in (ROOT / top).rglob("*.p[yx]*")
    )
    sources = {path.relative_to(ROOT): path.read_text("utf-8") for path in paths if path.suffix != ".pyc"}
    found = [fault for item in sorted(sources.items()) for fault in faults(*item)]
    sys.exit("\n".join([*found, *circle(sources)]) or None)
