"""Reads a prepared folder (docs/formats.md), and checks that its files belong together."""

from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from ..base.document import read_document, write_document
from ..base.errors import LcpError, check_choice, check_name, check_range
from ..base.output import PathLike, atomic_write
from ..encoding.codec import Codec
from ..model.settings import VERSION_3_SETTINGS, Settings
from ..segmenter import Segmenter
from .arrays_file import ARRAYS, check_arrays, check_crc, map_arrays
from .codecs import SEGMENTATIONS, fairseq_dictionary, load_codec, model_name
from .epochs import MappedText, PreparedSide

FORMAT = "lcp-dropout prepared folder"
FORMAT_VERSION = 3  # a folder gets the lowest that holds it: 3 adds more settings, and lexicons
MANIFEST = "lcp.json"
# The key under which a manifest has a lexicon's checksum, and that lexicon's files. {} is the direction.
_LEXICON_FILES = {
    "pointer": ("pointer.json", "pointer.arrays", "pointer-source.lcp.json", "pointer-target.lcp.json"),
    "slots": ("{}.slots.json",),
}


def dictionary_name(lang: str) -> str:
    return f"dict.{lang}.txt"


def side_name(split: str, lang: str) -> str:
    return f"{split}.{lang}.lcp"


def _copy(source: Path, destination: Path) -> None:
    with atomic_write(destination) as stream:
        stream.write(source.read_bytes())


def write_models(
    folder: Path, manifest: dict[str, Any], codecs: dict[str, Codec], like: "PreparedFolder | None" = None
) -> None:
    """Writes each language's model and dictionary, and the manifest that vouches for them.

    With `like`, whose models the `codecs` are, the folder gets its dictionaries and any lexicon.
    """
    if like and (key := _lexicon_key(like.manifest)):
        manifest = manifest | {key: like.manifest[key]}
        for path in like.lexicon_files:
            _copy(path, folder / path.name)
    saved: dict[Codec, Path] = {}
    for lang, codec in codecs.items():
        path = folder / model_name(manifest["method"], lang)
        if saved.setdefault(codec, path) == path:
            codec.save(path)
        else:  # a joined model
            _copy(saved[codec], path)
        with atomic_write(folder / dictionary_name(lang)) as stream:
            stream.write(like.dictionary(lang).read_bytes() if like else fairseq_dictionary(codec))
    models = {lang: codec.checksum for lang, codec in codecs.items()}
    settings = set(manifest["settings"]).union(*(codec.settings.to_json() for codec in codecs.values()))
    version = 3 if _lexicon_key(manifest) or settings.intersection(VERSION_3_SETTINGS) else 1
    write_document(folder / MANIFEST, FORMAT, version, {**manifest, "models": models})


