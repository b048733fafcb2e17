"""The one way to translate, from a run or from its export."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..base.errors import refuse_single, warn
from ..base.output import PathLike
from ..corpus.folder import PreparedFolder
from ..encoding.watch import TextWatch
from ..integrations import moses
from ..text._lines import Lines
from ..text.pieces import join_pieces
from .decoding import Decoding
from .engines import Engine, FairseqEngine, Hypothesis
from .export import is_export, open_export
from .finding import find_checkpoint, find_decoding
from .habits import is_in_capitals
from .sentences import has_words, in_parts, split_sentences

_BATCH_PIECES = 4096


@dataclass
class Sentence:
    """On its way through the model. One that has no parts comes back as it is."""

    text: str
    capitals: bool = False
    parts: list[tuple[str, ...]] = field(default_factory=list)  # one, unless it is too long
    found: list[list[Hypothesis]] = field(default_factory=list)  # for each part


Draft = list[list[Sentence]]  # the sentences of each line, searched but with no hypothesis chosen yet


class Translator:
    """Translates lines of raw text. A line's translation does not depend on the lines beside it."""

    def __init__(self, engine: Engine, models: PreparedFolder, decoding: Decoding, whole_lines: bool) -> None:
        """Use `load`."""
        self.source_lang, self.target_lang = models.langs
        self.decoding = decoding
        self._engine, self._source, self._whole_lines = engine, models.codec(self.source_lang), whole_lines
        self._room = min(engine.room, decoding.longest or engine.room)
        self._watch = TextWatch("the input")

    @classmethod
    def load(
        cls,
        run: PathLike,
        *,
        beam: int | None = None,
        lenpen: float | None = None,
        cpu: bool = False,
        whole_lines: bool = False,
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
        return cls(engine, PreparedFolder(folder), decoding, whole_lines)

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
            self._watch.see_line(self._source, text)
            pieces = self._source.encode(text)
            if self._whole_lines and len(pieces) > self._room:
                warn(f"line {number} has over {self._room} pieces, so it is translated in parts")
            sentence.parts = list(map(tuple, in_parts(pieces, self._room)))
        found = self._search({part for _, sentence in waiting for part in sentence.parts})
        for _, sentence in waiting:
            sentence.found = [found[part] for part in sentence.parts]
        return draft

    def choose(self, draft: Draft, lenpen: float) -> list[str]:
        gap = " " * self.decoding.habits.spaced
        searched = [sentence for line in draft for sentence in line if sentence.parts]
        texts = (
            self._engine.detokenize(
                gap.join(self._best(*pair, lenpen) for pair in zip(one.parts, one.found, strict=True))
            )
            for one in searched
        )
        translations = moses.detokenize(texts, self.decoding.target_moses)
        return [
            gap.join(_finished(next(translations), one.capitals) if one.parts else one.text for one in line)
            for line in draft
        ]

    def _sentences(self, line: str) -> list[Sentence]:
        if self._whole_lines:
            return [Sentence(line)] if line.strip() else []
        if not has_words(line):
            return [Sentence(line)]
        line, habits = self.decoding.habits.normalized(line), self.decoding.habits
        # A corpus in capitals has taught the model those.
        return [
            Sentence(text, is_in_capitals(text) and habits.without_capitals(text) != text)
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

    def _best(self, source: Sequence[str], found: list[Hypothesis], lenpen: float) -> str:
        texts = (join_pieces(one.pieces) for one in sorted(found, key=lambda one: -one.score(lenpen)))
        if self._whole_lines:
            return next(texts)
        # Text that the model has nothing to say for is not dropped.
        return next((text.strip() for text in texts if text.strip()), join_pieces(source))


def _finished(text: str, capitals: bool) -> str:
    """Other readers end a line at more characters than LF, and a model can emit any of them as bytes."""
    text = " ".join(text.splitlines())
    return text.upper() if capitals else text
