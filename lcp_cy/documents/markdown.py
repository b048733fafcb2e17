"""Markdown. markdown-it-py finds the prose, and the markup within it."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import pairwise
from typing import Any

from ..align.spans import STAND_IN, has_words, protect
from ..base.errors import import_extra
from .document import Document, Edit
from .masks import ALONE, CLOSES, Masks
from .splicing import BrokenMarkupError, Format, Prose

_DEEPEST = 100
_FRONT_MATTER = re.compile(r"(---|\+\+\+)[ \t]*\n(?=[^\n])(?:.*\n)*?(?:\1|\.\.\.)[ \t]*(?:\n|$)")
# What starts a paragraph and is no prose: an alert's kind, a task's box, or a table of contents.
_MARKER = re.compile(r"\[![\w-]+\][+-]?\s*|\[[ xX]\]\s+|\[+_?TOC_?\]+$|")
_TITLE = re.compile(r'[!?]{3}\+?[^"\n]*"([^"\n]*)"|:{3,} *[\w-]+(?: +([^{\n]*[^{\s])|\[([^\]\n]*)\])')
_CODE_ELEMENT = re.compile(r"(?is)<(script|style|pre|textarea|code|kbd|samp|svg|math)\b.*?(?:</\1\s*>|\Z)")
_HTML = re.compile(
    rf"""{_CODE_ELEMENT.pattern}|<!--.*?(?:-->|\Z)|<\?.*?(?:\?>|\Z)|<!\[CDATA\[.*?(?:]]>|\Z)"""
    r"""|<[!/]?[a-z](?:"[^"]*"|'[^']*'|[^>])*>?"""
)
_IN_SENTENCE = re.compile(
    r"(?i)</?(?:a|abbr|b|code|del|em|i|img|ins|kbd|mark|s|samp|small|span|strong|su[bp]|u)\b"
)
_OPAQUE = ("backticks", "autolink", "html_inline", "math_inline", "footnote_ref")


@cache
def _parser() -> Any:
    """Its inline rules note where they match, in the list env["ranges"]."""
    parser = import_extra("markdown_it", "documents").MarkdownIt("commonmark", {"maxNesting": _DEEPEST})
    parser.enable(["table", "strikethrough"])
    plugins: dict[str, dict[str, Any]] = {
        "admon": {},
        "container": {"name": "any", "validate": lambda *given: True},
        "deflist": {},
        "dollarmath": {"allow_space": False, "allow_digits": False, "double_inline": True},
        "footnote": {"inline": False, "move_to_end": False, "always_match_refs": True},
    }
    for name, options in plugins.items():
        parser.use(getattr(import_extra(f"mdit_py_plugins.{name}", "documents"), f"{name}_plugin"), **options)
    ruler = parser.inline.ruler
    for name, rule in zip(ruler.get_active_rules(), ruler.getRules(""), strict=True):
        if name in (*_OPAQUE, "link", "image"):
            ruler.at(name, partial(_noting, name, rule))
    return parser


def _noting(name: str, rule: Callable[[Any, bool], bool], state: Any, silent: bool) -> bool:
    """Notes a range of markup, and how it is to be written. Of a link, that is what follows its text."""
    start = state.pos
    if not rule(state, silent):
        return False
    if not silent and state.src is state.env.get("source"):
        markup = state.src[start : state.pos]
        if name not in _OPAQUE:
            first = start + (name == "image")
            start = state.md.helpers.parseLinkLabel(state, first, False)
            markup = state.src[start : state.pos]
            if markup in ("]", "][]"):  # its text was its label
                markup = f"][{' '.join(state.src[first + 1 : start].split())}]"
        state.env["ranges"].append((start, state.pos, markup))
    return True


