"""Numbers and markup as `auto` and the modifiers were released with them, and a line's language tag."""

import re
from collections import Counter

from ..text.scripts import ADDRESS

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


def is_balanced(line: str) -> bool:
    """Whether each tag that is closed anywhere was opened before, and is closed in its turn."""
    opened: list[str] = []
    for closing, name, alone in re.findall(r"<(/?)([a-zA-Z][\w:-]*)[^<>]{0,200}?(/?)>", line):
        if closing and opened[-1:] != [name]:
            return False
        if closing:
            opened.pop()
        elif not alone and name.lower() not in ("br", "hr", "img"):
            opened.append(name)
    return not opened


def markup_of(line: str) -> Counter[str]:
    return Counter(MARKUP.findall(line))
