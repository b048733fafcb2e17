"""Documents through translators that need no model."""

import re

from lcp_cy.align.spans import protect, restore
from lcp_cy.documents import open_document, translate_document
from lcp_cy.parallel import TableOptions


def same(line):
    return line


def changed(line):
    """Every word gets another first letter, and protected spans stay."""
    text, spans = protect(line)
    return restore(re.sub(r"(?<![^\W\d_])[^\W\d_]", "Ж", text), (span.text for span in spans))


def opened(folder, name, content, column=None, target="en"):
    path = folder / f"document.{name}"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return open_document(str(path), name, ("de", target), TableOptions(), column)


def through(folder, name, content, translate=changed, **options):
    """Text for text, and bytes for bytes."""
    found = translate_document(
        opened(folder, name, content, **options), lambda rows: [translate(text) for _, text in rows]
    )
    return found if isinstance(content, bytes) else found.decode()
