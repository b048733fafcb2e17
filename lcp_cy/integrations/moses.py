"""Moses tokenising, and its undoing. Japanese, Chinese and the language "none" stay as they are.

Moses' detokeniser guesses where the spaces were. Wherever it would guess wrong, tokenising adds a token that
spells the true gap, so every line comes back. Only runs of spaces and tabs become one space, as in a model.
"""

import re
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

from ..base.errors import import_extra

UNTOUCHED = ("ja", "zh", "none")
# A gap token is this mark, then _ for each space and the code point of any other whitespace: ￭ ￭_ ￭00a0.
# A token of the text that starts with the mark gets a second one.
MARK = "\uffed"
_GAP = re.compile(f"{MARK}(?:_|[0-9a-f]{{4}})*")
# Moses has its rules for l'école and baker's for the plain apostrophe only.
_PLAIN_APOSTROPHES = str.maketrans("\u2019", "'")


@cache
def _detokenizer(lang: str) -> Any:
    return import_extra("sacremoses", "recipes").MosesDetokenizer(lang)


def _locate(tokens: list[str], text: str) -> list[tuple[int, int]] | None:
    """Where each token stands in the text, or None if the two differ in more than whitespace."""
    if "".join(tokens) != "".join(text.split()):
        return None
    spans, at = [], 0
    for token in tokens:
        at = text.find(token, at)
        if at < 0:
            return None
        spans.append((at, at := at + len(token)))
    return spans


def _gaps(spans: list[tuple[int, int]], text: str) -> list[str]:
    """What stands before each token, and after the last."""
    edges = [0, *(edge for span in spans for edge in span), len(text)]
    return [text[start:stop] for start, stop in zip(edges[::2], edges[1::2], strict=True)]


def _guess_gaps(detokenizer: Any, tokens: list[str]) -> list[str]:
    plain = [token.translate(_PLAIN_APOSTROPHES) for token in tokens]
    text = detokenizer.detokenize(plain, unescape=False)
    spans = _locate(plain, text)
    return ["", *[" "] * (len(tokens) - 1), ""] if spans is None else _gaps(spans, text)


def tokenize(lines: Iterable[str], lang: str) -> Iterator[str]:
    if lang in UNTOUCHED:
        yield from lines
        return
    tokenizer, detokenizer = import_extra("sacremoses", "recipes").MosesTokenizer(lang), _detokenizer(lang)
    for raw in lines:
        line = re.sub(r"[ \t]+", " ", raw).strip(" ")
        plain = line.translate(_PLAIN_APOSTROPHES)
        # Moses drops control characters, so a line that has any is only split at its whitespace.
        spans = _locate(tokenizer.tokenize(plain, escape=False), plain) or _locate(line.split(), line) or []
        tokens, parts = [line[start:stop] for start, stop in spans], []
        guesses = _guess_gaps(detokenizer, tokens)
        for gap, guess, token in zip(_gaps(spans, line), guesses, [*tokens, ""], strict=True):
            if gap != guess:
                parts.append(MARK + "".join("_" if space == " " else f"{ord(space):04x}" for space in gap))
            parts.append(MARK + token if token.startswith(MARK) else token)
        yield " ".join(filter(None, parts))


def _spell_gap(token: str) -> str:
    """A translation model may emit any code, but only whitespace within a line can be meant."""
    spelled = (" " if code == "_" else chr(int(code, 16)) for code in re.findall("_|.{4}", token[1:]))
    return "".join(space for space in spelled if space.isspace() and space != "\n")


def detokenize(lines: Iterable[str], lang: str) -> Iterator[str]:
    if lang in UNTOUCHED:
        yield from lines
        return
    detokenizer = _detokenizer(lang)
    for line in lines:
        tokens: list[str] = []
        given = {}
        for token in line.split():
            if _GAP.fullmatch(token):
                given[len(tokens)] = _spell_gap(token)
            else:
                tokens.append(token.removeprefix(MARK))
        gaps = (given.get(at, guess) for at, guess in enumerate(_guess_gaps(detokenizer, tokens)))
        yield "".join(gap + token for gap, token in zip(gaps, [*tokens, ""], strict=True))
