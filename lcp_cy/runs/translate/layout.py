"""Takes a line apart into what frames it and the sentences to translate, once its spans are protected."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from ...align.conventions import Conventions
from ...align.spans import CLOSING, MARKUP, NUMBER, OPENING, STAND_IN, Span, protect, restore
from ...base.errors import import_extra
from ...methods.translating import Source, Word
from ...text.scripts import SPACELESS

# Indentation, and the markers of lists, quotations, headings and USFM's paragraphs and verses.
_FRAME = re.compile(
    r"\s*(?:(?:[-*+•–—]|#{1,6}|>+|\d{1,3}[.)]|\[[ xX]\]"
    r"|\\[cv] [\d-]+|\\(?:p|m|q|s|d|b|li|pi|mt|ms|h)\d?)(?:[ \xa0]+|$))*"
)
_POSITIONAL = re.compile(
    r"%[^$(<{%]*[a-zA-Z@]|\{(?:[:!].*)?\}"
)  # placeholders that are filled in their order
_INVISIBLE = dict.fromkeys(map(ord, "\xad\u2060"))  # soft hyphens and word joiners


@dataclass
class Sentence:
    """On its way through the model."""

    source: Source
    original: str  # with its spans
    capitals: bool = False
    draft: Sequence[Any] = field(default_factory=list)


def has_words(masked: str) -> bool:
    return any(map(str.isalpha, masked))


class Layout:
    def __init__(self, lang: str, conventions: Conventions) -> None:
        self._lang, self._conventions = lang, conventions
        self._abbreviations = frozenset(conventions.abbreviations)
        ends = "|".join(map(re.escape, sorted(conventions.sentence_ends, key=len, reverse=True))) or "(?!)"
        self._ends = re.compile(rf"(?:{ends})[\"'”’»]*\s+")
        self._terms: dict[str, str] = {}
        self._term_pattern = re.compile(STAND_IN)

    def use_terms(self, entries: Sequence[tuple[str, str]]) -> None:
        """From now on these phrases are spans too, which come out as their translations. The first wins."""
        self._terms = {_key(phrase): meaning for phrase, meaning in reversed(entries)}
        phrases = sorted({phrase for phrase, _ in entries}, key=len, reverse=True)
        patterns = (r"\s*".join(map(re.escape, re.findall(r"\w+|\S", phrase))) for phrase in phrases)
        edge = rf"(?!{SPACELESS.pattern})\w"
        self._term_pattern = re.compile(
            rf"{STAND_IN}|(?<!{edge})(?:{'|'.join(patterns) or '(?!)'})(?!{edge})", re.IGNORECASE
        )

    def parts(self, line: str) -> Iterator[str | Sentence | None]:
        """Text that stays as it is, sentences, and None between two sentences."""
        for cell in re.split(r"(\t+)", line):
            start = len(frame[0]) if (frame := _FRAME.match(cell)) else 0
            stop = max(len(cell.rstrip()), start)
            masked, spans = self._protect(cell[start:stop].translate(_INVISIBLE))
            if not has_words(masked) and not any(span.source for span in spans):
                yield cell
                continue
            yield cell[:start]
            done = 0
            for number, text in enumerate(self._sentences(masked)):
                own, done = spans[done : done + text.count(STAND_IN)], done + text.count(STAND_IN)
                if number:
                    yield None
                if has_words(text):
                    yield Sentence(
                        Source(text, own), restore(text, (span.source or span.text for span in own))
                    )
                else:
                    yield restore(text, (span.text for span in own))
            yield cell[stop:]

    def _protect(self, text: str) -> tuple[str, list[Span]]:
        terms = iter(self._term_pattern.findall(text))
        masked, spans = protect(self._term_pattern.sub(STAND_IN, text), self._conventions.identifiers)
        for at, (own, kind, _) in enumerate(spans):
            if own == STAND_IN and (phrase := next(terms)) != STAND_IN:
                spans[at] = Span(self._terms.get(_key(phrase), phrase), MARKUP, phrase)
            elif own != STAND_IN and STAND_IN in own:  # a term inside an address is no term
                spans[at] = Span(restore(own, [next(terms) for _ in range(own.count(STAND_IN))]), kind)
            elif kind == NUMBER:
                spans[at] = Span(self._conventions.in_target_digits(own), kind)
        return masked, spans

    def _sentences(self, masked: str) -> list[str]:
        """Only the splitter's boundaries are used, so whatever it does, no text is dropped."""
        shown, starts, at = (
            masked.replace(STAND_IN, "0"),
            {match.end() for match in self._ends.finditer(masked)},
            0,
        )
        for found in import_extra("sentencex", "train").segment(_language(self._lang), shown):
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


@cache
def _language(code: str) -> str:
    """As the splitter names it: es for spa and spa_Latn."""
    code = re.split("[-_.]", code)[0].lower()
    if len(code) != 3:
        return code
    langcodes = import_extra("langcodes", "train")
    return str(langcodes.standardize_tag(code, macro=True)) if langcodes.tag_is_valid(code) else code


def arrange(words: list[Word], source: Source, spaced: bool) -> None:
    """Orders brackets, paired tags and unnamed placeholders, and spaces markup, as the source does."""
    spans, around = source.spans or [], source.text.split(STAND_IN)
    for in_order in (
        lambda span: span.kind in (OPENING, CLOSING),
        lambda span: _POSITIONAL.fullmatch(span.text),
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
