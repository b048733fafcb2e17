"""Takes a line apart into what frames it and the sentences to translate, once its spans are protected."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...align.conventions import Conventions
from ...align.spans import CLOSING, MARKUP, NUMBER, OPENING, STAND_IN, Span, has_words, protect, restore
from ...base.errors import import_extra
from ...methods.translating import Source, Word
from ...parallel.language_tags import language_of
from ...text.scripts import SPACELESS

# Indentation, and the markers of lists, quotations, headings and USFM's paragraphs and verses.
FRAME = re.compile(
    r"\s*(?:(?:[-*+•–—]|#{1,6}|>+|\d{1,3}[.)]|\[[ xX]\]"
    r"|\\[cv] [\d-]+|\\(?:p|m|q|s|d|b|li|pi|mt|ms|h)\d?)(?:[ \xa0]+|$))*"
)
# Placeholders that are filled in their order.
_POSITIONAL = re.compile(r"%[-+#0'I]*[\d*]*(?:\.[\d*]*)?(?:[a-zA-Z@]|<PRI)|\{(?:[:!][^{}]*)?\}")
_INVISIBLE = dict.fromkeys(map(ord, "\xad\u2060"))  # soft hyphens and word joiners


@dataclass
class Sentence:
    """On its way through the model."""

    source: Source
    original: str  # with its spans
    approved: str | None = None  # its translation in the memory
    capitals: bool = False
    draft: Sequence[Any] = field(default_factory=list)


class Layout:
    def __init__(self, lang: str, conventions: Conventions, word_signs: str = "") -> None:
        self._lang, self._conventions, self._word_signs = lang, conventions, word_signs
        self._abbreviations = frozenset(conventions.abbreviations)
        ends = "|".join(map(re.escape, sorted(conventions.sentence_ends, key=len, reverse=True))) or "(?!)"
        self._ends = re.compile(rf"(?:{ends})[\"'”’»]*\s+")
        self._terms: dict[str, str] = {}
        self._term_pattern: re.Pattern[str] | None = None

    def protect(self, text: str) -> tuple[str, list[Span]]:
        return protect(text, self._conventions.identifiers, self._word_signs)

    def use_terms(self, entries: Sequence[tuple[str, str]]) -> None:
        """From now on these phrases are spans too, which come out as their translations. The first wins."""
        self._terms = {_key(phrase): meaning for phrase, meaning in reversed(entries)}
        phrases = sorted({self.protect(phrase)[0] for phrase, _ in entries}, key=len, reverse=True)
        patterns = (r"\s*".join(map(re.escape, re.findall(r"\w+|\S", phrase))) for phrase in phrases)
        edge = rf"(?!{SPACELESS.pattern})\w"
        self._term_pattern = (
            re.compile(rf"(?<!{edge})(?:{'|'.join(patterns)})(?!{edge})", re.IGNORECASE) if entries else None
        )

    def parts(self, line: str, approved: Callable[[str], str | None]) -> Iterator[str | Sentence | None]:
        """Text that stays as it is, sentences, and None between two sentences.

        `approved` is asked for the line, for each of its cells, and last for each sentence.
        """
        if (text := line.strip()) and (translation := approved(text)):
            before, _, after = line.partition(text)
            yield from (before, self._sentence(*self._with_terms(text), translation), after)
            return
        for cell in re.split(r"(\t+)", line):
            start = len(frame[0]) if (frame := FRAME.match(cell)) else 0
            stop = max(len(cell.rstrip()), start)
            masked, spans = self._with_terms(cell[start:stop])
            is_approved = bool(approved(cell[start:stop]))
            if not (has_words(masked) or is_approved or any(span.source for span in spans)):
                yield cell
                continue
            yield cell[:start]
            done = 0
            for number, text in enumerate([masked] if is_approved else self._sentences(masked)):
                own, done = spans[done : done + text.count(STAND_IN)], done + text.count(STAND_IN)
                if number:
                    yield None
                sentence = self._sentence(text, own, None)
                sentence.approved = approved(sentence.original)
                yield sentence if has_words(text) or sentence.approved else sentence.source.whole
            yield cell[stop:]

    def _sentence(self, masked: str, spans: list[Span], approved: str | None) -> Sentence:
        original = restore(masked, (span.source or span.text for span in spans))
        return Sentence(Source(masked, self._localised(spans)), original, approved)

    def _localised(self, spans: list[Span]) -> list[Span]:
        as_in_target = self._conventions.as_in_target
        return [Span(as_in_target(span.text), NUMBER) if span.kind == NUMBER else span for span in spans]

    def _with_terms(self, text: str) -> tuple[str, list[Span]]:
        """The spans are found first, so a term is never found inside one."""
        masked, spans = self.protect(text.translate(_INVISIBLE))
        start = 0
        while self._term_pattern and (match := self._term_pattern.search(masked, start)):
            first, start = masked.count(STAND_IN, 0, match.start()), match.start() + 1
            own = slice(first, first + match[0].count(STAND_IN))
            phrase = restore(match[0], (span.text for span in spans[own]))
            if _key(phrase) in self._terms:
                spans[own] = [Span(self._terms[_key(phrase)], MARKUP, phrase)]
                masked = masked[: match.start()] + STAND_IN + masked[match.end() :]
        return masked, spans

    def _sentences(self, masked: str) -> list[str]:
        """Only the splitter's boundaries are used, so whatever it does, no text is dropped."""
        shown, starts, at = (
            masked.replace(STAND_IN, "0"),
            {match.end() for match in self._ends.finditer(masked)},
            0,
        )
        for found in import_extra("sentencex", "standalone").segment(language_of(self._lang), shown):
            if (text := found.strip()) and (place := shown.find(text, at)) >= 0:
                starts.add(place)
                at = place + len(text)
        edges = [0]
        for start in sorted(starts - {0}):
            last_word = re.search(r"(\w+)\.\s*$", masked[max(start - 40, 0) : start])
            if not (last_word and last_word[1] in self._abbreviations):
                edges.append(start)
        texts = (masked[start:stop].strip() for start, stop in zip(edges, [*edges[1:], None], strict=True))
        return list(filter(None, texts))


