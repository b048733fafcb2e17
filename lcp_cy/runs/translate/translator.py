"""The one way to translate, from a run or from its export."""

from collections.abc import Container, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from ...align.spans import protect
from ...align.truecaser import is_in_capitals
from ...base.document import read_document
from ...base.errors import LcpError, refuse_single, warn
from ...base.output import PathLike
from ...corpus.folder import PreparedFolder
from ...integrations import moses
from ...methods.decoding import Decoding
from ...methods.table import open_translator
from ...methods.translating import Output, Source, Weights, Word, text_of
from ...text._lines import Lines
from ..data.dictionary import check_columns, read_dictionary
from . import corrections
from .export import DICTIONARY
from .finding import find_checkpoint, find_decoding, home_of
from .layout import Layout, Sentence, arrange
from .review import Doubt, Offsets, Review, ReviewedWord, size_of
from .weights import EXPORT, EXPORT_FORMAT, EXPORT_VERSION, StoredWeights, is_export

_LONGEST_TERM = 4  # words that a model is given as one. A longer entry becomes a protected span

# For each line: text that stays, None for the gap between two sentences, and searched sentences.
Draft = list[list[str | Sentence | None]]


class Translator:
    """Translates lines of raw text. A line's translation does not depend on the lines beside it."""

    def __init__(
        self, weights: Weights, models: PreparedFolder, decoding: Decoding, whole_lines: bool
    ) -> None:
        """Use `load`."""
        self.source_lang, self.target_lang = models.langs
        self.decoding, self._whole_lines = decoding, whole_lines
        self.model = open_translator(models, weights, decoding)
        self._layout = Layout(self.source_lang, decoding.conventions)
        self._entries: list[tuple[str, str]] = []  # of an export's own dictionary
        self._corrected: dict[str, str] = {}
        self.untranslated = self.model.unknown  # the unknown words so far, which were copied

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
        all_trials: bool = False,
    ) -> "Translator":
        """Opens a run, its export, a recipe's run, a --save-dir or a checkpoint in one.

        With `whole_lines`, each line that is not blank goes to the model as it is, as in fairseq-generate.
        With `all_trials`, it is segmented by every trial's merges in turn.
        """
        path = Path(run)
        if is_export(path):
            read_document(path / EXPORT, EXPORT_FORMAT, EXPORT_VERSION)
        weights = StoredWeights(path if is_export(path) else find_checkpoint(path), cpu)
        decoding = Decoding.load(path) if is_export(path) else find_decoding(weights.folder)
        decoding = replace(
            decoding,
            beam=decoding.beam if beam is None else beam,
            lenpen=decoding.lenpen if lenpen is None else lenpen,
        )
        models = PreparedFolder(weights.folder)
        if all_trials:
            models.use_all_trials(models.source_lang)
        translator = cls(weights, models, decoding, whole_lines)
        translator.aim_at(target_lang)
        if is_export(path) and (entries := corrections.stored_pairs(path / DICTIONARY, models.langs)):
            translator._use_entries(entries)
            translator._entries = entries
        if translator.model.reviews and (
            pairs := corrections.stored_pairs(home_of(weights.path) / corrections.NAME, models.langs)
        ):
            translator.add_corrections(pairs)
        return translator

    def aim_at(self, target_lang: str | None) -> None:
        """Chooses the language to translate into. None stands for the only one."""
        known = self.decoding.languages or [self.target_lang]
        if target_lang not in known and (target_lang or known[1:]):
            given = f"-t is {target_lang}, but" if target_lang else "choose a language with -t:"
            raise LcpError(f"{given} the model translates into {', '.join(known)}")
        self.target_lang = target_lang or known[0]
        if self.decoding.languages:
            self.model.aim_at(self.target_lang)

    def use_dictionary(self, path: PathLike, encoding: str | None = None) -> None:
        """From now on, the words and phrases of this table are translated as it says."""
        entries = read_dictionary(path, (self.source_lang, self.target_lang), encoding)
        check_columns(path, entries, self._use_entries([*entries, *self._entries]))

    def _use_entries(self, entries: Sequence[tuple[str, str]]) -> Container[str]:
        """An entry that a sentence's end, a pause or a span could part is protected as a whole."""
        plain, whole = list[tuple[str, str]](), list[tuple[str, str]]()
        for phrase, meaning in entries:
            phrase = self.decoding.habits.normalized(phrase).replace("\xad", "")
            is_plain = (
                len(phrase.split()) <= _LONGEST_TERM
                and not protect(phrase)[1]
                and set(phrase).isdisjoint(".,;:!?")
            )
            (plain if is_plain else whole).append((phrase, meaning))
        known = self.model.use_dictionary(plain)
        self._layout.use_terms(whole)
        return known

    def add_corrections(self, pairs: Iterable[tuple[str, str]]) -> None:
        """Each source now comes back as its target, and the lexicon has their words. Nothing is stored."""
        self.check_reviews("correcting")
        latest = {
            self._key(source): (self.decoding.habits.normalized(source), target) for source, target in pairs
        }
        self._corrected |= {key: target for key, (_, target) in latest.items()}
        self.model.add_corrections(list(latest.values()))

    def check_reviews(self, what: str) -> None:
        if not self.model.reviews:
            raise LcpError(f"{what} needs a model of --method pointer, which knows each word's source")

    def translate(self, lines: Iterable[str], start: int = 1) -> list[str]:
        """One translation for each line. `start` is the first line's number, for warnings."""
        return self.choose(self.draft(lines, start), self.decoding.lenpen)

    def review(self, lines: Iterable[str]) -> list[Review]:
        """`translate`, with each word's source and probability, and with warnings."""
        self.check_reviews("reviewing")
        refuse_single(lines, "lines")
        reviews = [Review(line) for line in Lines.from_strings(lines).strings()]
        for review, line in zip(reviews, self.draft(one.source for one in reviews), strict=True):
            offsets, start = Offsets(review.source), 0
            for part in line:
                if not isinstance(part, Sentence):
                    review.translation += self._gap if part is None else part
                    start += size_of(part or "")
                    continue
                output = self._output(part, self.decoding)
                ranges, start = offsets.ranges(start, output.tokens), start + size_of(part.original)
                review.translation += text_of(output.words)
                review.words += [
                    ReviewedWord(
                        word.text,
                        None if word.source is None else ranges[word.source],
                        round(word.probability, 3),
                        list(word.alternatives),
                    )
                    for word in output.words
                ]
                review.warnings += [
                    Doubt(kind, review.source[slice(*ranges[at])], ranges[at]) for kind, at in output.warnings
                ]
        return reviews

    def draft(self, lines: Iterable[str], start: int = 1) -> Draft:
        """The slow half of `translate`. It serves any length penalty up to that of `decoding`."""
        refuse_single(lines, "lines")
        draft = [self._parts(line) for line in Lines.from_strings(lines).strings()]
        waiting = [
            (at, one) for at, line in enumerate(draft, start) for one in line if isinstance(one, Sentence)
        ]
        waiting = [(at, one) for at, one in waiting if self._key(one.original) not in self._corrected]
        sources = [one.source for _, one in waiting]
        if self.decoding.source_moses not in moses.UNTOUCHED:
            texts = moses.tokenize((one.whole for one in sources), self.decoding.source_moses)
            sources = [Source(text, None) for one, text in zip(sources, texts, strict=True)]
        for (number, sentence), parts in zip(waiting, self.model.draft(sources, self.decoding), strict=True):
            sentence.draft = parts
            if self._whole_lines and len(parts) > 1:
                warn(f"line {number} has over {self.model.longest} pieces, so it is translated in parts")
        return draft

    def choose(self, draft: Draft, lenpen: float) -> list[str]:
        """The quick half."""
        decoding = replace(self.decoding, lenpen=lenpen)
        sentences = (part for line in draft for part in line if isinstance(part, Sentence))
        texts = moses.detokenize(
            (text_of(self._output(one, decoding).words) for one in sentences), decoding.target_moses
        )
        return [
            "".join(
                next(texts) if isinstance(part, Sentence) else self._gap if part is None else part
                for part in line
            )
            for line in draft
        ]

    @property
    def _gap(self) -> str:
        return " " if self.model.spaced else ""

    def _key(self, source: str) -> str:
        return " ".join(self.decoding.habits.normalized(source).replace("\xad", "").split())

    def _parts(self, line: str) -> list[str | Sentence | None]:
        tag = self.model.tag_of(line)
        line = line.removeprefix(tag)
        if self._whole_lines or (self._corrected and self._key(line) in self._corrected):
            return [Sentence(Source(line, None, tag), line)] if line.strip() else []
        truecaser = self.decoding.habits
        parts = list(self._layout.parts(truecaser.normalized(line)))
        for part in parts:
            if isinstance(part, Sentence):
                part.source = part.source._replace(tag=tag)
            # A corpus in capitals has taught the model those.
            if isinstance(part, Sentence) and is_in_capitals(text := part.source.text):
                part.source = part.source._replace(text=truecaser.without_capitals(text))
                part.capitals = part.source.text != text
        unchanged = all(isinstance(part, str) for part in parts) and "".join(
            map(str, parts)
        ) == truecaser.normalized(line)
        return [line] if unchanged else parts

    def _output(self, sentence: Sentence, decoding: Decoding) -> Output:
        if self._corrected and (corrected := self._corrected.get(self._key(sentence.original))):
            return Output([Word(corrected, False, None, 0)], [sentence.original], [])
        output = self.model.choose(sentence.source, sentence.draft, decoding)
        arrange(output.words, sentence.source, bool(self._gap))
        for word in output.words:
            if word.span is None:
                # Other readers end a line at more characters than LF, and a model can emit any as bytes.
                text = " ".join(word.text.splitlines())
                word.text = text.upper() if sentence.capitals else text
        return output
