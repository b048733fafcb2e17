"""Cuts a pasted line into its sentences, and tells those that have nothing to translate."""

import re
from collections.abc import Iterator, Sequence

from ..base.errors import import_extra
from ..text.pieces import MARKER
from ..text.scripts import ADDRESS

# Tags, entities, placeholders, handles, and the T and Z of a timestamp.
_NOT_WORDS = re.compile(
    r"</?[a-zA-Z][^<>]{0,200}>|&\w+;|\{\w*\}|%\d*\$?[sd]\b|(?<!\w)@\w+|(?<=\d)[TZ](?![^\W\d])"
)
_PAUSES = tuple(".,;:!?。、，；")


def has_words(text: str) -> bool:
    return any(map(str.isalpha, _NOT_WORDS.sub("", ADDRESS.sub("", text))))


def split_sentences(line: str, lang: str) -> list[str]:
    """Only the splitter's boundaries are used, so whatever it does, no text is dropped."""
    splitter = import_extra("sentencex", "train")
    sentences, start, at = [], 0, 0
    for found in splitter.segment(re.split("[-_.]", lang)[0].lower(), line):
        if (text := found.strip()) and (place := line.find(text, at)) >= 0:
            sentences.append(line[start:place])
            start, at = place, place + len(text)
    return [text.strip() for text in [*sentences, line[start:]] if text.strip()]


def in_parts(pieces: Sequence[str], room: int) -> Iterator[Sequence[str]]:
    """Parts of at most `room` pieces. Each ends at a pause in its second half, or else between two words."""
    start = 0
    while start < len(pieces):
        stop = start + room
        if stop < len(pieces):
            pauses = (at for at in range(stop, start + room // 2, -1) if pieces[at - 1].endswith(_PAUSES))
            words = (at for at in range(stop, start, -1) if pieces[at].startswith(MARKER))
            stop = next((at for at in pauses if not pieces[at][0].isdigit()), None) or next(words, stop)
        yield pieces[start:stop]
        start = stop
