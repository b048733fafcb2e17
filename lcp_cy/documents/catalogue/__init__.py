"""gettext catalogues. A message without a translation gets a fuzzy one, and all else stays."""

import re
from collections.abc import Iterator, Sequence
from functools import partial

from ...base.errors import warn
from ..document import Document, Edit
from ..masks import Masks, line_pairs
from ..splicing import BrokenMarkupError, Format, Prose
from .accelerators import Accelerators
from .entries import Entry, escaped, masked, read_entries
from .header import Header

_DIRECTIVE = re.compile(r"%(?:\d+\$|\(\w+\))?[-+ #0'I]*[\d*$]*(?:\.[\d*$]*)?(?:<\w+>|[hlLqjzt]*[a-zA-Z%@])?")


class Catalogue(Format):
    declaration = re.compile(
        rb"Content-Type:[^\n]{0,40}charset=(?!CHARSET|(?i:(?:us-)?ascii|utf-?16))([\w.:-]+)"
    )
    finished_columns = "msgid and msgstr of the entries that are not fuzzy"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        entries = read_entries(document.text, document)
        self._header, self._entries = Header(entries, document), [one for one in entries if not one.is_header]
        self._accelerators = Accelerators(one.strings["msgid"] for one in self._entries)

    def declared_langs(self) -> tuple[str, str]:
        return "", self._header.language

    def prose(self) -> Iterator[Prose]:
        for entry in self._entries:
            if not any(entry.targets):
                masks = Masks()
                labels = [
                    self._accelerators.taken_out(masked(text, masks, entry.has_format))
                    for text in entry.sources
                ]
                yield Prose(
                    entry.start, [text for text, _ in labels], partial(self._edits, entry, labels, masks)
                )
            elif not all(entry.targets):
                self.document.left_alone(entry.start, "only some of its plural forms are empty")

    def _edits(
        self, entry: Entry, labels: Sequence[tuple[str, str]], masks: Masks, translations: Sequence[str]
    ) -> Iterator[Edit]:
        texts = []
        for source, (label, key), translation in zip(entry.sources, labels, translations, strict=True):
            texts.append(masks.restore(label, self._accelerators.put_back(translation, key), escaped))
            if entry.has_format and _directives(texts[-1]) != _directives(source):
                raise BrokenMarkupError
        lines = [f'msgstr "{texts[0]}"']
        if texts[1:]:
            singular, count = (
                self._singular_form(entry),
                self._header.plural_count or max(len(entry.targets), 2),
            )
            lines = [f'msgstr[{form}] "{texts[form != singular]}"' for form in range(count)]
        yield Edit(*entry.target_range, "\n".join(lines))
        if "fuzzy" not in entry.flags:
            yield Edit(entry.flag_place, entry.flag_place, " fuzzy," if entry.flags else "#, fuzzy\n")

    def _singular_form(self, entry: Entry) -> int | None:
        """The form for n = 1, unless it also serves a number that the singular would not show."""
        forms = self._header.plural_forms
        singular, plural = (sorted(re.findall(r"%\S|\{", text)) for text in entry.sources)
        return (
            forms[1] if forms.count(forms[1]) == 1 or (singular == plural and len(set(forms)) > 1) else None
        )

    def structure(self, text: str) -> object:
        return [
            (entry.strings.get("msgctxt"), entry.sources, entry.flags - {"fuzzy"})
            for entry in read_entries(text, self.document)
        ]

    def encoded(self, edits: Sequence[Edit]) -> bytes:
        edits = [*edits, *self._header.filled_in()]
        if self.document.encoding.startswith("utf-"):
            is_ascii = self.document.with_edits(edits).isascii()
            return super().encoded(
                [*edits, *self._header.as_utf8("CHARSET" if is_ascii else "CHARSET|(?i:(?:us-)?ascii)")]
            )
        try:
            return super().encoded(edits)
        except UnicodeEncodeError:
            warn(
                f"{self.document.name}: {self.document.encoding} lacks letters of the translations, "
                "so the output is UTF-8"
            )
            return self.document.with_edits([*edits, *self._header.as_utf8(r"[\w.:-]+")]).encode()

    def finished(self) -> Iterator[tuple[str, str]]:
        for entry in self._entries:
            if "fuzzy" in entry.flags or not all(entry.targets):
                continue
            forms = [self._singular_form(entry), self._header.plural_forms[5]] if entry.sources[1:] else [0]
            for source, form in zip(entry.sources, forms, strict=True):
                if form is not None and form < len(entry.targets):
                    masks = Masks()
                    texts = (masked(text, masks, entry.has_format) for text in (source, entry.targets[form]))
                    yield from line_pairs(*(self._accelerators.taken_out(text)[0] for text in texts))


def _directives(text: str) -> tuple[list[str], list[str]]:
    """Those that are filled in their order, and the others."""
    found = _DIRECTIVE.findall(text)
    return [one for one in found if not re.search(r"[$(]|%%", one)], sorted(found)
