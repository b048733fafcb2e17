"""The page of `translate --review`. It needs no server, no network and no script."""

from collections.abc import Iterator, Sequence
from html import escape

from ..runs.translate.review import Review

_WARNINGS = {"unknown": "the lexicon lacks this word", "dropped": "nothing translates this word"}
_HEAD = """<!DOCTYPE html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>Review</title>
<style>
body { font: 17px/1.7 system-ui, sans-serif; margin: 2em auto; max-width: 75em; padding: 0 1em;
  color: #1c1c1c; background: #fff }
table { border-collapse: collapse; width: 100%; table-layout: fixed }
th { text-align: start } th:first-child { width: 3em } td:first-child { color: #666 }
td, th { padding: .4em .7em; vertical-align: top; border-bottom: 1px solid #ddd }
td { white-space: pre-wrap; overflow-wrap: anywhere }
span { border-radius: 3px } span:hover { outline: 1px solid #666 }
mark { background: none; color: #b3121b; font-weight: 600 }
.unknown { text-decoration: underline wavy } .dropped { text-decoration: underline double }
</style>
<p>The darker a word, the less the model trusts it: {shades}.
Point at one for its source and its alternatives.
In the source, a word is <mark class="unknown">unknown</mark> or <mark class="dropped">dropped</mark>.</p>
"""


def _shaded(text: str, probability: float, title: str = "") -> str:
    shade = f"background: rgba(255, 160, 0, {0.75 * (1 - probability) ** 2:.2f})"
    return f'<span style="{shade}" title="{escape(title)}">{escape(text)}</span>'


def _source(review: Review) -> Iterator[str]:
    done = 0
    for warning in sorted(review.warnings, key=lambda warning: warning.span):
        start, stop = warning.span
        if start >= done:
            yield escape(review.source[done:start])
            title = _WARNINGS[warning.kind]
            yield f'<mark class="{warning.kind}" title="{title}">{escape(warning.text)}</mark>'
            done = stop
    yield escape(review.source[done:])


def _translation(review: Review) -> Iterator[str]:
    done = 0
    for word in review.words:
        if (start := review.translation.find(word.text, done)) >= 0:
            origin = f", from {review.source[slice(*word.span)]}" if word.span else ""
            others = f"; or {', '.join(word.alternatives)}" if word.alternatives else ""
            yield escape(review.translation[done:start])
            yield _shaded(word.text, word.probability, f"{word.probability:.0%}{origin}{others}")
            done = start + len(word.text)
    yield escape(review.translation[done:])


def page(reviews: Sequence[tuple[int, Review]], langs: tuple[str, str]) -> str:
    """Each review comes with the number of its line."""
    shades = " ".join(_shaded(f"{probability:.0%}", probability) for probability in (0.9, 0.5, 0.3, 0.1))
    rows = (
        f'<tr><td>{number}<td dir="auto">{"".join(_source(review))}'
        f'<td dir="auto">{"".join(_translation(review))}</tr>\n'
        for number, review in reviews
        if review.source.strip()
    )
    head = "<tr><th>Line<th>{}<th>{}</tr>".format(*map(escape, langs))
    return f"{_HEAD.replace('{shades}', shades)}<table>{head}\n{''.join(rows)}</table></html>\n"