class Markdown(Format):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._tokens, self._env = _parsed(document.text)

    def prose(self) -> Iterator[Prose]:
        text, starts, at = self.document.text, self.document.starts, 0
        for before, token in zip([None, *self._tokens], self._tokens, strict=False):
            start = starts[token.map[0]] if token.map else at
            if token.level >= _DEEPEST - 1 and token.nesting > 0:
                self.document.left_alone(start, "it is nested too deeply")
            if token.type in ("admonition_open", "container_any_open"):
                if (title := _TITLE.search(text, start, starts[token.map[0] + 1])) and title.lastindex:
                    yield from self._passages(title[title.lastindex], [title.start(title.lastindex)], False)
            elif token.type in ("inline", "html_block") and has_words(token.content):
                if before and before.type == "admonition_title_open":
                    continue
                is_cell = bool(before and before.type in ("th_open", "td_open"))
                content = token.content.replace("|", r"\|") if is_cell else token.content.rstrip()
                if is_cell:
                    offsets = [text.find(content, max(at, start), starts[token.map[0] + 1])]
                    at = max(at, offsets[0] + len(content))
                else:
                    content = "\n".join(line.lstrip(" \t") for line in content.split("\n"))
                    rows = enumerate(content.split("\n"), token.map[0])
                    offsets = [
                        text.rfind(line, starts[row], starts[row + 1] - (text[starts[row + 1] - 1] == "\n"))
                        for row, line in rows
                    ]
                if -1 in offsets:
                    self.document.left_alone(start, "its place is not clear")
                else:
                    yield from self._passages(content, offsets, is_cell, token.type == "html_block")

    def _passages(
        self, content: str, offsets: list[int], is_cell: bool, is_html: bool = False
    ) -> Iterator[Prose]:
        """`offsets` has the place in the document of each of the content's lines."""
        places = [
            offset + column
            for offset, line in zip(offsets, content.split("\n"), strict=True)
            for column in range(len(line) + 1)
        ]
        markup, breaks = _html_markup(content) if is_html else self._inline_markup(content)
        for (_, start), (stop, _) in pairwise([(0, 0), *breaks, (len(content), 0)]):
            start, stop = stop - len(content[start:stop].lstrip()), start + len(content[start:stop].rstrip())
            masks, parts, done, words = Masks(), [], start, ""
            for first, last, written in (one for one in markup if start <= one[0] and one[1] <= stop):
                if first >= done:
                    if "\n" in written:  # with the markers that start its lines
                        written = self.document.text[places[first] : places[last - 1] + 1]
                    is_span = (
                        "\n" not in written
                        and protect(written)[0] == STAND_IN
                        and not written[1:2].isdecimal()
                    )
                    parts.append(masks.text(re.sub(" ?\n", " ", content[done:first])))
                    parts.append(
                        written if is_span else masks.hide(written, CLOSES if written[0] == "]" else ALONE)
                    )
                    words, done = words + content[done:first], last
            if has_words(words + content[done:stop]):
                source = "".join(parts) + masks.text(re.sub(" ?\n", " ", content[done:stop]))
                edit = Edit(places[start], places[stop - 1] + 1, source)
                yield Prose(edit.start, [source], partial(self._edits, edit, masks, is_cell, is_html))

    def _inline_markup(self, content: str) -> tuple[list[tuple[int, int, str]], list[tuple[int, int]]]:
        """The ranges that are no prose, each as it is to be written; and those that part two passages."""
        env: dict[str, Any] = self._env | {"source": content, "ranges": []}
        _parser().inline.parse(content, _parser(), env, [])
        markup = [
            (*code.span(), code[0]) for code in _CODE_ELEMENT.finditer(content) if code[0].endswith(">")
        ]
        markup = [one for one in markup if any(start == one[0] for start, _, _ in env["ranges"])] + env[
            "ranges"
        ]
        marker = _MARKER.match(content)
        is_link = re.match(r"\[[^]]*\][(\[]", content)
        breaks = [marker.span()] if marker and not is_link else []
        for gap in re.finditer(r"(?<! ) {2,}\n|(?<!\\)(?:\\\\)*\\\n|\n", content):
            is_title = content.startswith("[!") and gap.end() == content.find("\n") + 1
            is_free = not any(start <= gap.start() < stop for start, stop, _ in markup)
            if (gap[0] != "\n" or is_title) and is_free and gap.start() >= (breaks[-1][1] if breaks else 0):
                breaks.append(gap.span())
        return sorted(markup, key=lambda one: (one[0], -one[1])), breaks

    def _edits(
        self, old: Edit, masks: Masks, is_cell: bool, is_html: bool, translations: Sequence[str]
    ) -> Iterator[Edit]:
        if (new := translations[0]) == old.text:
            return
        if is_cell:
            new = re.sub(r"(?<!\\)\|", r"\\|", new)
        elif not is_html and _block_type(new) != _block_type(old.text):
            new = re.sub(r"^(\d*)([!-/:-@\[-`{-~])", r"\1\\\2", new)  # it would start a list or a heading
        before, after = masks.restore(old.text, old.text), masks.restore(old.text, new)
        # A cheap test, which spares reading the whole document again for each emphasis that has moved.
        if not is_html and self._inline_structure(before) != self._inline_structure(after):
            raise BrokenMarkupError
        yield old._replace(text=after)

    def _inline_structure(self, text: str) -> object:
        return _markup(_parser().parseInline(text, dict(self._env))[0])

    def structure(self, text: str) -> object:
        tokens, env = _parsed(text)
        links = {label: (link["href"], link["title"]) for label, link in env.get("references", {}).items()}
        return links, list(map(_markup, tokens))


def _parsed(text: str) -> tuple[list[Any], dict[str, Any]]:
    skipped, env = len(front[0]) if (front := _FRONT_MATTER.match(text)) else 0, dict[str, Any]()
    return _parser().parse("\n" * text.count("\n", 0, skipped) + text[skipped:], env), env


def _block_type(text: str) -> list[str]:
    return [token.type for token in _parser().parse(text)[:1]]


def _markup(token: Any) -> object:
    """A token without its prose. The markup within a passage may change its order."""
    if token.type == "html_block":
        return sorted(tag[0] for tag in _HTML.finditer(token.content))
    if token.type in ("inline", "image"):
        children = [
            child for child in token.children or () if not child.type.startswith(("text", "softbreak"))
        ]
        marker = _MARKER.match(token.content) if token.type == "inline" else None
        return token.attrs, marker and marker[0].strip(), sorted(str(_markup(child)) for child in children)
    has_title = token.type.startswith(("admonition", "container"))
    own = token.info.split("[")[0].split()[:1] if has_title else (token.info, token.content)
    return (
        token.type,
        token.tag,
        token.attrs,
        token.meta.get("label") if "footnote" in token.type else None,
        own,
    )


def _html_markup(content: str) -> tuple[list[tuple[int, int, str]], list[tuple[int, int]]]:
    """As `_inline_markup`. A tag that has the first line to itself starts the block, and stays there."""
    markup, breaks = [], []
    for tag in _HTML.finditer(content):
        if _IN_SENTENCE.match(tag[0]) and (tag.start() or not re.match(r" *\n", content[tag.end() :])):
            markup.append((*tag.span(), tag[0]))
        else:
            breaks.append(tag.span())
    return markup, breaks
