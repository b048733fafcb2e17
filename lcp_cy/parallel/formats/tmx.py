"""Reads pairs from a translation memory in TMX."""

import codecs
import re
from itertools import chain
from pathlib import Path
from xml.parsers import expat

from ...align.spans import MARKUP, protect
from ...base.errors import LcpError
from ...text.decompress import read_chunks
from ...text.scripts import SPACELESS
from ..language_tags import is_language, script_of
from .columns import Row, Table, named_columns, one_cell

_CODES = ("bpt", "ept", "it", "ph", "ut")  # they hold the markup of the translated document, and no text
_BREAKS = re.compile(r"</?(?:br|p|div|li|t[dhr]|h\d)\b|\\(?:[nrt]|par|line|tab)", re.IGNORECASE)
_GAP = "\0"  # which XML cannot hold


def read_tmx(table: Table) -> list[Row]:
    """A unit with several variants in a language gives a pair for each."""
    units = _Memory(table.path, table.options.encoding).units
    tags = list(dict.fromkeys(tag for _, unit in units for tag in unit))
    for side, lang in enumerate(() if table.options.columns else table.langs):
        # EN-GB in one unit and en-US in another are one language, unless a unit has both.
        regions = {
            tag for tag in tags if is_language(tag, lang) and not is_language(tag, table.langs[1 - side])
        }
        if (
            len(regions) > 1
            and len(set(map(script_of, regions))) == 1
            and all(len(regions & unit.keys()) < 2 for _, unit in units)
        ):
            tags = [*(tag for tag in tags if tag not in regions), lang]
            for _, unit in units:
                for tag in regions & unit.keys():
                    unit[lang] = unit[tag]
    source, target = named_columns(tags, None, table)
    return [
        (number, text, translation)
        for number, unit in units
        for text in unit.get(tags[source], [""])
        for translation in ([None] if target is None else unit.get(tags[target], [""]))
    ]


def _text_of_code(name: str, content: str) -> str:
    """A placeholder stays. Other markup is dropped, and parts two words unless it only formats them."""
    placeholders = [
        span.text for span in protect(content)[1] if span.kind == MARKUP and span.text[0] in "%{$"
    ]
    if name in ("ph", "ut") and placeholders and not content.lstrip().startswith(("<", "{\\")):
        return " ".join(placeholders)
    return _GAP if name in ("ph", "ut") or _BREAKS.search(content) else ""


def _with_gaps(text: str) -> str:
    def gap(match: re.Match[str]) -> str:
        before, after = text[match.start() - 1 : match.start()], text[match.end() : match.end() + 1]
        parts = (before.isalnum() or before in tuple(".,;:!?")) and after.isalnum()
        return " " if parts and not SPACELESS.search(before + after) else ""

    return re.sub(f"{_GAP}+", gap, text)


class _Memory:
    """`units` has the line of each <tu>, and its texts by language."""

    def __init__(self, path: Path, encoding: str | None) -> None:
        self.units: list[tuple[int, dict[str, list[str]]]] = []
        self._code: list[str] = []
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
        if self._text is not None:
            (self._code if self._in_code else self._text).append(text)

    def _end(self, name: str) -> None:
        self._in_code -= name in _CODES
        if name in _CODES and not self._in_code and self._text is not None:
            self._text.append(_text_of_code(name, "".join(self._code)))
            self._code = []
        if name == "seg" and self._text is not None:
            text, self._text = one_cell(_with_gaps("".join(self._text))).strip(" "), None
            self.units[-1][1].setdefault(self._lang, []).append(text)

    def _refuse_entity(self, *details: object) -> int:
        raise LcpError(f"{self._here()}: an entity is defined outside the file, and is not read")

    def _here(self) -> str:
        return f"{self._path}, line {self._parser.CurrentLineNumber}"
