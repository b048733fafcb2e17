"""The page of `translate --review`, on which drafts are edited and saved. It needs no server."""

from collections.abc import Iterator, Sequence
from html import escape
from importlib.resources import files
from string import Template

from ..runs.translate.approved.memory import Memory
from ..runs.translate.review import Review

_WARNINGS = {
    "negation": "the translation may say the opposite",
    "dropped": "nothing translates this word",
    "name": "this may be a name, and it was changed",
    "number": "the two languages read this number differently",
    "term": "the approved translation lacks the dictionary's term",
    "unknown": "the lexicon lacks this word",
}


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


def _notes(review: Review, memory: Memory) -> Iterator[str]:
    for warning in review.warnings:
        yield f"<li><b>{warning.kind}</b> <bdi>{escape(warning.text)}</bdi>"
    if review.memory:
        yield "<li>approved before"
    elif pair := memory.nearest(review.source):
        yield '<li class="nearest">nearest approved: <bdi>{}</bdi> → <bdi>{}</bdi>'.format(*map(escape, pair))


def _row(number: int, review: Review, memory: Memory) -> str:
    kinds = " ".join(sorted({warning.kind for warning in review.warnings}))
    return (
        f'<tr data-kinds="{kinds}"><td>{number}'
        f'<td><div class="source" dir="auto">{"".join(_source(review))}</div>'
        f'<td><div class="target" dir="auto" contenteditable="true" spellcheck="false">'
        f"{''.join(_translation(review))}</div>"
        f"<ul>{''.join(_notes(review, memory))}</ul>"
        f'<td><input type="checkbox" autocomplete="off" aria-label="Approve line {number}"></tr>\n'
    )


def page(reviews: Sequence[tuple[int, Review]], langs: tuple[str, str], memory: Memory) -> str:
    """Each review comes with the number of its line."""
    found = {warning.kind for _, review in reviews for warning in review.warnings}
    return Template((files(__package__) / "review.html").read_text("utf-8")).substitute(
        source=escape(langs[0]),
        target=escape(langs[1]),
        shades=" ".join(_shaded(f"{probability:.0%}", probability) for probability in (0.9, 0.5, 0.3, 0.1)),
        kinds="".join(
            f'<option value="{kind}">{kind}: {text}' for kind, text in _WARNINGS.items() if kind in found
        ),
        rows="".join(_row(number, review, memory) for number, review in reviews if review.source.strip()),
    )
