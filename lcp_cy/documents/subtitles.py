"""Subtitles: SubRip through the srt library, and WebVTT, whose blocks other than cues stay as they are."""

import re
import textwrap
from collections.abc import Sequence
from itertools import groupby

from ..base.errors import import_extra
from .document import Document, Segment

_TIME = r"(?:\d+:)?\d\d:\d\d\.\d{3}"
_LEAST_WIDTH = 42  # characters of a line, as subtitling guides have it


def _cues(document: Document, cues: Sequence[Segment]) -> list[str]:
    """A cue's lines are running text, but for a line that a dash or a voice starts."""
    joined = [(number, re.sub(r"\s*\n\s*(?![-–]|<v)", " ", text.strip())) for number, text in cues]
    found = []
    for (_, old), (_, running), new in zip(cues, joined, document.translate(joined), strict=True):
        lines = old.strip().count("\n") + 1
        if lines > 1 and "\n" not in running and not re.search("[<{]", new):
            width = max(len(new) // lines + 8, min(max(map(len, old.split("\n"))), _LEAST_WIDTH))
            new = textwrap.fill(new, width, break_long_words=False, break_on_hyphens=False)
        found.append(new.replace("-->", "->"))
    return found


def translate_srt(document: Document) -> str:
    library, text = import_extra("srt", "documents"), document.text
    timings = [number for number, line in enumerate(document.lines, 1) if "-->" in line]
    try:
        cues = list(library.parse(text))
    except library.SRTParseError as error:
        raise document.damaged(
            text.count("\n", 0, error.expected_start) + 1, "this is no SubRip cue"
        ) from error
    for cue, number in zip(cues, timings, strict=False):
        if broken := re.search(r"-->|\n\n\d+\n", cue.content):  # a cue that the one before has swallowed
            raise document.damaged(
                number + 1 + cue.content.count("\n", 0, broken.end()), "a cue's times cannot be read"
            )
    segments = [
        (number + 1, cue.content) for cue, number in zip(cues, [*timings, *[0] * len(cues)], strict=False)
    ]
    for cue, translation in zip(cues, _cues(document, segments), strict=True):
        cue.content = translation
    return str(library.compose(cues, reindex=False))


def translate_vtt(document: Document) -> str:
    if not document.text.startswith("WEBVTT"):
        raise document.damaged(1, "a WebVTT file starts with WEBVTT")
    lines, cues = list(document.lines), []
    blocks = [
        list(rows)
        for filled, rows in groupby(range(len(lines)), lambda row: bool(lines[row].strip()))
        if filled
    ]
    for rows in blocks[1:] if "-->" not in "".join(lines[: len(blocks[0])]) else blocks:
        if re.match(r"(?:NOTE|STYLE|REGION)\b", lines[rows[0]]):
            continue
        timing = next((row for row in rows[:2] if "-->" in lines[row]), rows[0])
        if not re.match(rf"{_TIME}\s+-->\s+{_TIME}(?:\s|$)", lines[timing]):
            raise document.damaged(timing + 1, "a cue's times cannot be read")
        if timing < rows[-1]:
            cues.append((timing + 1, rows[-1] + 1))
    translations = _cues(document, [(start + 1, "\n".join(lines[start:stop])) for start, stop in cues])
    for (start, stop), translation in reversed(list(zip(cues, translations, strict=True))):
        lines[start:stop] = [translation]
    return "".join(f"{line}\n" for line in lines)
