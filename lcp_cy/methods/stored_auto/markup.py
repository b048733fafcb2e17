"""How `auto` tokenises: with numbers and markup whole, and after any language tag."""

import re
from collections.abc import Sequence

from ...align.language import Language
from ...align.spans import STAND_IN
from ...encoding.codec import Codec
from ...text.scripts import ADDRESS

NUMBER = r"(?<![A-Za-z\d])\d+(?:[.,:]\d+)*"  # the digits of mp3 are part of a word
TAG = r"</?[a-zA-Z][^<>]{0,200}>"
# Entities, the placeholders of C, Python, the shell and templates, and handles.
_PLACEHOLDER = (
    r"&#?\w{1,12};|%(?:\d+\$|\(\w+\))?[-+#0]?\d*(?:\.\d+)?(?:l{0,2}[sdiufxc]|@)(?![a-z])|%\d\b"
    r"|\{\{[^{}]{0,60}\}\}|\$?\{[^{}\s]{0,60}\}|\$[A-Z_]{2,}\b|(?<![\w@])@[a-zA-Z_]\w*"
)
MARKUP = re.compile(rf"{TAG}|{_PLACEHOLDER}|(?i:{ADDRESS.pattern})(?<![.,;:!?)\"'”’»])")
VERBATIM = re.compile(rf"{MARKUP.pattern}|{NUMBER}")
_LEADING_TAG = re.compile(r"[ \t]*(<[^<>\s/]{1,20}>|>>[\w-]{1,20}<<|__[\w-]{1,20}__)[ \t]+(?=\S)")


def language_tag(lang: str) -> str:
    return f"<2{lang}>"


def leading_tag(line: str) -> tuple[str, str]:
    """A tag such as <2de>, or "" if there is none, and the rest of the line. Markup has a closing tag."""
    match = _LEADING_TAG.match(line)
    return (match[1], line[match.end() :]) if match and f"</{match[1][1:]}" not in line else ("", line)


def is_verbatim(token: str) -> bool:
    """Whether it is a number or markup, which a translation copies."""
    return bool(VERBATIM.match(token))


def is_word(token: str) -> bool:
    return any(map(str.isalpha, token)) and not is_verbatim(token)


def tokenize(language: Language, lines: Sequence[str], codec: Codec) -> list[list[tuple[str, bool]]]:
    """Each line's tokens, each with whether a space comes before it."""
    kept: list[str] = []

    def stand_in(match: re.Match[str]) -> str:
        kept.append(match[0])
        return STAND_IN

    pattern = re.compile(f"{VERBATIM.pattern}|{STAND_IN}")
    masked = [pattern.sub(stand_in, codec.settings.rules.normalized(line)) for line in lines]
    return language.tokenize(masked, codec, 1, kept).spelled()
