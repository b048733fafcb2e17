"""A catalogue's header: its language, its plural rule and its charset."""

import gettext
import re
from collections.abc import Iterator, Sequence

from ...base.errors import import_extra, warn
from ...parallel.language_tags import language_of
from ..document import Document, Edit
from .entries import Entry

_NUMBERS = range(1001)  # for which a plural rule is tried


class Header:
    def __init__(self, entries: Sequence[Entry], document: Document) -> None:
        self._document = document
        self._entry = next((entry for entry in entries if entry.is_header), Entry())
        self._has_plurals = any(entry.sources[1:] for entry in entries)
        fields = (line.partition(":") for line in "".join(self._entry.targets).split("\\n"))
        values = {name.strip().lower(): value.strip() for name, _, value in fields}
        self.language, own = values.get("language", ""), values.get("plural-forms", "")
        self._lacks_rule = not re.search(r"nplurals\s*=\s*\d", own)
        self._rule = (
            _usual_rule(self.language or document.langs[1])
            if self._lacks_rule and self._entry.strings
            else own
        )
        rule = re.search(r"nplurals\s*=\s*(\d\d?)\s*;\s*plural\s*=([^;]+)", self._rule)
        self.plural_count = int(rule[1]) if rule else 0
        try:
            self.plural_forms = list(
                map(gettext.c2py(rule[2] if rule and self._has_plurals else "n != 1"), _NUMBERS)
            )
        except (ValueError, ZeroDivisionError) as error:
            raise document.damaged(
                self._entry.start, f"the rule in Plural-Forms cannot be read: {error}"
            ) from error

    def filled_in(self) -> Iterator[Edit]:
        """What a template leaves open."""
        yield from self._replacing(r'(?<="Language:) *(?=\\n)', f" {language_of(self._document.langs[1])}")
        if not self._lacks_rule or not self._has_plurals:
            yield from self._replacing(r"nplurals=INTEGER; plural=EXPRESSION;", self._rule)
        elif not self._rule:
            warn(f"{self._document.name}: Plural-Forms is still to be filled in, and two forms are assumed")
        elif edits := self._replacing(r'(?<=Plural-Forms:)[^"\\]*', f" {self._rule}"):
            yield from edits
        else:
            stop, is_ended = self._entry.target_range[1], self._entry.targets[0][-2:] in ("", "\\n")
            yield Edit(stop, stop, '\n"{}Plural-Forms: {}\\n"'.format("" if is_ended else "\\n", self._rule))

    def as_utf8(self, charset: str) -> list[Edit]:
        """Declares UTF-8 in place of a charset that matches this pattern."""
        return self._replacing(rf"(?<=charset=)(?:{charset})", "UTF-8")

    def _replacing(self, pattern: str, text: str) -> list[Edit]:
        found = re.compile(pattern).search(self._document.text, *self._entry.target_range)
        return [Edit(*found.span(), text)] if found and text else []


def _usual_rule(lang: str) -> str:
    """gettext's own, or else that of the Unicode CLDR, or "" if neither knows the language."""
    known, code = import_extra("babel.messages.plurals", "documents").PLURALS, language_of(lang)
    if rule := known.get(lang) or known.get(code):
        return "nplurals={}; plural={};".format(*rule)
    if not import_extra("babel.localedata", "documents").exists(code):
        return ""
    rules = import_extra("babel", "documents").Locale(code).plural_form
    return str(import_extra("babel.plural", "documents").to_gettext(rules))
