"""Parallel text: its reader, and its checks."""

from .checks import Checked, Finding, check, key_of
from .formats.columns import TableOptions
from .reader import ParallelText, Split, files_of, read_data, read_sides

__all__ = [
    "Checked",
    "Finding",
    "ParallelText",
    "Split",
    "TableOptions",
    "check",
    "files_of",
    "key_of",
    "read_data",
    "read_sides",
]
