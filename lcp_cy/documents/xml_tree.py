"""XML as a tree whose elements know their offsets. No entity is read from outside the text."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from .document import Document

_TAG = re.compile(r"""<(?:"[^"]*"|'[^']*'|[^>"'])*>""")
_DEEPEST = 200


@dataclass
class Element:
    tag: str  # with its prefix
    attributes: dict[str, str]
    start: int
    inner_start: int
    inner_stop: int = 0
    stop: int = 0
    children: list["Element | str"] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.tag.rpartition(":")[2]

    @property
    def elements(self) -> list["Element"]:
        return [child for child in self.children if isinstance(child, Element)]

    @property
    def text(self) -> str:
        return "".join(child if isinstance(child, str) else child.text for child in self.children)

    def child(self, name: str) -> "Element | None":
        return next((child for child in self.elements if child.name == name), None)

    def walk(self) -> Iterator["Element"]:
        yield self
        for child in self.elements:
            yield from child.walk()


def read_tree(text: str, document: Document) -> Element:
    """The root."""
    data, parser, path = text.encode(), expat.ParserCreate("utf-8"), [Element("", {}, 0, 0)]
    done = [0, 0]  # bytes, and the characters that they spell

    def here() -> int:
        if (index := parser.CurrentByteIndex) > done[0]:
            done[:] = index, done[1] + len(data[done[0] : index].decode())
        return done[1]

    def start(tag: str, attributes: dict[str, str]) -> None:
        if not (found := _TAG.match(text, here())) or len(path) > _DEEPEST:
            raise document.damaged(here(), "an element is nested too deeply, or stands in an entity")
        path[-1].children.append(element := Element(tag, attributes, *found.span()))
        path.append(element)

    def end(tag: str) -> None:
        element = path.pop()
        if text[element.inner_start - 2] == "/":
            element.inner_stop = element.stop = element.inner_start
        else:
            element.inner_stop, element.stop = here(), text.index(">", here()) + 1

    def refuse_entity(*details: object) -> int:
        raise document.damaged(here(), "an entity is defined outside the file, and is not read")

    parser.buffer_text, parser.StartElementHandler, parser.EndElementHandler = True, start, end
    parser.CharacterDataHandler = lambda characters: path[-1].children.append(characters)
    parser.ExternalEntityRefHandler = parser.SkippedEntityHandler = refuse_entity
    try:
        parser.Parse(data, True)
    except expat.ExpatError as error:
        start_of_line = document.starts[min(error.lineno, len(document.starts)) - 1]
        raise document.damaged(start_of_line, f"not XML: {expat.ErrorString(error.code)}") from error
    return path[0].elements[0]
