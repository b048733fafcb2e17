"""Prepares a folder of plain text when it is first needed, and again when its text or settings change."""

import hashlib
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..base.errors import LcpError, warn
from .folder import PreparedFolder
from .writer import COMPRESSED_ENDINGS, find_side, write_folder

if TYPE_CHECKING:
    from ..methods import Method

logger = logging.getLogger(__name__)

PREPARED_NAME = "lcp-prepared"

GivenLangs = tuple[str | None, str | None]


@dataclass(frozen=True)
class TextRequest:
    """What a command asks of its text."""

    langs: GivenLangs
    settings: dict[str, Any]  # those that were given, by their names in `Settings`
    method: "Method"
    joined: bool
    encoding: str | None
    destination: Path | None  # in place of DIR/lcp-prepared
    train: str  # the name of the training split
    splits: tuple[str, ...]  # the others that it names
    translating: bool
    saved: PreparedFolder | None  # the models beside the checkpoint that it translates with, or resumes


def resolve_langs(given: GivenLangs, known: tuple[str, ...], where: Path) -> tuple[str, str]:
    """Fills in whichever of -s and -t is missing from the two languages that there are."""
    if given[0] and given[1]:
        return given[0], given[1]
    if len(known) != 2 or not set(filter(None, given)) <= set(known):
        raise LcpError(
            f"{where} has training text for [{', '.join(known)}]: name two languages with -s and -t"
        )
    return (known[1], known[0]) if given[0] == known[1] or given[1] == known[0] else (known[0], known[1])


