"""Tells from their names which files of a folder are which split."""

import glob
import re
from collections.abc import Callable
from pathlib import Path

from ..base.errors import LcpError
from .formats import is_compressed, plain_name, reader_of
from .formats.columns import Langs

# The first name of each is preferred.
_NAMES = {"train": ("train", "training"), "valid": ("valid", "dev", "validation", "val"), "test": ("test",)}
_LIKE_A_SPLIT = re.compile(r"train|dev|val|test|tst|eval", re.IGNORECASE)
_LANGUAGE_PAIR = re.compile(r"([a-z]{2,3})-([a-z]{2,3})")

_DOWNLOAD = re.compile(r".+\.\w+-\w+")  # as OPUS names a corpus, such as News.en-lug

Files = tuple[Path, ...]  # a table, a source side alone, or both sides


def find_splits(folder: Path, langs: Langs, say: Callable[[str], None]) -> dict[str, list[Files]]:
    """All training files, and at most one validation and one test set. It says what it passes over."""
    paths = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    found: dict[str, dict[str, Path]] = {}  # by prefix, and then by language or "table"
    for path in sorted(paths, key=is_compressed):
        name = plain_name(path)
        prefix, _, ending = name.removesuffix(".txt").rpartition(".")
        kind = ending if ending in langs else "table" if reader_of(path) else None
        pairs = (_LANGUAGE_PAIR.fullmatch(part) for part in prefix.split(".")[1:])
        if kind and not path.is_dir() and all(set(pair.groups()) == set(langs) for pair in pairs if pair):
            found.setdefault(prefix, {}).setdefault(kind, path)

    splits: dict[str, list[Files]] = {}
    for split, names in _NAMES.items():
        ranks = {prefix: rank for prefix in found if (rank := _rank(prefix, names))}
        prefixes = sorted(ranks, key=ranks.__getitem__)
        if taken := prefixes if split == "train" else prefixes[:1]:
            splits[split] = [_files(found[prefix], langs, split) for prefix in taken]
    if "train" not in splits and (
        downloads := [
            prefix
            for prefix in found
            if _DOWNLOAD.fullmatch(prefix)
            and set(langs) <= found[prefix].keys()
            and not any(_rank(prefix, names) for names in _NAMES.values())
        ]
    ):
        splits = {"train": [_files(found[prefix], langs, "train") for prefix in downloads], **splits}
    if "train" not in splits:
        there = ", ".join(path.name for path in paths[:8]) or "nothing"
        raise LcpError(
            f"{folder} has no training set, such as train.{langs[0]} with train.{langs[1]}, or train.tsv; "
            f"it holds {there}{', ...' * (len(paths) > 8)}"
        )
    used = {path for parts in splits.values() for files in parts for path in files}
    ours = {path for kinds in found.values() for path in kinds.values()}
    if unused := [p.name for p in paths if p not in used and (p in ours or _LIKE_A_SPLIT.search(p.name))]:
        say(
            f"{folder}: not read: {', '.join(unused)}. Only train*, one valid or dev, and one test are, "
            f"in {langs[0]} and {langs[1]}, and each in one form"
        )
    return splits


def download_of(path: Path, langs: Langs) -> Files | None:
    """Both sides of an OPUS download, given one of them or their prefix."""
    name, _, ending = plain_name(path).rpartition(".")
    prefix = name if ending in langs else path.name
    sides = tuple(
        side
        for lang in langs
        if (side := next(iter(sorted(path.parent.glob(f"{glob.escape(prefix)}.{lang}*"))), None))
    )
    is_split = any(_rank(prefix, names) for names in _NAMES.values())
    return sides if len(sides) == 2 and _DOWNLOAD.fullmatch(prefix) and not is_split else None


def _rank(prefix: str, names: tuple[str, ...]) -> tuple[int, int, int] | None:
    """Puts train before train2, and that before train10. None is for another split."""
    match = re.fullmatch(r"([a-z]+)(\d*)((?:[._ -].*)?)", prefix.lower(), re.ASCII)
    if not match or match[1] not in names:
        return None
    return int(match[2] or -1), names.index(match[1]), len(match[3])


def _files(kinds: dict[str, Path], langs: Langs, split: str) -> Files:
    sides = tuple(kinds[lang] for lang in langs if lang in kinds)
    if len(sides) < 2 and "table" in kinds:
        return (kinds["table"],)
    if len(sides) == 2 or (split == "test" and langs[0] in kinds):
        return sides
    missing = next(lang for lang in langs if lang not in kinds)
    raise LcpError(f"{sides[0]} has no {missing} side beside it: add that file, or check -s and -t")
