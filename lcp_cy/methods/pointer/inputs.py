"""How the network reads a sentence's tokens: terms, names, misspellings and compounds."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...align.spans import CLOSING, NUMBER, OPENING
from ...text.scripts import PAUSES
from ._beam import FREE, IN_ORDER, NEXT, ONCE
from .lexicon import PointerLexicon
from .terms import Terms
from .tokens import SIGN, Token

_LEAST_COPIED = 0.4  # the share of rare capitalised words that a corpus copies, if a capital means a name
_RARE = 2  # uses


class Input(NamedTuple):
    """A token as the network reads it."""

    name: str
    token: int  # of the sentence. A compound is several inputs
    constraint: int = FREE
    forced: str = ""  # its translation, if it has a constraint and is not copied
    is_name: bool = False  # whether it is likely to be one


class Reader:
    def __init__(self, lexicon: PointerLexicon) -> None:
        self._lexicon, self._side = lexicon, lexicon.corpus.sides[0]
        self._terms = Terms((), (), lexicon.knows)

    def use_dictionary(self, entries: Sequence[tuple[str, str]]) -> None:
        lexicon, texts = self._lexicon, [text for text, _ in entries]
        phrases = self._side.tokenize(self._side.protected(texts), lexicon.codecs[0])
        keys = (tuple(as_written(tokens, text)) for tokens, text in zip(phrases, texts, strict=True))
        words = (lexicon.names[word] for word in np.flatnonzero(lexicon.counts[0]).tolist())
        self._terms = Terms(zip(keys, (meaning for _, meaning in entries), strict=True), words, lexicon.knows)

    def terms(self, tokens: Sequence[Token]) -> dict[int, tuple[int, str]]:
        """By its first token: each term's number of tokens, and its translation. The longest comes first."""
        words, found, at = [token.text for token in tokens], {}, 0
        while at < len(tokens):
            size, meaning = self._terms.at(words, at)
            if size and not any(token.span for token in tokens[at : at + size]):
                found[at] = size, meaning
                at += size - 1
            at += 1
        return found

    def inputs(self, tokens: Sequence[Token], written: Sequence[str]) -> Iterator[Input]:
        """An unseen word is copied if it is a name, and may otherwise be respelled or split."""
        lexicon, terms = self._lexicon, self.terms(tokens)
        names, at = self._names(tokens, written), 0
        while at < len(tokens):
            (name, _, _, span), size = tokens[at], 1
            following = tokens[at + 1] if at + 1 < len(tokens) else None
            if at in terms:
                size, meaning = terms[at]
                yield Input(tokens[at + size - 1].name, at, ONCE, meaning)
            elif span:
                yield Input(name, at, IN_ORDER if span.kind in (OPENING, CLOSING) else ONCE)
            elif name[0] == SIGN or lexicon.knows(name) or not self._side.language.spaced:
                yield Input(name, at, is_name=at in names)
            elif following and following.span and following.span.kind == NUMBER and not following.after_space:
                size = 2  # as in mp3, whose letters mean nothing alone
                yield from (Input(name, at, ONCE), Input(following.name, at + 1, NEXT))
            elif at in names:
                yield Input(name, at, ONCE, is_name=True)
            else:
                yield from (Input(word, at) for word in lexicon.respeller.read_as(name))
            at += size

    def _names(self, tokens: Sequence[Token], written: Sequence[str]) -> set[int]:
        """The likely names. Where all nouns have a capital, that is a word after a name that is copied."""
        lexicon, found = self._lexicon, set[int]()
        capitals = [
            word[:1].isupper() and not token.span for word, token in zip(written, tokens, strict=True)
        ]
        first = next((at for at, token in enumerate(tokens) if token.name[0] != SIGN), 0)
        for at in (at for at, capital in enumerate(capitals) if capital):
            is_known = lexicon.knows(written[at])
            if at and capitals[at - 1] and tokens[at].after_space and not written[at - 1].isupper():
                before = lexicon.word_stats(lexicon.number([tokens[at - 1].name]))
                is_unseen = not before.uses[0] and len(lexicon.respeller.read_as(tokens[at - 1].name)) == 1
                if (is_unseen and (before.only_copy[0] or at - 1 in found)) or (
                    not is_known and before.uses[0] and before.copy_share[0] > 0.8
                ):
                    found.add(at)
            if self._capital_means_name and not is_known and at > first:
                found.add(at)
        return found

    @cached_property
    def _copied_share(self) -> float:
        """Of the rare source words that have a capital inside a line: how often one is copied."""
        lexicon, (source, target) = self._lexicon, self._lexicon.pairs.sides
        capitals = np.array([name[0].isupper() for name in lexicon.names[: len(lexicon.counts[0])]])
        rare = (capitals & (lexicon.counts[0] <= _RARE))[source.words]
        source_index, target_index = lexicon.pairs.points()
        copied = source_index[source.words[source_index] == target.words[target_index]]
        return float(rare[np.unique(copied)].sum() / (rare.sum() + 1))

    @property
    def _capital_means_name(self) -> bool:
        return self._copied_share >= _LEAST_COPIED


def as_written(tokens: Sequence[Token], text: str) -> list[str]:
    """Their texts, with any capital that the first word lost by starting the sentence."""
    words = [token.text for token in tokens]
    first = next((at for at, token in enumerate(tokens) if token.name[0] != SIGN), None)
    if first is not None and next(filter(str.isalpha, text), "").lower() == words[first][:1] != "":
        words[first] = next(filter(str.isalpha, text)) + words[first][1:]
    return words


def in_parts(inputs: list[Input], longest: int) -> Iterator[list[Input]]:
    """Each ends at a pause in its second half, if it has one."""
    start = 0
    while start < len(inputs):
        stop = start + longest
        if stop < len(inputs):
            ends = range(stop, (start + stop) // 2, -1)
            stop = next((at for at in ends if inputs[at - 1].name.strip(f"{SIGN} ") in PAUSES), stop)
            stop += inputs[stop].constraint == NEXT
        yield inputs[start:stop]
        start = stop
