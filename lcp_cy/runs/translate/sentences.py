"""Cuts a pasted line into its sentences, and tells those that have nothing to translate."""

import re

from ...base.errors import import_extra
from ...text.scripts import ADDRESS

# Tags, entities, placeholders, handles, and the T and Z of a timestamp.
_NOT_WORDS = re.compile(
    r"</?[a-zA-Z][^<>]{0,200}>|&\w+;|\{\w*\}|%\d*\$?[sd]\b|(?<!\w)@\w+|(?<=\d)[TZ](?![^\W\d])"
)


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
