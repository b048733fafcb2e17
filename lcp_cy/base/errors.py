"""What the library raises and warns with."""

import importlib
import operator
import re
import warnings
from collections.abc import Mapping, Sized
from types import ModuleType
from typing import Any


class LcpError(ValueError):
    """Bad input or settings. The message is one line that names the cause."""


class LcpWarning(UserWarning):
    """The work was done, but probably not as the user meant."""


class SmallVocabularyWarning(LcpWarning):
    """The text has too few pieces for the size that was asked for."""


def warn(message: str, category: type[LcpWarning] = LcpWarning) -> None:
    warnings.warn(message, category, stacklevel=3)


def check_range(name: str, value: Any, low: int, high: int) -> int:
    """`value` as an int, if it is a whole number from `low` to `high`."""
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    number = operator.index(value)
    if not low <= number <= high:
        raise LcpError(f"{name} is {number}, but must be from {low} to {high}")
    return number


def check_choice(name: str, value: Any, choices: tuple[Any, ...]) -> None:
    if value not in choices:
        raise LcpError(f"{name} is {value!r}, but must be one of {', '.join(map(str, choices))}")


def check_name(what: str, name: str) -> str:
    """Languages and splits become parts of file names."""
    if not re.fullmatch(r"\w[\w.+-]{0,63}", name):
        raise LcpError(f"{what} {name!r} must be letters, digits and . + - _")
    return name


def import_extra(module: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        from importlib import metadata  # not at the top: it is slow to import

        missing = (error.name or module).partition(".")[0].replace("google", "protobuf")
        try:
            listed = [line.partition(";") for line in metadata.requires("lcp-dropout") or []]
        except metadata.PackageNotFoundError:
            listed = []
        # The packages are named, since pip finds an extra only in a checkout or on an index.
        wanted = [f"'{name.strip()}'" for name, _, marker in listed if f'"{extra}"' in marker] or [missing]
        raise LcpError(
            f"this needs {missing}, from the '{extra}' extra: run pip install {' '.join(wanted)}"
        ) from error


def refuse_single(value: object, name: str) -> None:
    """A str would be taken for one item a character, and a table for the names of its columns."""
    first = next(iter(value.values()), None) if isinstance(value, Mapping) else None
    is_columns = isinstance(first, Sized) and not isinstance(first, (str, bytes))
    if is_columns or hasattr(type(value), "columns") or hasattr(type(value), "column_names"):
        raise TypeError(f"{name} must be one column, not a whole table: give table[NAME]")
    if isinstance(value, (str, bytes)):
        raise TypeError(f"{name} must be an iterable such as a list, not a single {type(value).__name__}")
