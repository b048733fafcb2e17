"""One column of a CSV or TSV table, translated into a new one. The corpus reader finds its rows."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from ..base.errors import LcpError
from ..base.output import as_cell
from ..parallel.formats.columns import DELIMITERS, Table, listed
from ..parallel.formats.delimited import find_delimiter, find_header, read_cells
from .document import Document, Edit
from .splicing import Format, Prose

logger = logging.getLogger(__name__)


class Column(Format):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        lines, wanted = document.text.split("\n"), (document.column or "").strip().casefold()
        table = Table(
            Path(document.name), document.langs, document.options, False, logger.info, column=wanted
        )
        own = "tab" if document.format == "tsv" else "comma"
        self._delimiter = DELIMITERS[document.options.delimiter or find_delimiter(table, lines, own)]
        rows, quotes = read_cells(table, lines, self._delimiter)
        self._has_text_quotes = quotes == "text" and '"' in document.text
        options = replace(document.options, quotes="text" if self._has_text_quotes else "spreadsheet")
        self._table, header = replace(table, options=options), find_header(table, rows)
        self._header = rows[header or 0][1] if rows else []
        names = [cell.strip().casefold() for cell in self._header]
        if header is None or names.count(wanted) > 1:
            raise LcpError(
                f"{document.name}: not just one column is named {document.column!r}; "
                f"found {listed(self._header)}"
            )
        self._rows, self._column = rows[header:], names.index(wanted)
        self._width = max(len(cells) for _, cells in self._rows)
        self._name = (
            f"{document.langs[1]} (draft)" if document.langs[1].casefold() in names else document.langs[1]
        )

    def prose(self) -> Iterator[Prose]:
        for number, cells in self._rows:
            start = self.document.starts[number - 1]
            if any(map(str.strip, cells[len(self._header) :])):
                raise self.document.damaged(
                    start, f"{len(cells)} cells, where the table has {len(self._header)}"
                )
            texts = [] if cells == self._header else ["".join(cells[self._column : self._column + 1])]
            yield Prose(start, texts, partial(self._edits, number, cells))

    def _edits(self, number: int, cells: list[str], translations: Sequence[str]) -> Iterator[Edit]:
        cell = as_cell(translations[0] if translations else self._name)
        if self._delimiter in cell or "\n" in cell or ('"' in cell and not self._has_text_quotes):
            cell = '"{}"'.format(cell.replace('"', '""'))
        end = self.document.starts[number + sum(cell.count("\n") for cell in cells)]
        end -= self.document.text[end - 1] == "\n"
        yield Edit(end, end, self._delimiter * (self._width - len(cells) + 1) + cell)

    def structure(self, text: str) -> object:
        rows = read_cells(self._table, text.split("\n"), self._delimiter)[0]
        body = [cells for number, cells in rows if number >= self._rows[0][0]]
        return [([*cells, *[""] * self._width][: self._width], cells[self._width + 1 :]) for cells in body]
