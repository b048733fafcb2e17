"""What a run learns from: pairs for each target language, a dictionary, and monolingual text."""

import hashlib
import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...align import Extras
from ...align.markup import language_tag
from ...base.errors import LcpError
from ...base.output import PathLike
from ...methods import MethodSpec
from ...parallel import Checked, ParallelText, TableOptions, check, read_data
from ...parallel.reader import Place, Split
from .dictionary import Entry, check_columns, read_dictionary, words_in
from .held_out_file import read_held_out
from .monolingual import Monolingual
from .selection import Selection

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class TrainingData:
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
        dictionary: PathLike | None = None,
        monolingual: PathLike | None = None,
        dictionary_encoding: str | None = None,
    ) -> "TrainingData":
        if target_langs[1:] and (dictionary or monolingual):
            flag = "--dictionary" if dictionary else "--monolingual"
            raise LcpError(f"{flag} is for one target language, and -t names {len(target_langs)}")
        if monolingual and not Path(monolingual).is_file():
            raise LcpError(f"--monolingual is {monolingual}, which is not a file")
        if dictionary_encoding and not dictionary:
            raise LcpError("--dictionary-encoding has no effect without --dictionary")
        texts = read_corpora(data, source_lang, target_langs, options)
        entries = []
        if dictionary:
            text = texts[target_langs[0]]
            entries = read_dictionary(dictionary, text.langs, dictionary_encoding or options.encoding)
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
    def needs_lexicon(self) -> str | None:
        """The option, if any, that only a method with a lexicon can use."""
        given = {"--dictionary": self.dictionary, "--monolingual": self.monolingual}
        return next(filter(given.get, given), "-t with several languages" if len(self.corpora) > 1 else None)

    def usable(self, spec: MethodSpec) -> "TrainingData":
        """Without what this method cannot use, or goes without."""
        unused = spec.without if spec.method.lexical else ("dictionary", "monolingual")
        return replace(
            self,
            dictionary=[] if "dictionary" in unused else self.dictionary,
            monolingual=None if "monolingual" in unused else self.monolingual,
        )

    def select(
        self, keep_all: bool, pairs: int | None, strict: bool = False, held_out_from: Path | None = None
    ) -> dict[str, Selection]:
        """With `strict`, suspect pairs are left out too."""
        selections = {}
        for lang, (text, checked) in self.corpora.items():
            train, earlier = (text if keep_all else checked.mended).splits["train"], None
            if held_out_from:
                earlier = read_held_out(held_out_from, self.source_lang, lang, train)
                if not earlier.keys() - text.splits.keys():
                    raise LcpError(
                        f"--held-out-from has no effect, "
                        f"as {held_out_from} held out no set that the corpus lacks"
                    )
            selection = Selection.of(text, checked, keep_all, earlier).subset(pairs)
            suspect = {train.places[row]: kind for row, kind in checked.suspect.items()}
            selections[lang] = (
                selection.without(suspect) if strict and suspect and not keep_all else selection
            )
        return selections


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
    """The dictionary and the monolingual text, as a run takes them."""

    extras: Extras
    checksums: dict[str, str]
    left_out: dict[Place, str]

    @classmethod
    def of(cls, training_data: TrainingData, selection: Selection, most_lines: int) -> "Additions":
        checksums, splits = {}, selection.splits
        if training_data.dictionary:
            checksums["dictionary"] = hashlib.sha256(repr(training_data.dictionary).encode()).hexdigest()
            logger.info(f"the dictionary has {len(training_data.dictionary)} entries")
        if not (path := training_data.monolingual):
            return cls(Extras(training_data.dictionary), checksums, {})
        held_out = [line for name in ("valid", "test") for line in splits[name].targets or []]
        text = Monolingual.read(path, held_out, most_lines, training_data.encoding)
        text.check_language(
            path, splits["train"], splits["valid"], (training_data.source_lang, *training_data.corpora)
        )
        sampled = f", drawn from {text.fit} as the time allows no more" if text.fit > len(text.lines) else ""
        copies = list(text.left_out.values()).count("held-out-in-train")
        logger.info(
            f"{path}: {len(text.lines)} monolingual lines{sampled}; {copies} are left out as held-out lines"
        )
        return cls(
            Extras(training_data.dictionary, text.lines),
            checksums | {"monolingual": text.checksum},
            text.left_out,
        )
