"""gettext catalogues, through polib."""

import re

from ..base.errors import import_extra
from .document import Document

_STRING = re.compile(r'\s*(?:(?:msgctxt|msgid|msgid_plural|msgstr(?:\[\d+\])?)\s*)?"(?:[^"\\]|\\.)*"\s*')


def translate_catalogue(document: Document) -> str:
    """Fills each message that has no translation, in all its plural forms, and marks it fuzzy."""
    for number, line in enumerate(document.lines, 1):  # polib would drop the last letter of an open string
        if line.strip() and not line.lstrip().startswith("#") and not _STRING.fullmatch(line):
            raise document.damaged(number, "this is no line of a gettext catalogue")
    try:
        catalogue = import_extra("polib", "documents").pofile(f"\n{document.text}", encoding="utf-8")
    except OSError as error:
        found = re.search(r"line (\d+)", str(error))
        raise document.damaged(int(found[1]) - 1 if found else 1, "a keyword is out of its place") from error
    plurals = re.search(r"nplurals\s*=\s*(\d\d?)\b", catalogue.metadata.get("Plural-Forms", ""))
    empty = [one for one in catalogue if not (one.obsolete or one.msgstr or any(one.msgstr_plural.values()))]
    texts = [(max(one.linenum - 1, 1), text) for one in empty for text in (one.msgid, one.msgid_plural)]
    done = document.translate(texts)
    for entry, singular, plural in zip(empty, done[::2], done[1::2], strict=True):
        if entry.msgid_plural:
            count = int(plurals[1]) if plurals else max(len(entry.msgstr_plural), 2)
            entry.msgstr_plural = {
                form: singular if form == 0 < count - 1 else plural for form in range(count)
            }
        else:
            entry.msgstr = singular
        entry.fuzzy = True
    catalogue.metadata["Content-Type"] = "text/plain; charset=UTF-8"
    return str(catalogue)
