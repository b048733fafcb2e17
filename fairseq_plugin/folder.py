"""Finds the prepared folder behind fairseq's DIR, preparing a folder of plain text first if need be."""

import hashlib
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from filelock import FileLock

from lcp_cy import COMPRESSED_ENDINGS, LcpError, PreparedFolder, Settings, find_side, prepare

from .errors import in_fairseqs_terms
from .options import LcpOptions, flag_of

logger = logging.getLogger(__name__)

PREPARED_NAME = "lcp-prepared"
LOW_RESOURCE_NAME = "low-resource"  # inside that, so that runs with and without the switch can share the text

Langs = tuple[str | None, str | None]


@dataclass(frozen=True)
class Request:
    """What a command asks of its data."""

    langs: Langs
    options: LcpOptions
    joined: bool
    train: str  # the name of the training split
    splits: tuple[str, ...]  # the others that it names
    checkpoint: Path | None  # that it translates with


def open_folder(path: Path, request: Request) -> PreparedFolder:
    if PreparedFolder.exists(path):
        return _check_settings(PreparedFolder(path), request.options)
    _check_plain(path)
    destination = _destination(path, request)
    if request.options.lcp_low_resource or _was_low_resource(request.checkpoint, destination):
        request = replace(request, options=replace(request.options, lcp_low_resource=True))
        destination /= LOW_RESOURCE_NAME
    if PreparedFolder.exists(destination) or _languages(path, "train") or _languages(path, request.train):
        return _learn_and_prepare(path, destination, request)
    if request.checkpoint and PreparedFolder.exists(request.checkpoint.parent):  # new text to translate
        saved = _check_settings(PreparedFolder(request.checkpoint.parent), request.options)
        return _prepare_like(saved, path, request, False)
    raise LcpError(
        f"{path} has neither lcp.json, from lcp-dropout prepare, nor plain text such as {request.train}.de"
    )


def _was_low_resource(checkpoint: Path | None, destination: Path) -> bool:
    """Translating needs no switch: the models saved beside the checkpoint tell."""
    if checkpoint is None or not PreparedFolder.exists(destination / LOW_RESOURCE_NAME):
        return False
    if not PreparedFolder.exists(checkpoint.parent):
        return not PreparedFolder.exists(destination)
    return (
        PreparedFolder(checkpoint.parent).checksums
        == PreparedFolder(destination / LOW_RESOURCE_NAME).checksums
    )


def open_shard(path: Path, first: PreparedFolder, request: Request) -> PreparedFolder:
    """A later folder of DIR1:DIR2, which must be cut by the models of the first."""
    if not PreparedFolder.exists(path):
        _check_plain(path)
        return _prepare_like(first, path, replace(request, splits=()), first.low_resource)
    shard = PreparedFolder(path)
    if shard.checksums != first.checksums:
        raise LcpError(
            f"{path} has other models than {first.path}: prepare it with --source-model "
            f"{first.model_path(first.source_lang)} --target-model {first.model_path(first.target_lang)}"
        )
    return shard


def resolve_langs(given: Langs, known: tuple[str, ...], where: Path) -> tuple[str, str]:
    """Fills in whichever of -s and -t is missing from the two languages that there are."""
    if given[0] and given[1]:
        return given[0], given[1]
    if len(known) != 2 or not set(filter(None, given)) <= set(known):
        raise LcpError(
            f"{where} has training text for [{', '.join(known)}]: name two languages with -s and -t"
        )
    return (known[1], known[0]) if given[0] == known[1] or given[1] == known[0] else (known[0], known[1])


def _check_settings(folder: PreparedFolder, options: LcpOptions) -> PreparedFolder:
    for name, value in options.learning_settings().items():
        for settings in (folder.codec(lang).settings for lang in folder.langs):
            used = asdict(settings)[name]
            if value != used and not (value == "auto" and settings.auto):
                raise LcpError(
                    f"{folder.path} was prepared with {name} {used}, so "
                    f"{flag_of(f'lcp_{name}')} {value} cannot apply: run lcp-dropout prepare again"
                )
    return folder


def _check_plain(path: Path) -> None:
    if not path.is_dir():
        raise LcpError(f"{path} is not a folder")
    if binarised := next(path.glob("*.*-*.*.idx"), None):
        source, _, target = binarised.name.split(".")[1].partition("-")
        raise LcpError(
            f"{path} is from fairseq-preprocess, and cannot be resegmented; from the plain text, run: "
            f"lcp-dropout prepare -s {source} -t {target} --trainpref TEXT/train --validpref TEXT/valid "
            "--destdir DIR"
        )


def _destination(path: Path, request: Request) -> Path:
    return Path(request.options.lcp_prepared_dir or path / PREPARED_NAME)


