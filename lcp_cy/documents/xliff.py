"""XLIFF 1.2 and 2.0. A unit without a translation gets a target that is marked for review."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple
from xml.sax.saxutils import escape, quoteattr

from ..parallel.language_tags import language_of
from .document import Document, Edit, spliced
from .masks import ALONE, CLOSES, OPENS, Masks, line_pairs, one_line
from .splicing import BrokenMarkupError, Format, Prose
from .xml_tree import Element, read_tree

_SHAPES = dict.fromkeys(("bpt", "bx", "sc", "sm"), OPENS) | dict.fromkeys(("ept", "ex", "ec", "em"), CLOSES)
_UNTRANSLATED = ("new", "needs-translation", "initial")
_FINISHED = ("translated", "reviewed", "signed-off", "final")
# XLIFF 2.0 has no state for a draft, and "translated" would pass for a post-editor's word.
_FOR_REVIEW = {
    "trans-unit": {"state": "needs-review-translation"},
    "segment": {"state": "initial", "subState": "lcp:needs-review"},
}


class _Unit(NamedTuple):
    """A <trans-unit> of XLIFF 1.2, or a <segment> of 2.0."""

    element: Element
    source: Element  # the <seg-source>, if it has one
    target: Element | None
    keeps_lines: bool

    @property
    def state(self) -> str | None:
        holder = self.element if self.element.name == "segment" else self.target
        is_approved = self.element.attributes.get("approved") == "yes"
        return "final" if is_approved else holder.attributes.get("state") if holder else None

    def segments(self) -> list[tuple[Element, Element | None]]:
        """Each source with its target: the whole unit's, or those of its marked segments."""
        sources, targets = (
            {one.attributes.get("mid"): one for one in side.walk() if one.attributes.get("mtype") == "seg"}
            if side
            else {}
            for side in (self.source, self.target)
        )
        if sources and (targets or not self.target or not self.target.text.strip()):
            return [(source, targets.get(name)) for name, source in sources.items()]
        return [(self.element.child("source") or self.source, self.target)]