class TextCache:
    def __init__(self, path: Path, request: TextRequest) -> None:
        if not path.is_dir():
            raise LcpError(f"{path} is not a folder")
        self._path, self._request = path, request
        self._root = request.destination or path / PREPARED_NAME

    def open(self) -> PreparedFolder:
        """The text under its own models, or under the checkpoint's if another run has replaced those."""
        request = self._request
        method, saved = request.method, request.saved if request.translating else None
        if saved and saved.trains.lexical:
            return self.open_like(saved, saved.trains)
        if method.lexical:
            known = self._languages("train") or self._languages(request.train)
            return self._learn(
                self._root / method.cache_name(resolve_langs(request.langs, known, self._path))
            )
        destination = self._root / method.cache_name(("", ""))
        if request.translating and destination == self._root and (other := self._trained_on()):
            destination, self._request = other.path, replace(request, method=other.trains)
        old = PreparedFolder(destination) if PreparedFolder.exists(destination) else None
        has_training = old or self._languages("train") or self._languages(request.train)
        replaced = saved and old and old.checksums != saved.checksums and set(old.langs) == set(saved.langs)
        if saved and (replaced or not has_training):
            return self.open_like(saved, saved.trains)
        if not has_training:
            raise LcpError(
                f"{self._path} has neither lcp.json, from lcp-dropout prepare, nor plain text such as "
                f"{request.train}.de"
            )
        return self._learn(destination)

    def open_like(self, other: PreparedFolder, method: "Method") -> PreparedFolder:
        """The text under the models of another folder, apart from any that it has learned itself."""
        request = self._request
        langs = resolve_langs(request.langs, other.langs, self._path)
        key = hashlib.sha256(repr((sorted(other.checksums.items()), self._path.resolve())).encode())
        if other.attachment:
            other.check_direction(langs[0])
            key.update(other.attachment.checksum.encode())
        destination = self._root / key.hexdigest()[:12]
        with _locked(destination) as old:
            prefixes = self._prefixes(langs, old)
            origin = self._origin(prefixes, langs, old)
            if old and old.origin == origin and (old.trains.name == method.name or request.translating):
                return old
            logger.info(f"preparing {self._path} in {destination}, with the models of {other.path}")
            models = {lang: other.model_path(lang) for lang in other.langs}
            return write_folder(
                langs,
                prefixes,
                destination,
                method,
                method.settings(),
                settings_chosen=False,
                models=models,
                train=request.train,
                encoding=origin["encoding"],
                origin=origin,
                attachment=other.attachment,
            )

    def _trained_on(self) -> PreparedFolder | None:
        """Translating needs no method's switch: the models saved beside the checkpoint tell its subfolder."""
        saved = self._request.saved
        for folder in map(PreparedFolder, filter(PreparedFolder.exists, sorted(self._root.glob("*")))):
            is_own = not folder.trains.lexical and folder.path.name == folder.trains.cache_name(folder.langs)
            if is_own and (
                saved.checksums == folder.checksums if saved else not PreparedFolder.exists(self._root)
            ):
                return folder
        return None

    def _learn(self, destination: Path) -> PreparedFolder:
        path, request = self._path, self._request
        with _locked(destination) as old:
            # As with fairseq-preprocess, the vocabulary comes from train.*, whichever split is trained on.
            names = ("train", request.train, (old.origin if old else {}).get("train", "train"))
            train = next((name for name in names if self._languages(name)), "train")
            langs = resolve_langs(request.langs, old.langs if old else self._languages(train), path)
            if old is None and not any(request.langs):
                warn("translating from {} to {}; name the direction with -s and -t".format(*langs))
            if old and set(old.langs) != set(langs):
                old = None
            # A setting that is left out is that of the run's own start, or else the folder's last.
            earlier = request.saved if request.saved and "settings" in request.saved.origin else old
            wanted = {**(earlier.origin.get("settings", {}) if earlier else {}), **request.settings}
            joined = request.joined or bool(earlier and earlier.joined)
            prefixes = {train: path / train} | self._prefixes(langs, old)
            origin = {"settings": wanted, **self._origin(prefixes, langs, old)}
            origin |= {} if train == "train" else {"train": train}
            if old and old.origin == origin and old.joined == joined:
                return old
            logger.info(
                f"preparing {path} in {destination}{', as its text or options changed' if old else ''}"
            )
            return write_folder(
                langs,
                prefixes,
                destination,
                request.method,
                request.method.settings(**wanted),
                joined=joined,
                train=train,
                encoding=origin["encoding"],
                origin=origin,
            )

    def _prefixes(self, langs: tuple[str, str], old: PreparedFolder | None) -> dict[str, Path]:
        """The splits with usual names, and any that this command or an earlier one has named."""
        request = self._request
        named = "|".join(
            map(re.escape, ["train", request.train, *request.splits, *(old.splits if old else [])])
        )
        sources, targets = (
            {name.removesuffix(f".{lang}") for name in self._names() if name.endswith(f".{lang}")}
            for lang in langs
        )
        splits = {split for split in sources | targets if re.fullmatch(rf"({named})\d*", split)}
        splits |= {split for split in sources if re.fullmatch(r"(valid|test)\w*", split)}
        return {split: self._path / split for split in sorted(splits)}

    def _origin(
        self, prefixes: dict[str, Path], langs: tuple[str, str], old: PreparedFolder | None
    ) -> dict[str, Any]:
        files = (find_side(prefix, lang) for prefix in prefixes.values() for lang in langs)
        return {
            "encoding": self._request.encoding or (old.origin.get("encoding") if old else None),
            "files": {file.name: _digest(file) for file in files if file},
        }

    def _names(self) -> Iterator[str]:
        return (
            file.stem if file.suffix in COMPRESSED_ENDINGS else file.name for file in self._path.iterdir()
        )

    def _languages(self, split: str) -> tuple[str, ...]:
        return tuple(
            sorted({name[len(split) + 1 :] for name in self._names() if name.startswith(f"{split}.")})
        )


@contextmanager
def _locked(destination: Path) -> Iterator[PreparedFolder | None]:
    """Yields what is there. The first rank to get here prepares, and the others find its work up to date."""
    from filelock import FileLock  # not at the top: a shell pipe should not wait for it

    try:
        destination.mkdir(parents=True, exist_ok=True)
        (destination / ".lock").touch()
    except OSError as error:
        raise LcpError(f"cannot write to {destination}: {error.strerror}; use --lcp-prepared-dir") from error
    with FileLock(destination / ".lock"):
        yield PreparedFolder(destination) if PreparedFolder.exists(destination) else None


def _digest(path: Path) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as stream:
        while chunk := stream.read(1 << 20):
            digest.update(chunk)
    return digest.hexdigest()
