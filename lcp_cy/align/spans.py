"""The one definition of protected spans: only words reach a model (docs/translator.md).

A run of characters between spaces, without the punctuation around it, is a word or else a span. Patterns are
only for what has spaces in it, and for markup, which ends a run.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

from ..text.scripts import SPACELESS

STAND_IN = "\x01"  # takes a span's place. One that the text itself has is a span
NUMBER, MARKUP, OPENING, CLOSING = KINDS = ("number", "markup", "opening", "closing")

_NEVER_IN_WORDS = "._/\\,;%$&@#-"  # though a corpus of software messages has them between letters
_LONGEST_WORD = 200
_UNSPACED = (
    SPACELESS.pattern[1:-1] + r"\u3000-\u303f\uff00-\uff0f\uff1a-\uff20"
)  # its letters and its punctuation
_QUOTES = r"\"\p{Pi}\p{Pf}„‚"

# \n and \t start escapes far more often than USFM's markers.
_USFM = r"\\\+?(?:(?![nrt]|u[\da-fA-F]{4})[a-z]+\d?|(?:nb|nd|no|tl|tr|rq|rem|toc\d|t[hc]r?\d)\b)"
_DIGITS = r"[-+−±]?\d++(?:[.,:/–'’٫٬-]\d++)*+"
_UNIT = r"[\p{Sc}%‰°]|°[CF]|[kcm]m|[km]g|ml|[kKMGT]i?B|[kMG]?Hz|km/h"
_SPACE = r"[ \xa0\u2009\u202f]"
# The first of these that matches at a place wins.
_PATTERNS = {
    # Addresses and paths, in which nothing is markup. It leaves out any bracket that it did not open.
    "address": r"(?<![A-Za-z\d])(?:(?i:[a-z][a-z+]{1,9}://|www\.)|[A-Z]:\\|\\\\\w+\\)"
    rf"(?:[^\s<>\"`()\[\]\x01{_UNSPACED}]|\([^\s()]{{0,200}}\))+(?<![.,;:!?'”’»*])",
    MARKUP: r"\{(?:[^{}]|" * 4
    + r"(?!)"
    + r"){0,1000}+\}" * 4  # braces, nested as in an ICU message
    + r"|%[sd](?=[-'’]\p{L})"
    r"|(?P<ticks>`{1,3})(?<!``{3})[^`].{0,500}?(?<!`)(?P=ticks)(?!`)"
    r"|\$\$[^$]{1,500}\$\$|(?<![\w$])\$(?![\s\d,.]+\s)[^\s$][^$]{0,300}(?<![\s$/:=(\"'-])\$(?![\w{($])"
    r"|<!--.{0,500}?-->|<(?:[a-zA-Z][^<>]{0,500}|\d+)/>|<(?i:br|hr|img)\b[^<>]{0,500}>|\[\^[^\s\]]{1,60}\]"
    r"|(?=[\p{Extended_Pictographic}\p{Regional_Indicator}\p{Co}]|[\d#*]\ufe0f?\u20e3)\X|&#?\w{1,12};|\x01"
    rf"|(?!{_USFM})\\(?:[nrt]|u[\da-fA-F]{{4}})",
    # Those with spaces in them: a telephone's, a grouped one, and one with its currency or its unit.
    NUMBER: rf"(?<![^\s(\[{_QUOTES}{_UNSPACED}])(?:\+\d{{1,3}}(?:[ -]\(\d+\))?(?:[ -]\d{{2,}})+"
    rf"(?! ?\p{{Sc}}(?!\w))|(?:\p{{Sc}}{_SPACE}?)?"
    rf"(?:[-+−]?\d{{1,3}}(?:{_SPACE}\d{{3}}){{1,9}}(?:[.,]\d+)?|{_DIGITS})(?:{_SPACE}?(?:{_UNIT}))?)"
    rf"(?=[\p{{Term}}…)\]{_QUOTES}]{{0,9}}(?:\s|$)|[{_UNSPACED}])",
    OPENING: rf"\\[cv] \d+(?:-\d+)?|(?>{_USFM})(?![*\w.\\])|(?<!%)<(?:[a-zA-Z][^<>]{{0,500}}|\d[\d:.]*)>|（",
    CLOSING: r"</(?:[a-zA-Z][^<>]{0,100}|\d+)>|\]\((?:[^()]|\([^()]{0,200}\)){0,2000}\)|\]\[[\w -]{0,60}\]|）"
    rf"|(?:\|[^\\]{{0,300}})?(?:{_USFM})\*",
}
_MAY_START = r"(?=[^\p{L}\s.,]|[a-zA-Z+]{1,10}+[:.][/\\\w])"  # which spares most places the patterns
_EMPHASIS = r"(?<![\w*])(\*{1,3}+|~~|_(?!_)|__(?!\w+__))(?=\S).{1,500}?(?<=[^\s*])(\1)(?![\w*])"


class Span(NamedTuple):
    text: str
    kind: str  # opening and closing ones also keep their order
    source: str = ""  # if that is other text than the translation is to have, as for a dictionary's term


class _Grammar(NamedTuple):
    marked: Any  # the patterns
    emphasis: Any
    run: Any  # between spaces, unless it is one plain word: the punctuation before it, and the rest
    words: Any  # the core of a run that has only words, numbers and stand-ins
    in_words: Any  # the spans within those
    identifier: Any  # what looks like words, and is one span
    number: Any


@cache
def _grammar(camel_case: bool, word_signs: str) -> _Grammar:
    import regex  # not at the top: a shell pipe should not wait for it

    signs = "".join(regex.escape(sign) for sign in word_signs if sign not in _NEVER_IN_WORDS)
    letter = rf"[\p{{L}}\p{{M}}\p{{Cf}}'’ʼ‘´`·՛՜՞׳״{signs}]"
    word = rf"(?>(?={letter}*?\p{{L}}){letter}+)"
    abbreviation = r"\p{L}(?:\.\p{L})+(?!\p{L})"
    digits = r"(?>\p{Sc}?\d+(?:[.,:/–'’-]\d+)*%?)"
    initials = r"(?:\p{Lu}\p{L}{0,2}\.(?=\p{Lu}))*"
    item = rf"\x01|{abbreviation}|{initials}{word}(?:\({word}\){word}?)?(?:\d+|\*)?"
    item += rf"|{digits}{word}?"
    joiner = rf"(?:[\p{{Pd}}/…¿¡{_QUOTES}]|\.{{2,}}|(?![.:])\p{{Term}}"
    joiner += rf"|[.:](?=[\x01{_QUOTES}])|(?<=\x01)[.:]?|(?=\x01))"
    identifiers = [r"[A-Z][A-Za-z]{1,20}-\d+(?:[.-]\d+)*", r"\p{Lu}+\d+"]  # COVID-19 and A4
    if camel_case:
        identifiers.append(r"[a-z]{3,}(?:[A-Z][a-z\d]+)+")
    opens = rf"(?:[(¿¡…,;{_QUOTES}—–\p{{Cf}}]|!?\[|\.{{3}}(?!\.)|-(?=\p{{Lu}}\p{{Ll}}|[¿¡{_QUOTES}]))*+"
    ends = rf"\s\x02\x1c-\x1f{_UNSPACED}"
    marked = "|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _PATTERNS.items())
    return _Grammar(
        regex.compile(f"{_MAY_START}(?:{marked})"),
        regex.compile(_EMPHASIS),
        regex.compile(
            rf"(?<![^{ends}])(?!\p{{L}}\p{{Ll}}*+[.,]?(?![^{ends}]))(?=[^{ends}])({opens})([^{ends}]*)"
        ),
        regex.compile(rf"(?:{item})(?:{joiner}{{1,3}}(?:{item}))*+(?:{joiner}|[.:'’]){{0,3}}|[\p{{Pd}}'’]*"),
        regex.compile(rf"{word}|(?P<span>{digits}|[()*])"),
        regex.compile("|".join(identifiers)),
        regex.compile(rf"\p{{Sc}}?{_DIGITS}(?:{_UNIT})?"),
    )


def protect(line: str, camel_case: bool = True, word_signs: str = "") -> tuple[str, list[Span]]:
    """The line with a stand-in for each span, and the spans.

    With `camel_case`, userName is one. `word_signs` count as letters.
    """
    grammar, places = _grammar(camel_case, word_signs), dict[int, tuple[int, str]]()
    view = list(line)  # in which \x02 ends a run, and a stand-in is part of one
    for match in grammar.marked.finditer(line):
        kind, first = next((kind for kind in KINDS if match[kind] is not None), MARKUP), match[0][0]
        if (first == "`" and first in word_signs) or (kind == NUMBER and len(match[0].split()) == 1):
            continue
        places[match.start()] = match.end(), kind
        view[match.start() : match.end()] = (STAND_IN if first in "{&`%" else "\x02") * len(match[0])
    for match in grammar.emphasis.finditer("".join(view), overlapped=True):
        for (start, stop), kind in ((match.span(1), OPENING), (match.span(2), CLOSING)):
            places[start], view[start:stop] = (stop, kind), "\x02" * (stop - start)
    for run in grammar.run.finditer("".join(view)):
        places |= {start: (stop, kind) for start, stop, kind in _spans_of(run, grammar)}
    texts, spans, done = [], list[Span](), 0
    for start, (stop, kind) in sorted(places.items()):
        if start == done and spans and spans[-1].kind == kind == MARKUP:
            spans[-1] = Span(spans[-1].text + line[start:stop], kind)
        elif start >= done:  # or it lies within a longer one
            texts.append(line[done:start])
            spans.append(Span(line[start:stop], kind))
        done = max(done, stop)
    return STAND_IN.join([*texts, line[done:]]), spans


def _spans_of(run: Any, grammar: _Grammar) -> Iterator[tuple[int, int, str]]:
    """The start, stop and kind of each span in a run."""
    text, (start, stop) = run.string, run.span(2)
    unclosed = {closing: run[2].count(closing) - run[2].count(opening) for opening, closing in ("()", "[]")}
    while stop > start and (unclosed.get(text[stop - 1], 0) > 0 or _ends_a_word(text[stop - 1])):
        stop -= 1
        unclosed[text[stop]] = unclosed.get(text[stop], 0) - 1
    core = re.sub(f"{STAND_IN}+", STAND_IN, text[start:stop])
    if grammar.number.fullmatch(core):
        yield start, stop, NUMBER
    elif (
        len(core) <= _LONGEST_WORD
        and grammar.words.fullmatch(core)
        and not grammar.identifier.fullmatch(core)
    ):
        for match in grammar.in_words.finditer(text, start, stop):
            if match["span"]:
                kind = {"(": OPENING, ")": CLOSING, "*": MARKUP}.get(match[0], NUMBER)
                yield match.start(), match.end(), kind
    else:
        if text[start - 1 : start] + text[stop : stop + 1] == "[]":
            start, stop = start - 1, stop + 1
        elif len(core) > 2 and core[0] == core[-1] == "'":
            start, stop = start + 1, stop - 1
        yield start, stop, NUMBER if core[0].isdecimal() else MARKUP
    for at in (*range(run.start(), start), *range(stop, run.end())):
        if text[at] in "([":
            yield at - (text[at - 1 : at + 1] == "!["), at + 1, OPENING
        elif text[at] in ")]":
            yield at, at + 1, CLOSING


@cache
def _ends_a_word(character: str) -> bool:
    """Whether it is a sentence's punctuation, a quotation mark or a mark of direction."""
    import regex

    return bool(regex.match(rf"(?!’)[\p{{Term}}…—–\p{{Cf}}{_QUOTES}]", character))


def has_words(masked: str) -> bool:
    """Whether a text has anything to translate, once its spans are masked."""
    return any(map(str.isalpha, masked))


def restore(masked: str, texts: Iterable[str]) -> str:
    """Puts a text in each stand-in's place."""
    first, *rest = masked.split(STAND_IN)
    return first + "".join(text + after for text, after in zip(texts, rest, strict=True))


def spells_in_camel_case(lines: Sequence[str]) -> bool:
    """Whether a language puts prefixes before capitals, as in Zulu's kwaZulu, so that those are words."""
    import regex

    text = " ".join(line[:1000] for line in lines[:: len(lines) // 2000 + 1])
    return 200 * len(regex.findall(r"\b\p{Ll}+\p{Lu}\p{Ll}", text)) > text.count(" ") + 1000
