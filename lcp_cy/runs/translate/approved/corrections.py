"""A post-editor's pairs, kept in a table beside the model. Each has its time, so that the latest wins."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timezone
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock

from .tables import CORRECTIONS, Pair, read_table, write_table

_TIME = "time"


class Correction(NamedTuple):
    source: str
    target: str
    time: str  # in ISO 8601, or "" in format version 1


def lock_of(folder: Path) -> FileLock:
    """Whoever rewrites a folder's corrections holds it. It lies there, so that all machines share it."""
    return FileLock(folder / ".corrections.lock", mode=0o666)


def read_corrections(folder: Path, langs: Sequence[str]) -> list[Correction]:
    """In the table's order, in which a later row wins."""
    return list(map(Correction._make, read_table(folder / CORRECTIONS, langs, _TIME)))


def write_corrections(folder: Path, langs: Sequence[str], corrections: Iterable[Correction]) -> None:
    write_table(folder / CORRECTIONS, (*langs, _TIME), corrections)


def made_now(pairs: Iterable[Pair]) -> list[Correction]:
    time = datetime.now(timezone.utc).strftime("%Y-%m-%dT%H:%M:%S.%fZ")
    return [Correction(source, target, time) for source, target in pairs]


def merged(of_run: Sequence[Correction], of_export: Sequence[Correction]) -> list[Correction]:
    """By their times. Of those that have none, an export's own count as later than its run's."""
    both = dict.fromkeys([*_in_order(of_run)][::-1])
    own = [correction for correction in _in_order(of_export) if correction not in both]
    return sorted([*reversed(both), *own], key=lambda correction: correction.time)


def _in_order(corrections: Sequence[Correction]) -> Iterable[Correction]:
    """None is earlier than the row above it, as one that was typed in has no time."""
    latest = ""
    for correction in corrections:
        latest = max(latest, correction.time)
        yield correction._replace(time=latest)
