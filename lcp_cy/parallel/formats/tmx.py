"""Reads pairs from a translation memory in TMX."""

import codecs
from itertools import chain
from pathlib import Path
from xml.parsers import expat

from ...base.errors import LcpError
from ...text.decompress import read_chunks
from .columns import Row, Table, named_columns, one_cell

_CODES = ("bpt", "ept", "it", "ph", "ut")  # they hold the markup of the translated document, and no text


def read_tmx(table: Table) -> list[Row]:
    path, langs, options, needs_target, _ = vars(table).values()
    units = _Memory(path, options.encoding).units
    tags = list(dict.fromkeys(tag for _, unit in units for tag in unit))
    for side, lang in enumerate(() if options.columns else langs):
        # EN-GB in one unit and en-US in another are one language, unless a unit has both.
        regions = {tag for tag in tags if tag.partition("-")[0] == lang.casefold() != langs[1 - side]}
        if len(regions) > 1 and all(len(regions & unit.keys()) < 2 for _, unit in units):
            tags = [*(tag for tag in tags if tag not in regions), lang]
            for _, unit in units:
                for tag in regions & unit.keys():
                    unit[lang] = unit[tag]
    source, target = named_columns(tags, langs, options, str(path), needs_target)
    return [
        (number, unit.get(tags[source], ""), None if target is None else unit.get(tags[target], ""))
        for number, unit in units
    ]


class _Memory:
    """`units` has the line of each <tu>, and its text by language."""

    def __init__(self, path: Path, encoding: str | None) -> None:
        self.units: list[tuple[int, dict[str, str]]] = []
        self._path, self._lang, self._in_code = path, "", 0
        self._text: list[str] | None = None
        chunks = read_chunks(path, lambda size: None)
        head = next(chunks, b"")
        # An editor saves in another encoding, and leaves the declaration as it was.
        if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            encoding = "utf-16"
        elif head.startswith(codecs.BOM_UTF8) or (not encoding and b"utf-16" in head[:100].lower()):
            encoding = "utf-8"
        parser = self._parser = expat.ParserCreate(encoding)
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._characters
        parser.ExternalEntityRefHandler = parser.SkippedEntityHandler = self._refuse_entity
        try:
            for chunk in chain([head], chunks):
                parser.Parse(chunk)
            parser.Parse(b"", True)
        except LcpError:
            raise
        except expat.ExpatError as error:
            raise LcpError(
                f"{path}, line {error.lineno}: not XML: {expat.ErrorString(error.code)}"
            ) from error
        except (ValueError, LookupError) as error:
            raise LcpError(f"{path}: its encoding cannot be read ({error}); save it as UTF-8") from error

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "tu":
            self.units.append((self._parser.CurrentLineNumber, {}))
        elif name == "tuv":
            self._lang = attributes.get("xml:lang", attributes.get("lang", "")).casefold().replace("_", "-")
        elif name == "seg" and self.units:
            self._text = []
        self._in_code += name in _CODES

    def _characters(self, text: str) -> None:
        if self._text is not None and not self._in_code:
            self._text.append(text)

    def _end(self, name: str) -> None:
        self._in_code -= name in _CODES
        if name == "seg" and self._text is not None:
            unit = self.units[-1][1]
            if self._lang in unit:
                raise LcpError(f"{self._here()}: a unit has two texts in {self._lang!r}")
            unit[self._lang], self._text = one_cell("".join(self._text)).strip(" "), None

    def _refuse_entity(self, *details: object) -> int:
        raise LcpError(f"{self._here()}: an entity is defined outside the file, and is not read")

    def _here(self) -> str:
        return f"{self._path}, line {self._parser.CurrentLineNumber}"
