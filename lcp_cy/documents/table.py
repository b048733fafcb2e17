"""One column of a CSV or TSV table, translated into a new one."""

import csv
import io

from ..base.errors import LcpError
from ..parallel.formats.columns import listed
from ..text._lines import MAX_LINE_BYTES
from .document import Document


def translate_column(document: Document) -> str:
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_BYTES))
    wanted = (document.column or "").strip().casefold()
    head = next((line for line in document.lines if wanted in line.casefold()), "")
    delimiter = "\t" if document.format == "tsv" else max(",;", key=head.count)
    rows = _rows(document, delimiter)
    names = [[cell.strip().casefold() for cell in cells] for _, cells in rows[:20]]
    header = next((at for at, cells in enumerate(names) if wanted in cells), None)
    if header is None or names[header].count(wanted) > 1:
        found = listed(rows[header or 0][1] if rows else [])
        raise LcpError(f"{document.name}: not just one column is named {document.column!r}; found {found}")
    column, width = names[header].index(wanted), len(names[header])
    for number, cells in rows[header + 1 :]:
        if any(map(str.strip, cells[width:])):
            raise document.damaged(number, f"{len(cells)} cells, where the table has {width}")
    body = [(number, cells) for number, cells in rows[header + 1 :] if cells]
    translations = document.translate(
        [(number, "".join(cells[column : column + 1])) for number, cells in body]
    )
    lang = document.target_lang
    rows[header][1].append(f"{lang} (draft)" if lang.casefold() in names[header] else lang)
    for (_, cells), text in zip(body, translations, strict=True):
        # After a space, a spreadsheet takes nothing for a formula.
        cells[:] = [*[*cells, *[""] * width][:width], f" {text}" if text.startswith(tuple("=+-@")) else text]
    csv.writer(output := io.StringIO(), delimiter=delimiter, lineterminator="\n").writerows(
        cells for _, cells in rows
    )
    return output.getvalue()


def _rows(document: Document, delimiter: str) -> list[tuple[int, list[str]]]:
    """Each with the number of its first line. Bare quotation marks in a TSV file are text."""
    reader, rows, number = csv.reader(io.StringIO(document.text), delimiter=delimiter, strict=True), [], 1
    try:
        for cells in reader:
            rows.append((number, cells))
            number = reader.line_num + 1
    except csv.Error as error:
        if delimiter != "\t":
            raise document.damaged(
                number, "a cell opens a quotation mark that is not closed at its end"
            ) from error
        return [(at, line.split("\t") if line else []) for at, line in enumerate(document.lines, 1)]
    return rows
