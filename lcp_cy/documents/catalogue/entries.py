"""Reads a catalogue's entries, with the offsets that a splice needs. Strings stay as they are escaped."""

import re
from dataclasses import dataclass, field

from ..document import Document
from ..masks import Masks

_LINE = re.compile(
    r'\s*(msgctxt|msgid_plural|msgid|msgstr(?:\[\d{1,3}\])?|domain)?((?:\s*"(?:[^"\\]|\\.)*")*)\s*(?:#.*)?'
)
_STRING = re.compile(r'"((?:[^"\\]|\\.)*)"')
_FOLLOWS = {"msgid_plural": ("msgid",), "msgstr": ("msgid",), "msgstr[": ("msgid_plural", "msgstr[")}
_TEXT = {"\\n": "\n", "\\t": "\t", '\\"': '"', "\\\\": "\\"}
_ESCAPED = str.maketrans({text: escape for escape, text in _TEXT.items()})
_ESCAPE = r"\\(?:033|x1[bB]|e)\[[\d;]*[A-Za-z]|\\(?:[0-7]{1,3}|x[\da-fA-F]+|.)"
# Directives that are not a span of their own: one with a space as its flag, and one that ends a word.
_ODD_DIRECTIVE = r"|%%|% +[\d.]*l*[a-zA-Z]|(?<=[^\W\d_]{3})%(?:\d+\$)?l*[a-zA-Z]\b"


@dataclass
class Entry:
    start: int = -1  # of its first keyword
    flags: set[str] = field(default_factory=set)
    flag_place: int = -1  # where a flag is to be added
    strings: dict[str, str] = field(default_factory=dict)  # by keyword
    target_range: tuple[int, int] = (0, 0)  # of all its msgstr lines

    @property
    def sources(self) -> list[str]:
        return [text for keyword, text in self.strings.items() if keyword.startswith("msgid")]

    @property
    def targets(self) -> list[str]:
        return [text for keyword, text in self.strings.items() if keyword.startswith("msgstr")]

    @property
    def is_header(self) -> bool:
        return self.sources == [""] and "msgctxt" not in self.strings

    @property
    def has_format(self) -> bool:
        """Whether printf, or its like, is given the message."""
        return any(
            re.fullmatch(r"(?:c|objc|python|php|perl|awk|lua|javascript)-format", flag) for flag in self.flags
        )


def read_entries(text: str, document: Document) -> list[Entry]:
    """All but the obsolete ones."""
    entries, entry, keyword = list[Entry](), Entry(), ""
    for line in re.finditer(r"\S.*", text):
        start, content = text.rfind("\n", 0, line.start()) + 1, line[0].lstrip("\ufeff")
        if not (found := _LINE.fullmatch(content)):
            raise document.damaged(start, "this is no line of a gettext catalogue")
        is_comment = content.startswith("#")
        if entry.targets and (is_comment or found[1] in ("msgctxt", "msgid", "domain")):
            entry, keyword = Entry(), ""
        if content.startswith("#~") and not entry.strings:
            entry = Entry()
        elif content.startswith("#,") and (flags := set(content[2:].replace(",", " ").split())):
            entry.flags, entry.flag_place = entry.flags | flags, line.end() - len(content) + 2
        elif entry.flag_place < 0 and (content.startswith("#|") or found[1] in ("msgctxt", "msgid")):
            entry.flag_place = start
        if is_comment or not content.strip() or found[1] == "domain":
            continue
        allowed = _FOLLOWS.get(re.sub(r"\d+]", "", found[1] or ""), ("", "msgctxt"))
        if found[1] in entry.strings or not (
            re.sub(r"\d+]", "", keyword) in allowed if found[1] else keyword
        ):
            raise document.damaged(start, "a keyword is out of its place")
        if not entry.strings:
            entry.start = start
            entries.append(entry)
        keyword = found[1] or keyword
        if keyword.startswith("msgstr"):
            entry.target_range = entry.target_range[0] or line.start(), line.start() + found.end(2)
        entry.strings[keyword] = entry.strings.get(keyword, "") + "".join(_STRING.findall(found[2]))
    if entries and not entries[-1].targets:
        raise document.damaged(entries[-1].start, "this message has no msgstr")
    return entries


def masked(string: str, masks: Masks, has_format: bool) -> str:
    """A string's text, in which the escapes of control characters are tags."""

    def shown(match: re.Match[str]) -> str:
        return _TEXT.get(match[0]) or (match[0] if match[0] == "%%" else masks.hide(match[0]))

    return re.sub(_ESCAPE + _ODD_DIRECTIVE if has_format else _ESCAPE, shown, masks.text(string))


def escaped(text: str) -> str:
    return text.translate(_ESCAPED)
