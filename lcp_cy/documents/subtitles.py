"""SubRip and WebVTT. Each speaker's lines in a cue are running text."""

import re
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import accumulate, pairwise

from ..align.spans import has_words
from ..text.scripts import SPACELESS
from .document import Edit
from .masks import one_line
from .splicing import Format, Prose

_TAG = r"<[^<>\n]{1,300}>|\{[^{}\n]{1,300}\}"
_MARKS = "\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"  # of direction
_DASH = r"[-‐–—]|>>|&gt;&gt;"
_SPEAKER = re.compile(rf"(?:{_TAG}|[ {_MARKS}]|&[lr][rl]m;)*?(?:{_DASH}|<v[ .]|[A-Z][A-Z .]{{1,30}}: )")
# What stays before a speaker's words: all up to a dash, or else a position and a voice.
_LEAD = re.compile(
    rf"(?:{_TAG}|[ {_MARKS}])*(?:{_DASH})(?!\d) *|(?:\{{\\[^{{}}]*\}}|<v[ .][^<>]*>|[\s{_MARKS}])*"
)
_LIKE_TIMING = re.compile(r"\s*\d+:\d+[\d:.,]*\s*(?:-+ ?>|[-–—→]+\s*\d+:\d+[\d:]*[.,]\d)")

Lines = list[tuple[int, str]]  # each with its offset


class _Subtitles(Format):
    @abstractmethod
    def text_rows(self, lines: Lines) -> list[int]:
        """The lines that hold a cue's text, and are not blank."""

    def _speakers(self, text: str) -> Iterator[tuple[int, int]]:
        """The range of each speaker's lines."""
        lines, groups = _lines(text), list[list[int]]()
        for row in self.text_rows(lines):
            if not groups or groups[-1][-1] != row - 1 or _SPEAKER.match(lines[row][1]):
                groups.append([])
            groups[-1].append(row)
        return ((lines[rows[0]][0], lines[rows[-1]][0] + len(lines[rows[-1]][1])) for rows in groups)

    def prose(self) -> Iterator[Prose]:
        text = self.document.text
        for start, stop in self._speakers(text):
            start = lead.end() if (lead := _LEAD.match(text, start, stop)) else start
            old = text[start:stop].rstrip(f" \t{_MARKS}")
            if whole := re.fullmatch(r"(?s)(<[^<>/]+>)?([^<>]*)</\w+>", old):  # such as a cue in italics
                start, old = start + whole.start(2), whole[2]
            if has_words(old):
                yield Prose(start, [one_line(old)], partial(_edits, start, old))

    def structure(self, text: str) -> object:
        ranges = [(0, 0), *self._speakers(text), (len(text), len(text))]
        return [
            (sorted(re.findall(_TAG, text[start:stop])), text[stop:following])
            for (start, stop), (following, _) in pairwise(ranges)
        ]


def _lines(text: str) -> Lines:
    lines = text.split("\n")
    return list(zip(accumulate((len(line) + 1 for line in lines), initial=0), lines, strict=False))


def _edits(start: int, old: str, translations: Sequence[str]) -> Iterator[Edit]:
    if translations[0] != one_line(old):
        yield Edit(
            start, start + len(old), _wrapped(translations[0].replace("-->", "->"), old.count("\n") + 1)
        )


def _wrapped(text: str, lines: int) -> str:
    """In so many lines of about one length, as far as it has places to break."""
    shown = re.sub(_TAG, lambda tag: "\0" * len(tag[0]), text)
    widths = list(accumulate((letter != "\0" for letter in shown), initial=0))
    gaps = re.finditer(
        rf"(?<=\S) +(?=\S)|(?<=[、。，]|{SPACELESS.pattern})(?=\w)(?={SPACELESS.pattern})", shown
    )
    places = [gap.span() for gap in gaps if not _SPEAKER.match(text, gap.end())]
    parts, done = [], 0
    for line in range(1, lines):
        if later := [place for place in places if place[0] > done]:
            stop, following = min(later, key=lambda place: abs(widths[place[0]] - widths[-1] * line / lines))
            parts.append(text[done:stop])
            done = following
    return "\n".join([*parts, text[done:]])


class SubRip(_Subtitles):
    _TIME = r"\d+[:.]\d+[:.]\d+(?:[,.:，]\d*)?"
    _TIMING = re.compile(rf"[\s\ufeff]*-?{_TIME}\s*-[ -] ?>\s*-?{_TIME}")

    def text_rows(self, lines: Lines) -> list[int]:
        is_timing = [bool(self._TIMING.match(line)) for _, line in lines] + [False]
        rows, has_begun = [], False
        for row, (start, line) in enumerate(lines):
            has_begun |= is_timing[row]
            is_number = line.strip("\ufeff \t").isdecimal()
            if is_timing[row] or not line.strip("\ufeff \t\0\x1a") or (is_number and is_timing[row + 1]):
                continue
            if not has_begun:
                raise self.document.damaged(start, "this is no SubRip cue")
            if _LIKE_TIMING.match(line) or (is_number and not lines[row - 1][1].strip()):
                raise self.document.damaged(start, "a cue's times cannot be read")
            rows.append(row)
        return rows


class WebVtt(_Subtitles):
    """As its specification divides cues: only an empty line or another timing ends one."""

    _TIME = r"(?:\d+:)?\d\d:\d\d\.\d{3}(?!\d)"
    _TIMING = re.compile(rf"\s*{_TIME}\s*-->\s*{_TIME}")
    _OTHER_BLOCK = re.compile(r"\ufeff?(?:WEBVTT|NOTE|STYLE|REGION)(?:\s|$)")

    def text_rows(self, lines: Lines) -> list[int]:
        if not lines[0][1].startswith("WEBVTT"):
            raise self.document.damaged(0, "a WebVTT file starts with WEBVTT")
        is_timing = [bool(self._TIMING.match(line)) for _, line in lines] + [False]
        rows, block = [], "other"
        for row, (start, line) in enumerate(lines[1:], 1):
            after_gap = not lines[row - 1][1].strip() and (not lines[row - 1][1] or not is_timing[row - 2])
            if is_timing[row] or not line:
                block = "cue" if line else ""
            elif _LIKE_TIMING.match(line) and (block != "other" or row == 1):
                raise self.document.damaged(start, "a cue's times cannot be read")
            elif after_gap and self._OTHER_BLOCK.match(line):
                block = "other"
            elif not line.strip() or block == "other" or (after_gap and is_timing[row + 1]):  # an identifier
                continue
            elif block == "cue":
                rows.append(row)
            else:
                raise self.document.damaged(
                    start, "this text is in no cue, or its cue's times cannot be read"
                )
        return rows
