"""Markdown. markdown-it-py finds the prose, and each translation takes its place in the file's text."""

import re
from collections import Counter
from typing import Any

from ..base.errors import import_extra, warn
from .document import Document

_FRONT_MATTER = re.compile(r"(---|\+\+\+)[ \t]*\n(?:.*\n)*?(?:\1|\.\.\.)[ \t]*\n")


def translate_markdown(document: Document) -> str:
    parser = (
        import_extra("markdown_it", "documents").MarkdownIt("commonmark").enable(["table", "strikethrough"])
    )
    text, references = document.text.replace("\r", " "), dict[str, Any]()
    skipped = len(front[0]) if (front := _FRONT_MATTER.match(text)) else 0
    tokens = parser.parse("\n" * text.count("\n", 0, skipped) + text[skipped:], references)
    starts = [0, *(match.end() for match in re.finditer("\n", text))]
    places, at = [], 0  # of each stretch of prose: its line, start, stop and text, and whether it is a cell
    for before, token in zip(tokens, tokens[1:], strict=False):
        if token.type != "inline" or not token.content:
            continue
        in_table, row, at = before.tag in ("th", "td"), token.map[0], max(at, starts[token.map[0]])
        content = token.content.replace("|", r"\|") if in_table else token.content
        for run in re.split(r"(?: {2,}|\\)\n", content):  # a hard line break stays
            lines = [line.strip() for line in run.split("\n")]
            found = re.compile(r"\s*\n[\s>]*".join(map(re.escape, lines))).search(
                text, at, starts[token.map[1]]
            )
            if found:
                places.append((row + 1, found.start(), at := found.end(), " ".join(lines), in_table))
            else:
                warn(
                    f"{document.name}, line {row + 1}: this text is left as it is, as its place is not clear"
                )

    def markup(prose: str) -> Counter[str]:
        children = parser.parseInline(prose, references)[0].children
        return Counter(
            f"{child.type} {child.attrs.get('href')}" for child in children if child.type != "text"
        )

    def named(link: re.Match[str]) -> str:
        """A link whose text is its label keeps that label."""
        is_label = " ".join(link[1].split()).upper() in references.get("references", {})
        return f"[{link[1]}][{link[1]}]" if is_label else link[0]

    segments = [
        (line, re.sub(r"(?<!\])\[([^\[\]]+)\](?:\[\])?(?![(\[])", named, prose))
        for line, _, _, prose, _ in places
    ]
    parts, done = [], 0
    for (line, start, stop, prose, in_table), new in zip(places, document.translate(segments), strict=True):
        if in_table:
            new = re.sub(r"(?<!\\)\|", r"\\|", new)
        elif [token.type for token in parser.parse(new)[:1]] != [
            token.type for token in parser.parse(prose)[:1]
        ]:
            new = re.sub(r"^(\d*)(\W)", r"\1\\\2", new)  # it would start a list or a heading
        if markup(new) != markup(prose):
            warn(
                f"{document.name}, line {line}: this text is left as it is, "
                "as its translation breaks its markup"
            )
            continue
        parts += [text[done:start], new]
        done = stop
    return "".join([*parts, text[done:]])