def _key(phrase: str) -> str:
    return "".join(phrase.casefold().split())


def arrange(words: list[Word], source: Source, spaced: bool) -> None:
    """Orders brackets, paired tags and unnamed placeholders, and spaces markup, as the source does."""
    spans, around = source.spans or [], source.text.split(STAND_IN)
    for in_order in (
        lambda span: span.kind in (OPENING, CLOSING),
        lambda span: span.kind == MARKUP and _POSITIONAL.search(span.text),
    ):
        moved = [word for word in words if word.span is not None and spans and in_order(spans[word.span])]
        for word, (number, text, origin) in zip(
            moved, sorted((word.span, word.text, word.source) for word in moved), strict=True
        ):
            word.span, word.text, word.source = number, text, origin
    for at, word in enumerate(words if spans else []):
        if word.span is None or spans[word.span].kind == NUMBER or spans[word.span].source:
            continue
        kind = spans[word.span].kind
        for side, inside in ((0, kind == CLOSING), (1, kind == OPENING)):
            if not 0 < at + side < len(words):
                continue
            own, other = around[word.span + side], words[at - 1 + 2 * side]
            was, now = (own[:1], other.text[:1]) if side else (own[-1:], other.text[-1:])
            is_word = now.isalnum() or other.span is not None
            if inside:
                words[at + side].after_space = was.isspace()
            elif other.span is not None and spans[other.span].kind == (CLOSING if side else OPENING):
                continue  # that one's inside
            elif (
                was.isspace() or SPACELESS.match(was) or (not was and other.span != word.span - 1 + 2 * side)
            ):
                words[at + side].after_space |= is_word and spaced
            else:
                words[at + side].after_space = (
                    spaced and now.isalnum() and not was.isalnum() and other.span is None
                )
