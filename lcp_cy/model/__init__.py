"""What learning makes, and its file."""

import importlib
import sys

import numpy as np

from .trials import Model, Trial  # pickles name them by this path

__all__ = ["Model", "Trial"]

# A model that was pickled under numpy 2 names its arrays by a path that numpy 1 lacks. The package itself
# gets no alias: torch would load numpy's compiled core a second time through it, and crash.
if np.__version__.startswith("1."):
    for _name in ("multiarray", "numeric"):
        sys.modules.setdefault(f"numpy._core.{_name}", importlib.import_module(f"numpy.core.{_name}"))
