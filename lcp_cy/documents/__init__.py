"""The formats that `translate` reads and writes. Each is a `Format`, and one row of `FORMATS`."""

from pathlib import Path

from ..base.errors import LcpError
from ..parallel import TableOptions
from ..parallel.formats import plain_name
from .catalogue import Catalogue
from .document import Document
from .markdown import Markdown
from .splicing import Format, Segment, translate_document
from .subtitles import SubRip, WebVtt
from .table import Column
from .usfm import Usfm
from .xliff import Xliff

__all__ = [
    "FORMATS",
    "Document",
    "Format",
    "Segment",
    "format_named_by",
    "format_of",
    "open_document",
    "translate_document",
]

# By name: the format, and the endings of its files beside that name.
FORMATS: dict[str, tuple[type[Format], tuple[str, ...]]] = {
    "po": (Catalogue, ("pot",)),
    "xliff": (Xliff, ("xlf", "sdlxliff", "mqxliff", "mxliff")),
    "srt": (SubRip, ()),
    "vtt": (WebVtt, ()),
    "md": (Markdown, ("markdown",)),
    "usfm": (Usfm, ("sfm",)),
    "csv": (Column, ()),
    "tsv": (Column, ()),
}
_TABLES = ("csv", "tsv")
_BINARY = {
    **dict.fromkeys(["doc", "docx", "odt", "rtf", "pdf", "epub", "ppt", "pptx"], "plain text or Markdown"),
    **dict.fromkeys(["xls", "xlsx", "ods"], "CSV, and give --column"),
    "mo": "a .po catalogue",
}
_STRUCTURED = (
    *("json", "jsonl", "ndjson", "arb", "yaml", "yml", "toml", "ini", "properties", "ftl", "strings"),
    *("html", "htm", "xhtml", "xml", "svg", "tmx", "tbx", "resx", "ts", "plist", "usx", "ttml", "dita"),
    *("tex", "rst", "adoc", "mdx", "ipynb", "ass", "ssa", "sbv", "js", "php", "py"),
)


def _ending(path: str) -> str:
    return Path(plain_name(Path(path))).suffix[1:].lower()


def format_named_by(path: str) -> str | None:
    """The format that a file's ending names."""
    return next((name for name, (_, more) in FORMATS.items() if _ending(path) in (name, *more)), None)


def format_of(path: str, given: str | None, column: str | None, source_lang: str) -> str:
    """The name of a file's format, or "text" for one that is translated line by line."""
    ending = _ending(path)
    if not given and ending in _BINARY:
        raise LcpError(f"{path}: a .{ending} file cannot be read; save it as {_BINARY[ending]}")
    if not given and ending in _STRUCTURED and ending != source_lang:  # ts is also Tsonga
        raise LcpError(
            f"{path}: the keys and markup of a .{ending} file would be translated too; "
            "convert it to XLIFF or a .po catalogue, or give --format text"
        )
    name = given or format_named_by(path) or "text"
    if column is not None and name not in _TABLES:
        raise LcpError(f"--column needs a table, and {path} is read as {name}: give --format csv or tsv")
    if column is None and given in _TABLES:
        raise LcpError(f"--format {given} needs --column, which names the column to translate")
    return "text" if column is None and name in _TABLES else name


def open_document(
    path: str, name: str, langs: tuple[str, str], options: TableOptions, column: str | None = None
) -> Format:
    """Reads a file in the format of this name."""
    format = FORMATS[name][0]
    return format(Document.read(path, name, langs, options, column, format.declaration))
