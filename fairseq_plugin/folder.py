"""Finds the prepared folder behind fairseq's DIR, preparing a folder of plain text first if need be."""

import hashlib
import logging
import re
from dataclasses import asdict
from pathlib import Path

from filelock import FileLock

from lcp_cy import LcpError, PreparedFolder, Settings, find_side, prepare
from lcp_cy.preparing import COMPRESSED_ENDINGS

from .errors import in_fairseqs_terms
from .options import LcpOptions

logger = logging.getLogger(__name__)

PREPARED_NAME = "lcp-prepared"


def open_folder(
    data: str, langs: tuple[str | None, str | None], options: LcpOptions, share_embeddings: bool
) -> PreparedFolder:
    path = Path(data)
    if PreparedFolder.exists(path):
        folder = PreparedFolder(path)
        used = asdict(folder.settings) | ({"vocab_size": "auto"} if folder.settings.auto else {})
        for name, value in options.learning_settings().items():
            if value != used[name]:
                raise LcpError(
                    f"{path} was prepared with {name} {used[name]}, so "
                    f"--lcp-{name.replace('_', '-')} {value} cannot apply: run lcp-dropout prepare again"
                )
        return folder
    if not path.is_dir():
        raise LcpError(f"{data} is not a folder" + (": name just one" if ":" in data else ""))
    if binarised := next(path.glob("*.*-*.*.idx"), None):
        source, _, target = binarised.name.split(".")[1].partition("-")
        raise LcpError(
            f"{path} is from fairseq-preprocess, and cannot be resegmented; from the plain text, run: "
            f"lcp-dropout prepare -s {source} -t {target} --trainpref TEXT/train --validpref TEXT/valid "
            "--destdir DIR"
        )
    return _prepare_once(path, langs, options, share_embeddings)


def resolve_langs(
    given: tuple[str | None, str | None], known: tuple[str, ...], where: Path
) -> tuple[str, str]:
    """Fills in whichever of -s and -t is missing from the two languages that there are."""
    if given[0] and given[1]:
        return given[0], given[1]
    if len(known) != 2 or not set(filter(None, given)) <= set(known):
        raise LcpError(
            f"{where} has training text for [{', '.join(known)}]: name two languages with -s and -t"
        )
    return (known[1], known[0]) if given[0] == known[1] or given[1] == known[0] else (known[0], known[1])


def _prepare_once(
    path: Path, given: tuple[str | None, str | None], options: LcpOptions, share_embeddings: bool
) -> PreparedFolder:
    if not any(path.glob("train.*")):
        raise LcpError(
            f"{path} has neither lcp.json, from lcp-dropout prepare, nor plain text such as train.de"
        )
    destination = Path(options.lcp_prepared_dir or path / PREPARED_NAME)
    try:
        destination.mkdir(parents=True, exist_ok=True)
        (destination / ".lock").touch()
    except OSError as error:
        raise LcpError(f"cannot write to {destination}: {error.strerror}; use --lcp-prepared-dir") from error
    # The first rank to get here prepares, and the others then find its work up to date.
    with FileLock(destination / ".lock"):
        old = PreparedFolder(destination) if PreparedFolder.exists(destination) else None
        langs = resolve_langs(given, old.langs if old else _languages(path), path)
        if old is None and not any(given):
            logger.warning("translating from %s to %s; name the direction with -s and -t", *langs)
        if old and set(old.langs) != set(langs):
            old = None
        # Options left out keep their earlier values: fairseq-generate is not given those of training.
        wanted = {**(old.origin.get("settings", {}) if old else {}), **options.learning_settings()}
        encoding = options.lcp_encoding or (old.origin.get("encoding") if old else None)
        joined = share_embeddings or bool(old and old.joined)
        names = {file.name.partition(".")[0] for file in path.iterdir()}
        prefixes = {
            split: path / split
            for split in sorted(filter(re.compile(r"train|(valid|test)\w*").fullmatch, names))
            if split == "train" or any(find_side(path / split, lang) for lang in langs)
        }
        files = (find_side(prefix, lang) for prefix in prefixes.values() for lang in langs)
        origin = {"settings": wanted, "encoding": encoding, "files": {f.name: _digest(f) for f in files if f}}
        if old and old.origin == origin and old.joined == joined:
            return old
        logger.info(
            "preparing %s in %s%s", path, destination, ", as its text or options changed" if old else ""
        )
        with in_fairseqs_terms():
            return prepare(
                *langs,
                prefixes,
                destination,
                Settings.of(**wanted),
                joined=joined,
                encoding=encoding,
                origin=origin,
            )


def _languages(path: Path) -> tuple[str, ...]:
    names = (file.stem if file.suffix in COMPRESSED_ENDINGS else file.name for file in path.glob("train.*"))
    return tuple(sorted({name.removeprefix("train.") for name in names}))


def _digest(path: Path) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as stream:
        while chunk := stream.read(1 << 20):
            digest.update(chunk)
    return digest.hexdigest()
