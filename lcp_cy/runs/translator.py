"""The one way to translate, from a run or from its export."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..base.errors import LcpError, refuse_single, warn
from ..base.output import PathLike
from ..corpus.folder import PreparedFolder
from ..encoding.watch import TextWatch
from ..integrations import moses
from ..pairs.verbatim import language_tag, leading_tag
from ..slots import Hidden
from ..text._lines import Lines
from ..text.pieces import join_pieces
from .decoding import Decoding
from .dictionary import check_columns, read_dictionary
from .engines import Engine, FairseqEngine, Hypothesis
from .export import is_export, open_export
from .finding import find_checkpoint, find_decoding
from .habits import is_in_capitals
from .sentences import has_words, in_parts, split_sentences

_BATCH_PIECES = 4096
_DROPPED = 1.0  # what each slot that a hypothesis lacks costs its log-probability
_PIECES_A_SLOT = 3  # at most, with its signs


@dataclass
class Part:
    """What the model is given at once."""

    source: tuple[str, ...]
    hidden: Hidden | None = None  # if the model has slots
    found: list[Hypothesis] = field(default_factory=list)
    written: dict[tuple[str, ...], str] = field(default_factory=dict)  # as several penalties are tried

    @property
    def pieces(self) -> tuple[str, ...]:
        return self.hidden.pieces if self.hidden else self.source

    def take(self, found: list[Hypothesis]) -> None:
        for pieces, log_probability in found:
            dropped = self.hidden.dropped(pieces) if self.hidden else 0
            self.found.append(Hypothesis(pieces, log_probability - _DROPPED * dropped))

    def texts(self, lenpen: float) -> Iterator[str]:
        """Its translations, from the best down."""
        for one in sorted(self.found, key=lambda one: -one.score(lenpen)):
            if (key := tuple(one.pieces)) not in self.written:
                self.written[key] = self.hidden.fill(key) if self.hidden else join_pieces(key)
            yield self.written[key]


@dataclass
class Sentence:
    """On its way through the model. One that has no parts comes back as it is."""

    text: str
    capitals: bool = False
    tag: str = ""  # that leads its line, for a model with slots
    parts: list[Part] = field(default_factory=list)  # one, unless it is too long


Draft = list[list[Sentence]]  # the sentences of each line, searched but with no hypothesis chosen yet


class Translator:
    """Translates lines of raw text. A line's translation does not depend on the lines beside it."""

    def __init__(self, engine: Engine, models: PreparedFolder, decoding: Decoding, whole_lines: bool) -> None:
        """Use `load`."""
        self.source_lang, self.target_lang = models.langs
        self.decoding = decoding
        self._engine, self._source, self._whole_lines = engine, models.codec(self.source_lang), whole_lines
        self.untranslated = Counter[
            str
        ]()  # the words so far that stood for themselves, as nothing is known of them
        self._slots, self._terms, self._tag = models.slots, dict[str, str](), ""
        room = max(engine.room // (_PIECES_A_SLOT if self._slots else 1), 1)
        self._room = min(room, decoding.longest or room)
        self._watch = TextWatch("the input")

    @property
    def has_slots(self) -> bool:
        return self._slots is not None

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
        if self._slots is None:
            raise LcpError("a dictionary needs a model with slots: train with --method auto")
        entries = read_dictionary(path, (self.source_lang, self.target_lang), lambda message: None, encoding)
        check_columns(
            path, entries, {word for own in self._slots.targets.values() for word in own.glossary.entries}
        )
        self._terms = self._slots.terms(
            [(self.decoding.habits.normalized(word), text) for word, text in entries]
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
        folder = checkpoint.parent if checkpoint else path
        decoding = find_decoding(folder) if checkpoint else Decoding.load(folder)
        decoding = replace(
            decoding,
            beam=decoding.beam if beam is None else beam,
            lenpen=decoding.lenpen if lenpen is None else lenpen,
        )
        engine = FairseqEngine(checkpoint, cpu) if checkpoint else open_export(path, cpu)
        translator = cls(engine, PreparedFolder(folder), decoding, whole_lines)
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
        for (number, sentence), text in zip(waiting, map(self._engine.tokenize, texts), strict=True):
            if not self._slots:  # which would carry the letters that it has never seen
                self._watch.see_line(self._source, text)
            pieces = self._source.encode(text)
            if self._whole_lines and len(pieces) > self._room:
                warn(f"line {number} has over {self._room} pieces, so it is translated in parts")
            sentence.parts = [Part(tuple(part)) for part in in_parts(pieces, self._room)]
        parts = [part for _, sentence in waiting for part in sentence.parts]
        if self._slots:
            tagged = [f"{one.tag} {join_pieces(part.source)}" for _, one in waiting for part in one.parts]
            for part, hidden in zip(parts, self._slots.hide(tagged, self._terms), strict=True):
                part.hidden = hidden
                self.untranslated.update(hidden.untranslated)
        found = self._search({part.pieces for part in parts})
        for part in parts:
            part.take(found[part.pieces])
        return draft

    def choose(self, draft: Draft, lenpen: float) -> list[str]:
        spaced = self._slots.targets[self._tag].language.spaced if self._slots and self._tag else None
        gap = " " * (self.decoding.habits.spaced if spaced is None else spaced)
        searched = [sentence for line in draft for sentence in line if sentence.parts]
        texts = (
            self._engine.detokenize(gap.join(self._best(part, lenpen) for part in one.parts))
            for one in searched
        )
        translations = moses.detokenize(texts, self.decoding.target_moses)
        return [
            gap.join(_finished(next(translations), one.capitals) if one.parts else one.text for one in line)
            for line in draft
        ]

    def _sentences(self, line: str) -> list[Sentence]:
        tag, rest = (self._tag, line) if self._tag else leading_tag(line)
        tag, line = (tag, rest) if self._slots and tag in self._slots.targets else ("", line)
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

    def _search(self, rows: set[tuple[str, ...]]) -> dict[tuple[str, ...], list[Hypothesis]]:
        """Rows are batched with those of their own length, since a batch has one cap on its output."""
        by_length, decoding = defaultdict(list), self.decoding
        found: dict[tuple[str, ...], list[Hypothesis]] = {}
        for row in sorted(rows):
            by_length[len(row) + 1].append(row)
        for length, alike in by_length.items():
            longest = int(decoding.max_len_a * length + decoding.max_len_b)
            step = max(_BATCH_PIECES // (length + 8), 1)
            for start in range(0, len(alike), step):
                batch = alike[start : start + step]
                found.update(zip(batch, self._engine.search(batch, decoding.beam, longest), strict=True))
        return found

    def _best(self, part: Part, lenpen: float) -> str:
        texts = part.texts(lenpen)
        if self._whole_lines:
            return next(texts)
        # Text that the model has nothing to say for is not dropped.
        return next((text.strip() for text in texts if text.strip()), join_pieces(part.source))


def _finished(text: str, capitals: bool) -> str:
    """Other readers end a line at more characters than LF, and a model can emit any of them as bytes."""
    text = " ".join(text.splitlines())
    return text.upper() if capitals else text