@contextmanager
def _locked(destination: Path) -> Iterator[PreparedFolder | None]:
    """Yields what is there. The first rank to get here prepares, and the others find its work up to date."""
    try:
        destination.mkdir(parents=True, exist_ok=True)
        (destination / ".lock").touch()
    except OSError as error:
        raise LcpError(f"cannot write to {destination}: {error.strerror}; use --lcp-prepared-dir") from error
    with FileLock(destination / ".lock"), in_fairseqs_terms():
        yield PreparedFolder(destination) if PreparedFolder.exists(destination) else None


def _learn_and_prepare(path: Path, destination: Path, request: Request) -> PreparedFolder:
    with _locked(destination) as old:
        # As with fairseq-preprocess, the vocabulary comes from train.*, whichever split is trained on.
        names = ("train", request.train, (old.origin if old else {}).get("train", "train"))
        train = next((name for name in names if _languages(path, name)), "train")
        langs = resolve_langs(request.langs, old.langs if old else _languages(path, train), path)
        if old is None and not any(request.langs):
            logger.warning("translating from %s to %s; name the direction with -s and -t", *langs)
        if old and set(old.langs) != set(langs):
            old = None
        # Options left out keep their earlier values: fairseq-generate is not given those of training.
        wanted = {**(old.origin.get("settings", {}) if old else {}), **request.options.learning_settings()}
        joined = request.joined or bool(old and old.joined)
        prefixes = {train: path / train} | _prefixes(path, langs, request, old)
        origin = {"settings": wanted, **_origin(prefixes, langs, request, old)}
        origin |= {} if train == "train" else {"train": train}
        if old and old.origin == origin and old.joined == joined:
            return old
        logger.info(
            "preparing %s in %s%s", path, destination, ", as its text or options changed" if old else ""
        )
        keywords = {"joined": joined, "train": train, "encoding": origin["encoding"], "origin": origin}
        low = request.options.lcp_low_resource
        settings = (Settings.low_resource if low else Settings.of)(**wanted)
        return prepare(*langs, prefixes, destination, settings, low_resource=low, **keywords)


def _prepare_like(other: PreparedFolder, path: Path, request: Request, linked: bool) -> PreparedFolder:
    """Prepares plain text with the models of another folder, apart from any that it has learned itself."""
    langs = resolve_langs(request.langs, other.langs, path)
    key = hashlib.sha256(repr((sorted(other.checksums.items()), path.resolve())).encode()).hexdigest()
    destination = _destination(path, request) / key[:12]
    with _locked(destination) as old:
        prefixes = _prefixes(path, langs, request, old)
        origin = _origin(prefixes, langs, request, old)
        if old and old.origin == origin and old.low_resource >= linked:
            return old
        logger.info("preparing %s in %s, with the models of %s", path, destination, other.path)
        models = {lang: other.model_path(lang) for lang in other.langs}
        keywords = {"models": models, "train": request.train, "encoding": origin["encoding"]}
        return prepare(*langs, prefixes, destination, origin=origin, low_resource=linked, **keywords)


def _prefixes(
    path: Path, langs: tuple[str, str], request: Request, old: PreparedFolder | None
) -> dict[str, Path]:
    """The splits with usual names, and any that this command or an earlier one has named."""
    named = "|".join(map(re.escape, ["train", request.train, *request.splits, *(old.splits if old else [])]))
    sources, targets = (_splits(path, lang) for lang in langs)
    splits = {split for split in sources | targets if re.fullmatch(rf"({named})\d*", split)}
    splits |= {split for split in sources if re.fullmatch(r"(valid|test)\w*", split)}
    return {split: path / split for split in sorted(splits)}


def _origin(
    prefixes: dict[str, Path], langs: tuple[str, str], request: Request, old: PreparedFolder | None
) -> dict[str, Any]:
    files = (find_side(prefix, lang) for prefix in prefixes.values() for lang in langs)
    return {
        "encoding": request.options.lcp_encoding or (old.origin.get("encoding") if old else None),
        "files": {file.name: _digest(file) for file in files if file},
    }


def _names(path: Path) -> Iterator[str]:
    return (file.stem if file.suffix in COMPRESSED_ENDINGS else file.name for file in path.iterdir())


def _languages(path: Path, split: str) -> tuple[str, ...]:
    return tuple(sorted({name[len(split) + 1 :] for name in _names(path) if name.startswith(f"{split}.")}))


def _splits(path: Path, lang: str) -> set[str]:
    return {name.removesuffix(f".{lang}") for name in _names(path) if name.endswith(f".{lang}")}


def _digest(path: Path) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as stream:
        while chunk := stream.read(1 << 20):
            digest.update(chunk)
    return digest.hexdigest()
