"""Faults of how a line is stored, which can be undone: spreadsheet quoting, and mixed Unicode forms."""

import re
import unicodedata
from collections.abc import Iterable

from ..align.truecaser import Form

_WRAPPED = re.compile(r'"((?:[^"]|"")*)"')


def unwrapped(line: str) -> str:
    """A line in plain quotation marks may be speech, so only one with doubled marks inside is unwrapped."""
    while line.startswith('"') and '""' in line[1:-1] and (match := _WRAPPED.fullmatch(line.rstrip())):
        line = match[1].replace('""', '"')
    return line


def usual_form(lines: Iterable[str]) -> Form:
    """The form that changes the fewest lines, so that translations come out as the corpus is written."""
    lead = 0
    for line in lines:
        if not line.isascii():
            lead += unicodedata.is_normalized("NFC", line) - unicodedata.is_normalized("NFD", line)
    return "NFC" if lead >= 0 else "NFD"
