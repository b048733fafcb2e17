"""The one definition of protected spans: what a translation has once, and as it is (docs/translator.md)."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

STAND_IN = "\x01"  # takes a span's place. One that the text itself has is a span
NUMBER, MARKUP, OPENING, CLOSING = KINDS = ("number", "markup", "opening", "closing")

_START = r"(?<![A-Za-z\d_])"  # and not \b, as text without spaces runs up to a span
_END = r"(?![A-Za-z\d_])"
# It leaves out the punctuation after it, and any bracket that it did not open.
_REST = r"""(?:[^\s<>"`()\[\]\x01\u3000-\u303f\uff00-\uff20]|\([^\s()]{0,200}\))*(?<![.,;:!?'”’»*])"""
_DOMAINS = r"com|org|net|edu|gov|info|io|(?:co|or|ac|go)\.[a-z]{2}"
_ENDINGS = (
    "pdf|docx?|xlsx?|pptx?|odt|txt|csv|tsv|json|xml|html?|md|po|py|js|css|zip|gz|"
    "png|jpe?g|gif|svg|mp[34]|exe|ya?ml"
)
_ADDRESSES = (
    rf"(?i:[a-z][a-z+]{{1,9}}://|mailto:|www\.)(?=\S){_REST}",
    r"[A-Za-z\d][\w.+-]{0,63}@[A-Za-z\d-]+(?:\.[A-Za-z\d-]+)+",
    rf"(?:[A-Za-z\d-]{{1,63}}\.){{1,8}}(?:[a-z]{{2,6}}/(?=\w){_REST}|(?i:{_DOMAINS}){_END}(?:[/?](?=\S){_REST})?)",
    rf"(?:[A-Z]:\\|(?<![^\s(])(?:~|\.\.?)?/(?=[A-Za-z.][\w.-]{{0,60}}/)){_REST}",  # a path
    rf"(?:[A-Za-z\d_-]{{1,100}}[./]){{1,8}}(?<=\.)(?:{_ENDINGS}){_END}",  # a file's name
    r"[A-Za-z][A-Za-z\d]{0,60}(?:_[A-Za-z\d]+)+",  # snake_case
    r"[A-Z][A-Za-z]{1,20}-\d+(?:[.-]\d+)*",  # a code, such as COVID-19
)
_CAMEL_CASE = rf"[a-z]{{3,40}}(?:[A-Z][a-z\d]+)+{_END}"
# \n and \t start escapes far more often than USFM's markers.
_USFM = (
    r"\\[cv] \d+(?:-\d+)?|\\\+?(?:(?![nrt]|u[\da-fA-F]{4})[a-z]+\d?"
    r"|(?:nb|nd|no|tl|tr|rq|rem|toc\d|t[hc]r?\d)\b)"
)
_PLACEHOLDERS = (
    r"[$#%]?(?P<braces>\{(?:[^{}\x01]{0,200}+(?&braces)){0,20}[^{}\x01]{0,200}+\})",
    r"%(?:\d+\$|\(\w+\)|<\w+>)?[-+#0]?(?:\d+|\*)?(?:\.\d+|\.\*)?(?:(?:hh?|ll?|[zjtL])?[sdiufxXcegpr]|@)(?![a-z])|%\d\b|%%",
    r"(?<![A-Za-z])\$(?:[A-Za-z_][A-Za-z\d_]*|\(\w+\))",
    rf"{_START}(?<![@&])[@#][A-Za-z_]\w*",
    r"&#?\w{1,12};",
    r"`[^`\x01]{1,500}`",
    rf"(?!{_USFM})(?:\\u[\da-fA-F]{{4}}|\\\S)",  # an escape
    r"<!--.{0,500}?-->|<(?:[a-zA-Z][^<>\x01]{0,500}|\d+)/>|<(?i:br|hr|img)\b[^<>\x01]{0,500}>",
    r"(?=[\p{So}\p{Extended_Pictographic}\p{Co}]|[\d#*]\ufe0f?\u20e3)\X|\x01",
)
_NUMBERS = (
    r"\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[+-][\d:]+)?",
    r"\+\d{1,3}(?:[ -]\(\d+\))?(?:[ -]\d{2,})+",  # a telephone number
    r"(?:(?<![\w)\]%-])[-+−±])?(?:\d{1,3}(?:[ \xa0\u2009\u202f]\d{3})+(?!\d)|\d+)(?:[.,:/–٫٬-]\d+)*",
)
_EMPHASIS = r"(?:\*{1,3}|~~|__)"
_OPENING = (
    rf"(?>{_USFM})(?!\*)|<(?:[a-zA-Z][^<>\x01]{{0,500}}|\d[\d:.]*)>|!?\[|[(（]"
    rf"|(?<![\w*.,!?]){_EMPHASIS}(?=[^\s*])"
)
_CLOSING = (
    r"</(?:[a-zA-Z][^<>\x01]{0,100}|\d+)>"
    r"|\]\((?:[^()\x01]|\([^()]{0,200}\)){0,2000}\)|\]\[[\w -]{0,60}\]|[])）]"
    rf"|(?<=[^\s*]){_EMPHASIS}(?![\w*])|(?:\|[^\\\x01]{{0,300}})?(?:{_USFM})\*"
)


class Span(NamedTuple):
    text: str
    kind: str  # opening and closing ones also keep their order
    source: str = ""  # if that is other text than the translation is to have, as for a dictionary's term


@cache
def _pattern(camel_case: bool) -> Any:
    import regex  # not at the top: a shell pipe should not wait for it

    words = "|".join([*_ADDRESSES, *([_CAMEL_CASE] if camel_case else [])])
    markup = "|".join([rf"{_START}(?<![\p{{Latin}}\p{{M}}])(?:{words})", *_PLACEHOLDERS])
    patterns = {
        MARKUP: markup,
        NUMBER: rf"(?<![A-Za-z\d])(?:{'|'.join(_NUMBERS)})",
        OPENING: _OPENING,
        CLOSING: _CLOSING,
    }
    return regex.compile("|".join(f"(?P<{kind}>{pattern})" for kind, pattern in patterns.items()))


def protect(line: str, camel_case: bool = True) -> tuple[str, list[Span]]:
    """The line with a stand-in for each span, and the spans. With `camel_case`, userName is one."""
    spans: list[Span] = []

    def take(match: Any) -> str:
        spans.append(Span(match[0], next(kind for kind in KINDS if match[kind] is not None)))
        return STAND_IN

    return _pattern(camel_case).sub(take, line), spans


def restore(masked: str, texts: Iterable[str]) -> str:
    """Puts a text in each stand-in's place."""
    first, *rest = masked.split(STAND_IN)
    return first + "".join(text + after for text, after in zip(texts, rest, strict=True))


def spells_in_camel_case(lines: Sequence[str]) -> bool:
    """Whether a language puts prefixes before capitals, as in Zulu's kwaZulu, so that those are words."""
    import regex

    text = " ".join(line[:1000] for line in lines[:: len(lines) // 2000 + 1])
    return 200 * len(regex.findall(r"\b\p{Ll}+\p{Lu}\p{Ll}", text)) > text.count(" ") + 1000
