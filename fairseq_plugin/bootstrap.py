"""Finds the installed lcp_cy when the plugin is loaded from a checkout that was never built."""

import importlib
import sys
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path


def import_compiled_library() -> None:
    """fairseq puts the user-dir's parent first on sys.path, where lcp_cy may be only source."""
    root = Path(__file__).resolve().parent.parent
    if any((root / "lcp_cy" / "encoding" / f"_encoder{suffix}").exists() for suffix in EXTENSION_SUFFIXES):
        return
    search_path = sys.path[:]
    sys.path[:] = [entry for entry in search_path if Path(entry).resolve() != root]
    try:
        importlib.import_module("lcp_cy")
    except ModuleNotFoundError as error:
        if error.name != "lcp_cy":
            raise
        raise ImportError(f"lcp_cy is not installed for this Python: run pip install {root}") from error
    finally:
        sys.path[:] = search_path
