"""The formats that `translate` reads and writes. Each is one file here, and one row of `FORMATS`."""

from collections.abc import Callable
from pathlib import Path

from ..base.errors import LcpError
from ..parallel.formats import plain_name
from .catalogue import translate_catalogue
from .document import Document, Segment
from .markdown import translate_markdown
from .subtitles import translate_srt, translate_vtt
from .table import translate_column
from .usfm import translate_usfm

__all__ = ["FORMATS", "Document", "Segment", "format_of"]

# By name: what returns a document's translation, and the endings of its files beside that name.
FORMATS: dict[str, tuple[Callable[[Document], str], tuple[str, ...]]] = {
    "po": (translate_catalogue, ("pot",)),
    "srt": (translate_srt, ()),
    "vtt": (translate_vtt, ()),
    "md": (translate_markdown, ("markdown",)),
    "usfm": (translate_usfm, ("sfm",)),
    "csv": (translate_column, ()),
    "tsv": (translate_column, ()),
}
_TABLES = ("csv", "tsv")
_NOT_READ = {
    **dict.fromkeys(["doc", "docx", "odt", "rtf", "pdf", "epub", "ppt", "pptx"], "plain text or Markdown"),
    **dict.fromkeys(["xls", "xlsx", "ods"], "CSV, and give --column"),
    **dict.fromkeys(["mo", "xlf", "xliff"], "a .po catalogue"),
}


def format_of(path: str, given: str | None, column: str | None) -> str:
    """The name of a file's format, or "text" for one that is translated line by line."""
    ending = Path(plain_name(Path(path))).suffix[1:].lower()
    if not given and ending in _NOT_READ:
        raise LcpError(f"{path}: a .{ending} file cannot be read; save it as {_NOT_READ[ending]}")
    name = given or next((name for name, (_, more) in FORMATS.items() if ending in (name, *more)), "text")
    if column is not None and name not in _TABLES:
        raise LcpError(f"--column needs a table, and {path} is read as {name}: give --format csv or tsv")
    if column is None and given in _TABLES:
        raise LcpError(f"--format {given} needs --column, which names the column to translate")
    return "text" if column is None and name in _TABLES else name