class PreparedFolder:
    """What `lcp-dropout prepare` wrote. Models and sides are opened, and checked, when first asked for."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)
        if not self.exists(path):
            raise LcpError(f"{path} is not a prepared folder: it has no {MANIFEST}; run lcp-dropout prepare")
        content = self.manifest = read_document(self.path / MANIFEST, FORMAT, FORMAT_VERSION)
        try:
            self.segmentation: str = content["method"]
            check_choice("method", self.segmentation, SEGMENTATIONS)
            self.method = _method_of(content)  # the name of the one that it was prepared for
            self.source_lang = check_name("the language", content["source_lang"])
            self.target_lang = check_name("the language", content["target_lang"])
            self.joined = bool(content["joined"])
            self.settings = Settings(**content["settings"])
            self.origin: dict[str, Any] = dict(content["origin"])
            self.checksums = {lang: str(content["models"][lang]) for lang in self.langs}
            self._records = {
                check_name("the split", split): {
                    lang: _record(sides[lang]) for lang in self.langs if lang in sides
                }
                for split, sides in content["splits"].items()
            }
        except (ValueError, TypeError, KeyError, AttributeError) as error:
            raise LcpError(f"{self.path / MANIFEST} is not a valid manifest: {error}") from error
        self._codecs: dict[str, Codec] = {}

    def __reduce__(self) -> tuple[type["PreparedFolder"], tuple[Path]]:
        return type(self), (self.path,)

    @classmethod
    def just_written(cls, path: PathLike, codecs: dict[str, Codec]) -> "PreparedFolder":
        folder = cls(path)
        folder._codecs = codecs
        return folder

    @staticmethod
    def exists(path: PathLike) -> bool:
        return (Path(path) / MANIFEST).is_file()

    @property
    def langs(self) -> tuple[str, str]:
        return self.source_lang, self.target_lang

    @property
    def splits(self) -> dict[str, list[str]]:
        """The languages that each split has."""
        return {split: list(sides) for split, sides in self._records.items()}

    def model_path(self, lang: str) -> Path:
        return self.path / model_name(self.segmentation, lang)

    def codec(self, lang: str) -> Codec:
        """A language's model: a `Segmenter`, unless the folder is for a baseline."""
        check_choice(f"the language for {self.path}", lang, self.langs)
        if lang not in self._codecs:
            path = self.model_path(lang)
            joined = (codec for other, codec in self._codecs.items() if self._is_copy(lang, other))
            codec = next(joined, None) or load_codec(self.segmentation, path, self.settings)
            if codec.checksum != self.checksums[lang]:
                raise LcpError(
                    f"{path} does not match {self.path / MANIFEST}, which was made with another model"
                )
            self._codecs[lang] = codec
        return self._codecs[lang]

    def use_all_trials(self, source_lang: str) -> None:
        """From now on, this language's text that is not sampled gets every trial's merges in turn."""
        codecs = {lang: self.codec(lang) for lang in self.langs}  # both, as a joined model is shared
        if not isinstance(source := self.codec(source_lang), Segmenter) or self.lexicon_checksum:
            name = self.method if self.lexicon_checksum else self.segmentation
            raise LcpError(
                f"applying all trials is for LCP-dropout as published, and this model is of {name}"
            )
        self._codecs = codecs | {source_lang: source.with_all_trials()}

    def _is_copy(self, lang: str, other: str) -> bool:
        same = self.checksums[lang] == self.checksums[other]
        return same and self.model_path(lang).read_bytes() == self.model_path(other).read_bytes()

    @property
    def lexicon_checksum(self) -> str | None:
        """Of the lexicon that its method keeps beside the subword models, if it keeps one."""
        return self.manifest.get(_lexicon_key(self.manifest))

    @property
    def lexicon_files(self) -> list[Path]:
        names = _LEXICON_FILES.get(_lexicon_key(self.manifest), ())
        return [self.path / name.format("-".join(self.langs)) for name in names]

    def check_direction(self, source_lang: str) -> None:
        """A lexicon serves one direction."""
        if self.lexicon_checksum and source_lang != self.source_lang:
            raise LcpError(
                f"the lexical tables in {self.path} are for {self.source_lang} to {self.target_lang}: "
                "check -s and -t, or prepare the other direction"
            )

    def arrays(self, name: str, record: Any, layout: dict[str, str]) -> dict[str, NDArray[Any]]:
        """Maps a method's file, given what the manifest keeps about it."""
        try:
            sizes, crc = _record(record, layout)
        except (ValueError, TypeError, KeyError) as error:
            raise LcpError(f"{self.path / MANIFEST} is not a valid manifest: {error}") from error
        arrays = map_arrays(self.path / name, sizes, layout)
        check_crc(self.path / name, crc)
        return arrays

    def dictionary(self, lang: str) -> Path:
        """The path of fairseq's dictionary, once it is found to match the model."""
        path = self.path / dictionary_name(lang)
        pieces, stored = fairseq_dictionary(self.codec(lang)), path.read_bytes().replace(b"\r\n", b"\n")
        # The symbols of a stored model with slots follow its pieces.
        if not (stored.startswith(pieces) if "slots" in self.manifest else stored == pieces):
            raise LcpError(f"{path} does not match the model {self.model_path(lang)}")
        return path

    def check_side(self, split: str, lang: str) -> None:
        if lang not in self._records.get(split, {}):
            raise LcpError(
                f"{self.path} has no {lang} side of a split named {split!r}; "
                f"its splits are: {', '.join(self._records) or 'none'}"
            )

    def side(self, split: str, lang: str) -> PreparedSide:
        codec = self.codec(lang)
        self.check_side(split, lang)
        path, (sizes, crc) = self.path / side_name(split, lang), self._records[split][lang]
        if len({other["lines"] for other, _ in self._records[split].values()}) > 1:
            raise LcpError(f"{self.path / MANIFEST} is damaged: the sides of {split!r} differ in length")
        text = MappedText(path, sizes)
        check_crc(path, crc)
        check_arrays(path, text.arrays, codec.num_trials, len(codec.pieces))
        return PreparedSide(text, codec)

    @classmethod
    def opens(cls, path: PathLike) -> bool:
        """Whether its models, dictionaries and sides all open, and any lexicon has all its files."""
        try:
            folder = cls(path)
            for lang in folder.langs:
                folder.dictionary(lang)
            for split, langs in folder.splits.items():
                for lang in langs:
                    folder.side(split, lang)
        except (LcpError, OSError):
            return False
        return all(path.is_file() for path in folder.lexicon_files)

    def copy_models(self, destination: PathLike, source_lang: str) -> None:
        """Makes `destination` a prepared folder without splits, which is all that translating needs."""
        source, target = self.langs if source_lang == self.source_lang else self.langs[::-1]
        manifest = {
            "method": self.segmentation,
            "trains": self.method if self.lexicon_checksum else "plain",
            "source_lang": source,
            "target_lang": target,
            "joined": self.joined,
            "settings": self.settings.to_json(),
            # So that the run can be prepared for again, whatever other runs do with its text.
            "origin": {key: value for key, value in self.origin.items() if key in ("settings", "encoding")},
            "splits": {},
        }
        write_models(Path(destination), manifest, {lang: self.codec(lang) for lang in self.langs}, self)


def _lexicon_key(manifest: dict[str, Any]) -> str:
    return next((key for key in _LEXICON_FILES if key in manifest), "")


def _method_of(manifest: dict[str, Any]) -> str:
    """A manifest that does not name its method shows it by its entries."""
    if "trains" in manifest:
        return str(manifest["trains"])
    if "slots" in manifest:
        return "auto"
    return "low-resource" if "links" in manifest else "plain"


def _record(record: dict[str, Any], layout: dict[str, str] = ARRAYS) -> tuple[dict[str, int], int]:
    return {name: check_range(name, record["sizes"][name], 0, 2**48) for name in layout}, record["crc32"]
