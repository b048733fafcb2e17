"""The one way to translate, from a run or from its export."""

import re
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ...align.amounts import reads_differently, usual_decimal_mark
from ...align.spans import NUMBER
from ...align.truecaser import is_in_capitals
from ...base.document import read_document
from ...base.errors import LcpError, refuse_single, warn
from ...base.output import PathLike
from ...corpus.folder import PreparedFolder
from ...integrations import moses
from ...methods.decoding import Decoding
from ...methods.pointer import PointerTranslator
from ...methods.restoring import with_spans
from ...methods.table import open_translator
from ...methods.translating import Output, Source, Weights, Word, text_of
from ...parallel.language_tags import language_of
from ...text._lines import Lines
from ..data.dictionary import check_columns, read_dictionary
from .approved.added_pairs import aligned
from .approved.corrections import read_corrections
from .approved.memory import Memory, latest
from .approved.tables import CORRECTIONS, DICTIONARY, HELD_OUT, MEMORY, Pair, read_pairs
from .finding import find_checkpoint, find_decoding, home_of
from .layout import Layout, Sentence, arrange
from .review import Doubt, Offsets, Review, ReviewedWord, size_of
from .weights import EXPORT, EXPORT_FORMAT, EXPORT_VERSION, StoredWeights, is_export

_CORRECTION_WEIGHT = 2  # a post-editor's text is nearer to the next line than the corpus is
_WITH_PROSE = re.compile(r"\{\s*\w+\s*,\s*(?:plural|select|selectordinal)\s*,")  # an ICU message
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
        self._layout = Layout(self.source_lang, decoding.conventions, self.model.word_signs)
        self._entries: list[tuple[str, str]] = []  # of an export's own dictionary
        self.memory = Memory()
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
        memory: bool = True,
    ) -> "Translator":
        """Opens a run, its export, a recipe's run, a --save-dir or a checkpoint in one.

        With `whole_lines`, each line that is not blank goes to the model as it is, as in fairseq-generate.
        With `all_trials`, it is segmented by every trial's merges in turn. Without `memory`, it knows only
        what it was trained on, and no approved translation: that is how a run is scored.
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
        if is_export(path) and (entries := read_pairs(path / DICTIONARY, models.langs)):
            translator._use_entries(entries)
            translator._entries = entries
        if memory:
            translator._remember(weights.folder, home_of(weights.path))
        return translator

    def _remember(self, model: Path, home: Path) -> None:
        """Takes in the approved pairs that lie beside the model, and the corrections of its `home`."""
        langs = self.source_lang, self.target_lang
        corrections = [(source, target) for source, target, _ in read_corrections(home, langs)]
        self.memory.add([*read_pairs(model / MEMORY, langs), *corrections])
        if isinstance(self.model, PointerTranslator):
            added = [
                (read_pairs(model / HELD_OUT, langs), model / HELD_OUT, 1),
                (corrections, home / CORRECTIONS, _CORRECTION_WEIGHT),
            ]
            # Each is aligned by the trained lexicon alone, as its cache was.
            lexicon = self.model.lexicon
            found = [
                (aligned(lexicon, for_lexicon(pairs, self.decoding), table), times)
                for pairs, table, times in added
                if pairs
            ]
            for (pairs, posteriors), times in found:
                self.model.add_pairs(pairs, posteriors, times)

    def aim_at(self, target_lang: str | None) -> None:
        """Chooses the language to translate into. None stands for the only one."""
        known = self.decoding.languages or [self.target_lang]
        if target_lang not in known and (target_lang or known[1:]):
            given = f"-t is {target_lang}, but" if target_lang else "choose a language with -t:"
            raise LcpError(f"{given} the model translates into {', '.join(known)}")
        self.target_lang = target_lang or known[0]
        if self.decoding.languages:
            self.model.aim_at(self.target_lang)

    def use_dictionary(
        self, path: PathLike, encoding: str | None = None, columns: tuple[str, str] | None = None
    ) -> None:
        """From now on, the words and phrases of this table are translated as it says."""
        entries = read_dictionary(path, (self.source_lang, self.target_lang), encoding, columns)
        if not columns:
            check_columns(path, entries, self._use_entries(self._entries))
        self._use_entries([*entries, *self._entries])

    def _use_entries(self, entries: Sequence[tuple[str, str]]) -> Container[str]:
        """An entry that a sentence's end, a pause or a span could part is protected as a whole."""
        plain, whole = list[tuple[str, str]](), list[tuple[str, str]]()
        for phrase, meaning in entries:
            phrase = self.decoding.habits.normalized(phrase).replace("\xad", "")
            is_plain = (
                len(phrase.split()) <= _LONGEST_TERM
                and not self._layout.protect(phrase)[1]
                and set(phrase).isdisjoint(".,;:!?")
            )
            (plain if is_plain else whole).append((phrase, meaning))
        known = self.model.use_dictionary(plain)
        self._layout.use_terms(whole)
        return known

    def use_negators(self, words: Sequence[str]) -> None:
        """From now on, these words make a source negative."""
        self.check_reviews("--negators")
        refuse_single(words, "words")
        assert isinstance(self.model, PointerTranslator)
        self.model.use_negators(words)

    def add_corrections(self, pairs: Iterable[tuple[str, str]]) -> None:
        """Each source now comes back as its target, and the lexicon has their words. Nothing is stored."""
        self.check_reviews("correcting")
        assert isinstance(self.model, PointerTranslator)
        pairs = list(pairs)
        self.memory.add(pairs)
        self.model.add_pairs(
            *aligned(self.model.lexicon, for_lexicon(pairs, self.decoding)), _CORRECTION_WEIGHT
        )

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
                if isinstance(part, Sentence):
                    self._review_sentence(review, part, offsets, start)
                    start += size_of(part.original)
                else:
                    review.translation += self._gap if part is None else part
                    start += size_of(part or "")
            sentences = [part for part in line if isinstance(part, Sentence)]
            review.memory = bool(sentences) and all(sentence.approved for sentence in sentences)
        return reviews

    def _review_sentence(self, review: Review, sentence: Sentence, offsets: Offsets, start: int) -> None:
        """Adds it to its line's review. `start` is the `size_of` all that stands before it."""
        output = self._output(sentence, self.decoding, review=True)
        ranges = offsets.ranges(start, output.tokens)
        review.translation += text_of(output.words)
        for word in output.words:
            span = None if word.source is None else ranges[word.source]
            review.words.append(
                ReviewedWord(word.text, span, round(word.probability, 3), list(word.alternatives))
            )
        review.warnings += [
            Doubt(kind, review.source[slice(*ranges[at])], ranges[at]) for kind, at in output.warnings
        ]
        for kind, text in (
            self._lacking_terms(sentence) if sentence.approved else self._doubtful_numbers(sentence)
        ):
            (span,) = offsets.ranges(start + size_of(sentence.original.partition(text)[0]), [text])
            review.warnings.append(Doubt(kind, review.source[slice(*span)], span))

    def _lacking_terms(self, sentence: Sentence) -> Iterator[tuple[str, str]]:
        """The dictionary's terms that an approved translation does not obey."""
        terms = [(span.source, span.text) for span in sentence.source.spans or () if span.source]
        for text, meaning in [*terms, *self.model.terms_in(sentence.source)]:
            if meaning.casefold() not in (sentence.approved or "").casefold():
                yield "term", text if text in sentence.original else sentence.original

    def _doubtful_numbers(self, sentence: Sentence) -> Iterator[tuple[str, str]]:
        """Those that kept their separators, though the two languages would read them differently."""
        for span in sentence.source.spans or ():
            if span.kind == NUMBER and span.text in sentence.original and reads_differently(span.text):
                marks = {
                    usual_decimal_mark(language_of(lang)) for lang in (self.source_lang, self.target_lang)
                }
                if self.decoding.conventions.decimal_mark or marks == {".", ","}:
                    yield "number", span.text

    def draft(self, lines: Iterable[str], start: int = 1) -> Draft:
        """The slow half of `translate`. It serves any length penalty up to that of `decoding`."""
        refuse_single(lines, "lines")
        texts = Lines.from_strings(lines).strings()
        draft = [self._parts(line) for line in texts]
        if kept := list(filter(_WITH_PROSE.search, texts)):
            warn(f"the text inside ICU messages is left untranslated: {len(kept)}, as in {kept[0][:80]!r}")
        waiting = [
            (at, one) for at, line in enumerate(draft, start) for one in line if isinstance(one, Sentence)
        ]
        waiting = [(at, one) for at, one in waiting if not one.approved]
        sources = [one.source for _, one in waiting]
        if self.decoding.source_moses not in moses.UNTOUCHED:
            tokenised = moses.tokenize((one.whole for one in sources), self.decoding.source_moses)
            sources = [Source(text, None) for text in tokenised]
        for (number, sentence), parts in zip(waiting, self.model.draft(sources, self.decoding), strict=True):
            sentence.draft = parts
            if self._whole_lines and len(parts) > 1:
                warn(f"line {number} has over {self.model.longest} pieces, so it is translated in parts")
        return draft

    def choose(self, draft: Draft, lenpen: float) -> list[str]:
        """The quick half."""
        decoding = replace(self.decoding, lenpen=lenpen)
        sentences = (part for line in draft for part in line if isinstance(part, Sentence))
        texts = (text_of(self._output(sentence, decoding).words) for sentence in sentences)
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

    def _parts(self, line: str) -> list[str | Sentence | None]:
        tag = self.model.tag_of(line)
        line = line.removeprefix(tag)
        if self._whole_lines:
            return [Sentence(Source(line, None, tag), line)] if line.strip() else []
        truecaser = self.decoding.habits
        parts = list(self._layout.parts(truecaser.normalized(line), self.memory.translation))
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

    def _output(self, sentence: Sentence, decoding: Decoding, review: bool = False) -> Output:
        if sentence.approved:
            return Output([Word(sentence.approved, False, None, 0)], [sentence.original], [])
        if decoding.source_moses in moses.UNTOUCHED and decoding.target_moses in moses.UNTOUCHED:
            output = self.model.choose(sentence.source, sentence.draft, decoding, review)
        else:  # spans are only whole once the text is detokenised
            tokens = text_of(
                self.model.choose(sentence.source._replace(spans=None), sentence.draft, decoding).words
            )
            (text,) = moses.detokenize([tokens], decoding.target_moses)
            output = Output(with_spans(text, sentence.source, self.model.spaced))
        arrange(output.words, sentence.source, bool(self._gap))
        for word in output.words:
            if word.span is None:
                # Other readers end a line at more characters than LF, and a model can emit any as bytes.
                text = " ".join(word.text.splitlines())
                word.text = text.upper() if sentence.capitals else text
        return output


def for_lexicon(pairs: Iterable[Pair], decoding: Decoding) -> list[Pair]:
    """The latest of each source, in the corpus's Unicode form."""
    return [(decoding.habits.normalized(source), target) for source, target in latest(pairs)]
