"""Parallel text: its reader, its checks, its word links, the lexicon, and the pairs of `--low-resource`."""

from .checks import Checked, Finding, check, key_of
from .columns import TableOptions
from .lexicon import Lexicon
from .reader import ParallelText, Split, files_of, read_data, read_sides

__all__ = [
    "Checked",
    "Finding",
    "Lexicon",
    "ParallelText",
    "Split",
    "TableOptions",
    "check",
    "files_of",
    "key_of",
    "read_data",
    "read_sides",
]
