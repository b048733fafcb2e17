"""What a run learns from: pairs for each target language, a dictionary, and untranslated text."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..base.errors import LcpError
from ..base.output import PathLike
from ..pairs import Checked, ParallelText, TableOptions, check, read_data
from ..pairs.reader import Place, Split
from ..pairs.verbatim import language_tag
from ..slots import Extras
from .dictionary import Entry, check_columns, read_dictionary, words_in
from .monolingual import Monolingual
from .selection import Selection

Say = Callable[[str], None]


@dataclass(frozen=True)
class Material:
    corpora: dict[str, tuple[ParallelText, Checked]]  # by target language
    dictionary: list[Entry] = field(default_factory=list)
    monolingual: Path | None = None
    encoding: str | None = None

    @classmethod
    def read(
        cls,
        data: PathLike,
        source_lang: str,
        target_langs: Sequence[str],
        options: TableOptions,
        say: Say,
        dictionary: PathLike | None = None,
        monolingual: PathLike | None = None,
    ) -> "Material":
        if target_langs[1:] and (dictionary or monolingual):
            flag = "--dictionary" if dictionary else "--monolingual"
            raise LcpError(f"{flag} is for one target language, and -t names {len(target_langs)}")
        if monolingual and not Path(monolingual).is_file():
            raise LcpError(f"--monolingual is {monolingual}, which is not a file")
        texts = read_corpora(data, source_lang, target_langs, options)
        entries = []
        if dictionary:
            text = texts[target_langs[0]]
            entries = read_dictionary(dictionary, text.langs, say, options.encoding)
            check_columns(
                dictionary,
                entries,
                {word for line in text.splits["train"].sources for word in words_in(line)},
            )
        corpora = {lang: (text, check(text)) for lang, text in texts.items()}
        return cls(corpora, entries, Path(monolingual) if monolingual else None, options.encoding)

    @property
    def source_lang(self) -> str:
        return next(iter(self.corpora.values()))[0].langs[0]

    @property
    def needs_auto(self) -> str | None:
        """The option, if any, that only `--method auto` can use."""
        given = {"--dictionary": self.dictionary, "--monolingual": self.monolingual}
        return next(filter(given.get, given), "-t with several languages" if len(self.corpora) > 1 else None)

    def select(self, keep_all: bool, pairs: int | None, say: Say) -> dict[str, Selection]:
        return {
            lang: Selection.of(text, checked, keep_all, say).subset(pairs)
            for lang, (text, checked) in self.corpora.items()
        }


def read_corpora(
    data: PathLike, source_lang: str, target_langs: Sequence[str], options: TableOptions
) -> dict[str, ParallelText]:
    """Of several targets, each is in its own folder of DATA, such as es-bzd, or else in DATA itself."""
    if len(set(target_langs)) < len(target_langs):
        raise LcpError(f"-t names a language twice: {','.join(target_langs)}")
    texts = {}
    for lang in target_langs:
        names = (f"{source_lang}-{lang}", f"{lang}-{source_lang}") if target_langs[1:] else ()
        folder = next(filter(Path.is_dir, (Path(data, name) for name in names)), data)
        texts[lang] = read_data(folder, source_lang, lang, options)
    return texts


def together(selections: dict[str, Selection], source_lang: str) -> Selection:
    """The text of one model. With several targets, each source starts with its language's tag."""
    if len(selections) == 1:
        return next(iter(selections.values()))
    splits, left_out = {}, dict[Place, str]()
    for lang, selection in selections.items():
        left_out |= {Place(f"{source_lang}-{lang}/{f}", n): why for (f, n), why in selection.left_out.items()}
    for name in ("train", "valid", "test"):
        parts = {lang: selection.splits[name] for lang, selection in selections.items()}
        splits[name] = Split(
            [f"{language_tag(lang)} {line}" for lang, part in parts.items() for line in part.sources],
            [line for part in parts.values() for line in part.targets or [""] * len(part)],
            [Place(f"{source_lang}-{lang}/{f}", n) for lang, part in parts.items() for f, n in part.places],
        )
    return Selection(splits, left_out)


@dataclass(frozen=True)
class Additions:
    """The dictionary and the untranslated text, as a run takes them."""

    extras: Extras
    checksums: dict[str, str]
    left_out: dict[Place, str]

    @classmethod
    def of(cls, material: Material, selection: Selection, most_lines: int, say: Say) -> "Additions":
        checksums, splits = {}, selection.splits
        if material.dictionary:
            checksums["dictionary"] = hashlib.sha256(repr(material.dictionary).encode()).hexdigest()
            say(f"the dictionary has {len(material.dictionary)} entries")
        if not (path := material.monolingual):
            return cls(Extras(material.dictionary), checksums, {})
        held_out = [line for name in ("valid", "test") for line in splits[name].targets or []]
        text = Monolingual.read(path, held_out, most_lines, material.encoding)
        text.check_language(path, splits["train"], splits["valid"], (material.source_lang, *material.corpora))
        sampled = f", drawn from {text.fit} as the time allows no more" * (text.fit > len(text.lines))
        copies = list(text.left_out.values()).count("held-out-in-train")
        say(f"{path}: {len(text.lines)} untranslated lines{sampled}; {copies} are left out as held-out lines")
        return cls(
            Extras(material.dictionary, text.lines), checksums | {"monolingual": text.checksum}, text.left_out
        )
