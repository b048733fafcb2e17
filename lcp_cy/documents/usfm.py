"""Scripture in USFM. The text between paragraph, verse and note markers is translated."""

import re

from .document import Document

_CHARACTER_STYLES = (
    "add|bk|dc|em|bd|it|bdit|k|nd|no|ord|pn|png|qs|qt|sc|sig|sls|sup|tl|w|wj"  # they stay in a sentence
)
_MARKER = re.compile(rf"(\\(?!(?:{_CHARACTER_STYLES})\b)(?:[cv] +\S+|[a-z][a-z\d-]*\*?|\*))")
# What follows these is an identifier, a reference, a caller or a remark, and no prose.
_NOT_PROSE = re.compile(
    r"\\(?:id|ide|usfm|sts|rem|toc3|r|mr|sr|rq|ior|f|fe|x|fr|fv|xo|xt|va|vp|ca|cp|fig|[a-z\d]+-[se])"
)


def translate_usfm(document: Document) -> str:
    rows, places = [_MARKER.split(line) for line in document.lines], []
    for row, parts in enumerate(rows):
        if bare := re.search(r"\\[cv](?! +\d)\b", document.lines[row]):
            raise document.damaged(row + 1, f"{bare[0]} has no number")
        places += [
            (row, at) for at in range(0, len(parts), 2) if not (at and _NOT_PROSE.fullmatch(parts[at - 1]))
        ]
    translations = document.translate([(row + 1, rows[row][at]) for row, at in places])
    for (row, at), translation in zip(places, translations, strict=True):
        rows[row][at] = translation
    return "".join(f"{''.join(parts)}\n" for parts in rows)
