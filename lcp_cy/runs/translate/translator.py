"""The one way to translate, from a run or from its export."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from ...align.markup import language_tag, leading_tag
from ...align.truecaser import is_in_capitals
from ...base.errors import LcpError, refuse_single, warn
from ...base.output import PathLike
from ...corpus.folder import PreparedFolder
from ...integrations import moses
from ...methods.decoding import Decoding
from ...methods.translating import Engine
from ...text._lines import Lines
from ..data.dictionary import check_columns, read_dictionary
from .engines import FairseqEngine
from .export import is_export, open_export
from .finding import find_checkpoint, find_decoding
from .sentences import has_words, split_sentences


@dataclass
class Sentence:
    """On its way through the model. One that has no draft comes back as it is."""

    text: str
    capitals: bool = False
    tag: str = ""  # that leads its line
    draft: Sequence[Any] = ()


Draft = list[list[Sentence]]  # the sentences of each line, searched but with no hypothesis chosen yet


class Translator:
    """Translates lines of raw text. A line's translation does not depend on the lines beside it."""

    def __init__(
        self, open_engine: Callable[[], Engine], models: PreparedFolder, decoding: Decoding, whole_lines: bool
    ) -> None:
        """Use `load`."""
        self.source_lang, self.target_lang = models.langs
        self.decoding, self._whole_lines, self._tag = decoding, whole_lines, ""
        self._model = models.trains.open_translator(models, open_engine, decoding)
        self.has_slots = models.trains.lexical  # whether it can tell which words it lacks
        self.untranslated = self._model.unknown  # those words so far, which were copied

    def aim_at(self, target_lang: str | None) -> None:
        """Chooses the language to translate into. None stands for the only one."""
        known = self.decoding.languages or [self.target_lang]
        if target_lang not in known and (target_lang or known[1:]):
            given = f"-t is {target_lang}, but" if target_lang else "choose a language with -t:"
            raise LcpError(f"{given} the model translates into {', '.join(known)}")
        self.target_lang = target_lang or known[0]
        self._tag = language_tag(self.target_lang) if self.decoding.languages else ""

    def use_dictionary(self, path: PathLike, encoding: str | None = None) -> None:
        """From now on, the words and phrases of this table are translated as it says."""
        entries = read_dictionary(path, (self.source_lang, self.target_lang), encoding)
        normalized = [(self.decoding.habits.normalized(word), text) for word, text in entries]
        check_columns(path, entries, self._model.use_dictionary(normalized))

    @classmethod
    def open(cls, weights: Path, decoding: Decoding, cpu: bool, whole_lines: bool = False) -> "Translator":
        """From a checkpoint, or an export's folder."""
        exported = is_export(weights)
        open_engine = partial(open_export if exported else FairseqEngine, weights, cpu)
        return cls(
            open_engine, PreparedFolder(weights if exported else weights.parent), decoding, whole_lines
        )

    @classmethod
    def load(
        cls,
        run: PathLike,
        *,
        beam: int | None = None,
        lenpen: float | None = None,
        cpu: bool = False,
        whole_lines: bool = False,
        target_lang: str | None = None,
    ) -> "Translator":
        """Opens a run, its export, a recipe's run, a --save-dir or a checkpoint in one.

        With `whole_lines`, each line that is not blank goes to the model as it is, as in fairseq-generate.
        """
        path = Path(run)
        checkpoint = None if is_export(path) else find_checkpoint(path)
        decoding = find_decoding(checkpoint.parent) if checkpoint else Decoding.load(path)
        decoding = replace(
            decoding,
            beam=decoding.beam if beam is None else beam,
            lenpen=decoding.lenpen if lenpen is None else lenpen,
        )
        translator = cls.open(checkpoint or path, decoding, cpu, whole_lines)
        translator.aim_at(target_lang)
        return translator

    def translate(self, lines: Iterable[str], start: int = 1) -> list[str]:
        """One translation for each line. `start` is the first line's number, for warnings."""
        return self.choose(self.draft(lines, start), self.decoding.lenpen)

    def draft(self, lines: Iterable[str], start: int = 1) -> Draft:
        """The slow half of `translate`. The length penalty only ranks what it finds."""
        refuse_single(lines, "lines")
        draft = [self._sentences(line) for line in Lines.from_strings(lines).strings()]
        waiting = [(at, one) for at, line in enumerate(draft, start) for one in line if self._has_work(one)]
        texts = moses.tokenize((self._as_trained(one) for _, one in waiting), self.decoding.source_moses)
        drafts = self._model.draft([(one.tag, text) for (_, one), text in zip(waiting, texts, strict=True)])
        for (number, sentence), parts in zip(waiting, drafts, strict=True):
            sentence.draft = parts
            if self._whole_lines and len(parts) > 1:
                warn(f"line {number} has over {self._model.longest} pieces, so it is translated in parts")
        return draft

    def choose(self, draft: Draft, lenpen: float) -> list[str]:
        gap = " " if self._model.spaced(self._tag) else ""
        searched = (sentence for line in draft for sentence in line if sentence.draft)
        texts = (self._model.choose(one.tag, one.draft, lenpen, self._whole_lines) for one in searched)
        translations = moses.detokenize(texts, self.decoding.target_moses)
        return [
            gap.join(_finished(next(translations), one.capitals) if one.draft else one.text for one in line)
            for line in draft
        ]

    def _sentences(self, line: str) -> list[Sentence]:
        tag, rest = (self._tag, line) if self._tag else leading_tag(line)
        tag, line = (tag, rest) if tag in self._model.tags else ("", line)
        if self._whole_lines:
            return [Sentence(line, tag=tag)] if line.strip() else []
        if not has_words(line):
            return [Sentence(line)]
        line, habits = self.decoding.habits.normalized(line), self.decoding.habits
        # A corpus in capitals has taught the model those.
        return [
            Sentence(text, is_in_capitals(text) and habits.without_capitals(text) != text, tag)
            for text in split_sentences(line, self.source_lang)
        ]

    def _has_work(self, sentence: Sentence) -> bool:
        return self._whole_lines or has_words(sentence.text)

    def _as_trained(self, sentence: Sentence) -> str:
        return self.decoding.habits.without_capitals(sentence.text) if sentence.capitals else sentence.text


def _finished(text: str, capitals: bool) -> str:
    """Other readers end a line at more characters than LF, and a model can emit any of them as bytes."""
    text = " ".join(text.splitlines())
    return text.upper() if capitals else text