class Xliff(Format):
    declaration = re.compile(rb"""\A<\?xml[^>]*encoding\s*=\s*["'](?!(?i:utf-?16))([\w.:-]+)""")
    finished_columns = "source and target of the units that are translated"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._root = read_tree(document.text, document)
        if self._root.name != "xliff":
            raise document.damaged(self._root.start, "an XLIFF file starts with <xliff>")

    def declared_langs(self) -> tuple[str, str]:
        own = self._root.attributes | (file.attributes if (file := self._root.child("file")) else {})
        return own.get("source-language", own.get("srcLang", "")), own.get(
            "target-language", own.get("trgLang", "")
        )

    def _units(self, element: Element, translates: bool = True, keeps_lines: bool = False) -> Iterator[_Unit]:
        """Those that may be translated. An element inherits both settings."""
        own = element.attributes
        translates = own.get("translate", "yes" if translates else "no") != "no"
        keeps_lines = own.get("xml:space", "preserve" if keeps_lines else "") == "preserve"
        if element.name not in _FOR_REVIEW:
            for child in element.elements:
                yield from self._units(child, translates, keeps_lines)
        elif translates and (source := element.child("seg-source") or element.child("source")):
            keeps_lines |= source.attributes.get("xml:space") == "preserve"
            yield _Unit(element, source, element.child("target"), keeps_lines)

    def _masked(self, element: Element, masks: Masks, keeps_lines: bool) -> str:
        text, parts = self.document.text, []
        for child in element.children:
            if isinstance(child, str):
                parts.append(masks.text(child if keeps_lines else one_line(child), escape))
                continue
            own = child.attributes
            key = child.name, own.get("id") or own.get("mid") or own.get("startRef") or child.start
            is_protected = own.get("translate") == "no" or own.get("mtype") == "protected"
            if child.name in ("g", "pc", "mrk") and child.children and not is_protected:
                parts.append(masks.hide(text[child.start : child.inner_start], OPENS, key))
                parts.append(self._masked(child, masks, keeps_lines))
                parts.append(masks.hide(text[child.inner_stop : child.stop], CLOSES, (*key, "end")))
            else:
                parts.append(masks.hide(text[child.start : child.stop], _SHAPES.get(child.name, ALONE), key))
        return "".join(parts)

    def prose(self) -> Iterator[Prose]:
        for unit in self._units(self._root):
            locks = (
                value
                for one in unit.element.walk()
                for name, value in one.attributes.items()
                if name.endswith("locked")
            )
            if unit.state == "final" or not {"true", "locked", "yes"}.isdisjoint(locks):
                continue
            # Some tools fill a target with its source, and say that it is still to translate.
            empty = [
                (source, target)
                for source, target in unit.segments()
                if source.text.strip()
                and (
                    not target
                    or not target.text.strip()
                    or (unit.state in _UNTRANSLATED and target.text == source.text)
                )
            ]
            if empty:
                masks = Masks()
                texts = [self._masked(source, masks, unit.keeps_lines) for source, _ in empty]
                yield Prose(unit.element.start, texts, partial(self._edits, unit, empty, masks, texts))

    def _edits(
        self,
        unit: _Unit,
        empty: Sequence[tuple[Element, Element | None]],
        masks: Masks,
        sources: Sequence[str],
        translations: Sequence[str],
    ) -> Iterator[Edit]:
        text, marks = self.document.text, _FOR_REVIEW[unit.element.name]
        drafts = [masks.restore(*pair, _escaped) for pair in zip(sources, translations, strict=True)]
        if unit.element.name == "segment":
            yield Edit(unit.element.start, unit.element.inner_start, _start_tag(text, unit.element, marks))
            marks = {}
        # A target that has the segments is filled in. Any other is made from the source.
        places = [target for _, target in empty if target]
        model = unit.target if places and unit.target else unit.source
        places = places or [source for source, _ in empty]
        if len(places) < len(drafts):
            raise BrokenMarkupError
        content = drafts[0]
        if places[0].name == "mrk":
            edits = (
                Edit(
                    one.start - model.inner_start,
                    one.stop - model.inner_start,
                    f"{_start_tag(text, one, {})}{draft}</{one.tag}>",
                )
                for one, draft in zip(places, drafts, strict=True)
            )
            content = spliced(text[model.inner_start : model.inner_stop], edits)
        if target := unit.target:
            yield Edit(
                target.start, target.stop, f"{_start_tag(text, target, marks)}{content}</{target.tag}>"
            )
        else:
            tag, before = (
                unit.source.tag.removesuffix(unit.source.name) + "target",
                text[unit.element.inner_start : unit.source.start],
            )
            gap = (
                before[before.rfind("\n") :]
                if "\n" in before and not before.rpartition("\n")[2].strip()
                else ""
            )
            own = "".join(f' {name}="{value}"' for name, value in marks.items())
            if unit.source.attributes.get("xml:space") == "preserve":
                own += ' xml:space="preserve"'
            yield Edit(unit.source.stop, unit.source.stop, f"{gap}<{tag}{own}>{content}</{tag}>")

    def structure(self, text: str) -> object:
        def shape(element: Element) -> object:
            own = {
                name: value for name, value in element.attributes.items() if name not in ("state", "subState")
            }
            children = [child for child in element.elements if child.name != "target"]
            return (
                element.tag,
                own,
                element.text if element.name == "source" else "",
                list(map(shape, children)),
            )

        return shape(read_tree(text, self.document))

    def encoded(self, edits: Sequence[Edit]) -> bytes:
        root, document = self._root, self.document
        if edits and "srcLang" in root.attributes and "trgLang" not in root.attributes:  # 2.0 asks for it
            tag = _start_tag(document.text, root, {"trgLang": language_of(document.langs[1])})
            edits = [*edits, Edit(root.start, root.inner_start, tag)]
        return document.with_edits(edits).encode(document.encoding, "xmlcharrefreplace")

    def finished(self) -> Iterator[tuple[str, str]]:
        for unit in self._units(self._root):
            for source, target in unit.segments() if unit.state in (None, *_FINISHED) else ():
                if target and target.text.strip():
                    masks = Masks()
                    yield from line_pairs(
                        *(self._masked(side, masks, unit.keeps_lines) for side in (source, target))
                    )


def _escaped(text: str) -> str:
    return escape(text, {"\r": "&#13;"})


def _start_tag(text: str, element: Element, attributes: dict[str, str]) -> str:
    """As it is written, with these attributes, and open for content."""
    tag = text[element.start : element.inner_start].removesuffix(">").removesuffix("/")
    for name in attributes:
        tag = re.sub(rf"""\s+{name}\s*=\s*(?:"[^"]*"|'[^']*')""", "", tag)
    return tag + "".join(f" {name}={quoteattr(value)}" for name, value in attributes.items()) + ">"
