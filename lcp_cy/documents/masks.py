"""Gives a document's markup to the translator as numbered tags, which it carries like any span."""

import re
from collections.abc import Callable, Hashable

from .splicing import BrokenMarkupError

ALONE, OPENS, CLOSES = "<{}/>", "<{}>", "</{}>"  # the last two keep their order
TAG = re.compile(r"<\d+/?>|</\d+>")


class Masks:
    """Of one passage. The same markup gets the same tag, so a source and its correction agree."""

    def __init__(self) -> None:
        self._tags: dict[Hashable, str] = {}
        self.markup: dict[str, str] = {}  # by tag

    def hide(self, markup: str, shape: str = ALONE, key: Hashable = None) -> str:
        """Its tag. `key` names markup that may be spelled in several ways."""
        tag = self._tags.setdefault(key or (markup, shape), shape.format(len(self._tags) + 1))
        self.markup.setdefault(tag, markup)
        return tag

    def text(self, text: str, escape: Callable[[str], str] = str) -> str:
        """Prose, in which what looks like one of our tags is hidden too."""
        return TAG.sub(lambda match: self.hide(escape(match[0])), text)

    def restore(self, source: str, translation: str, escape: Callable[[str], str] = str) -> str:
        """The translation as the document writes it. It must have its source's tags."""
        tags = TAG.findall(translation)
        if sorted(tags) != sorted(TAG.findall(source)):
            raise BrokenMarkupError
        first, *rest = map(escape, TAG.split(translation))
        return first + "".join(self.markup[tag] + text for tag, text in zip(tags, rest, strict=True))


def one_line(text: str) -> str:
    """A line break, with the indentation around it, is a space."""
    return re.sub(r"[ \t\n]+", lambda gap: " " if "\n" in gap[0] else gap[0], text)


def line_pairs(source: str, target: str) -> list[tuple[str, str]]:
    """Line by line, as they are translated, if they have as many."""
    sides = source.strip().split("\n"), target.strip().split("\n")
    if len(sides[0]) == len(sides[1]):
        return list(zip(*sides, strict=True))
    return [(one_line(source), one_line(target))]
