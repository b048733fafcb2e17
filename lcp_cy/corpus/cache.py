"""Prepares a folder of plain text when it is first needed, and again when its text or settings change."""

import hashlib
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..base.errors import LcpError
from .folder import PreparedFolder
from .writer import COMPRESSED_ENDINGS, Preparation, find_side, write_folder

logger = logging.getLogger(__name__)

PREPARED_NAME = "lcp-prepared"
_RULES_VERSION = 2  # of the defaults. Text that was prepared under earlier ones is prepared again

GivenLangs = tuple[str | None, str | None]


@dataclass(frozen=True)
class TextRequest:
    """What a command asks of its text."""

    langs: GivenLangs
    settings: dict[str, Any]  # those that were given, by their names in `Settings`
    method: Preparation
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
    """A prepared folder follows from the text and the options given. A checkpoint brings its own options."""

    def __init__(self, path: Path, request: TextRequest) -> None:
        if not path.is_dir():
            raise LcpError(f"{path} is not a folder")
        self._path, self._request = path, request
        self._root = request.destination or path / PREPARED_NAME

    def open(self) -> PreparedFolder:
        """The text under the models of the checkpoint that translates it, or else under its own."""
        request, saved = self._request, self._request.saved
        if saved and request.translating and not self._has_models_of(saved):
            return self.open_like(saved)
        own = _existing(self._root)
        # As with fairseq-preprocess, the vocabulary comes from train.*, whichever split is trained on.
        names = ("train", request.train, own.origin.get("train", "train") if own else "train")
        train = next((name for name in names if self._languages(name)), None)
        if train is None and saved and request.translating:
            return self.open_like(saved)
        if train is None:
            raise LcpError(
                f"{self._path} has neither lcp.json, from lcp-dropout prepare, nor plain text such as "
                f"{request.train}.de"
            )
        # A checkpoint that was moved away from its models translates with those that the text has.
        earlier = saved or (own if request.translating else None)
        known = earlier.langs if earlier else self._languages(train)
        if not earlier and not any(request.langs):
            raise LcpError(
                f"{self._path} has text in {' and '.join(known)}: name the direction with -s and -t"
            )
        return self._learn(resolve_langs(request.langs, known, self._path), train, earlier)

    def open_like(self, other: PreparedFolder) -> PreparedFolder:
        """The text under the models of another folder, apart from any that it has learned itself."""
        request = self._request
        langs = resolve_langs(request.langs, other.langs, self._path)
        other.check_direction(langs[0])
        key = hashlib.sha256(repr((sorted(other.checksums.items()), self._path.resolve())).encode())
        key.update((other.lexicon_checksum or "").encode())
        destination = self._root / key.hexdigest()[:12]
        with _locked(destination) as old:
            prefixes = self._prefixes(langs, old)
            origin = self._origin(prefixes, langs, request.encoding or other.origin.get("encoding"))
            if old and old.origin == origin:
                return old
            logger.info(f"preparing {self._path} in {destination}, with the models of {other.path}")
            return write_folder(
                langs,
                prefixes,
                destination,
                request.method,
                request.method.settings(),
                settings_chosen=False,
                models={lang: other.model_path(lang) for lang in other.langs},
                train=request.train,
                encoding=origin["encoding"],
                origin=origin,
                like=other,
            )

    def _has_models_of(self, saved: PreparedFolder) -> bool:
        own = _existing(self._root)
        return own is not None and own.checksums == saved.checksums and not saved.lexicon_checksum

    def _learn(self, langs: tuple[str, str], train: str, earlier: PreparedFolder | None) -> PreparedFolder:
        """`earlier` has the models of the checkpoint, whose options stand in for those left out."""
        path, request = self._path, self._request
        destination = self._root / request.method.cache_name(langs)
        with _locked(destination) as old:
            if old and set(old.langs) != set(langs):
                old = None
            given, joined, encoding = request.settings, request.joined, request.encoding
            if earlier:
                given, joined = earlier.origin.get("settings", {}) | given, joined or earlier.joined
                encoding = encoding or (old or earlier).origin.get("encoding")
            prefixes = {train: path / train} | self._prefixes(langs, old)
            origin = {"settings": given, **self._origin(prefixes, langs, encoding)}
            if train != "train":
                origin["train"] = train
            settings = request.method.settings(**given)
            if earlier and not any(earlier.codec(lang).settings.auto for lang in earlier.langs):
                settings = replace(settings, default_size=False)  # its size stays, however small the text
            is_same = old and old.origin == origin and old.joined == joined
            if old and is_same and (not earlier or old.checksums == earlier.checksums):
                return old
            logger.info(
                f"preparing {path} in {destination}{', as its text or options changed' if old else ''}"
            )
            return write_folder(
                langs,
                prefixes,
                destination,
                request.method,
                settings,
                joined=joined,
                train=train,
                encoding=encoding,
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
        self, prefixes: dict[str, Path], langs: tuple[str, str], encoding: str | None
    ) -> dict[str, Any]:
        files = (find_side(prefix, lang) for prefix in prefixes.values() for lang in langs)
        digests = {file.name: _digest(file) for file in files if file}
        return {"version": _RULES_VERSION, "encoding": encoding, "files": digests}

    def _names(self) -> Iterator[str]:
        return (
            file.stem if file.suffix in COMPRESSED_ENDINGS else file.name for file in self._path.iterdir()
        )

    def _languages(self, split: str) -> tuple[str, ...]:
        return tuple(
            sorted({name[len(split) + 1 :] for name in self._names() if name.startswith(f"{split}.")})
        )


def _existing(path: Path) -> PreparedFolder | None:
    return PreparedFolder(path) if PreparedFolder.exists(path) else None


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
        yield _existing(destination)


def _digest(path: Path) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as stream:
        while chunk := stream.read(1 << 20):
            digest.update(chunk)
    return digest.hexdigest()
