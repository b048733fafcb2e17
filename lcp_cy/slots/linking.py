"""Turns a corpus into linked pairs, apart for each leading tag such as <2de>."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..encoding.codec import Codec
from ..pairs.backward import MADE
from ..pairs.block import Block, Places, Rows
from ..pairs.links import is_common
from ..pairs.path_links import Links, path_links
from ..pairs.stock import Stock, Vocabulary
from ..pairs.verbatim import leading_tag
from .units import Language

_MOST_TAGS = 64
_LEAST_WEIGHT = 0.2


@dataclass(frozen=True)
class Extras:
    """What a user has beside the pairs, for one target language."""

    entries: Sequence[tuple[str, str]] = ()  # of a dictionary
    untranslated: Sequence[str] = ()  # text in the target language


@dataclass(frozen=True)
class Linked:
    """The pairs of one tag."""

    lines: Places  # their numbers in the corpus
    target: Language
    stock: Stock
    weights: NDArray[np.float32]  # of the link of each of the pairs' target tokens


def link_corpus(
    sources: Sequence[str],
    targets: Sequence[str],
    codecs: tuple[Codec, Codec],
    threads: int,
    extras: Mapping[str, Extras] | None = None,
    keep_case: bool = False,
) -> tuple[Language, dict[str, Linked]]:
    """The source's language, and the pairs by tag, without it. The tag "" is for those that have none."""
    common = dict(Counter(leading_tag(line)[0] for line in sources).most_common(_MOST_TAGS))
    tagged = [parts if (parts := leading_tag(line))[0] in common else ("", line) for line in sources]

    def language(lines: Sequence[str], side: int) -> Language:
        found = Language.learn(lines, codecs[side], threads, not side)
        return replace(found, capitals=False, names=[]) if keep_case else found

    source, linked = language([line for _, line in tagged], 0), {}
    for tag in sorted({tag for tag, _ in tagged}):
        lines = [number for number, (own, _) in enumerate(tagged) if own == tag]
        sides = [tagged[number][1] for number in lines], [targets[number] for number in lines]
        target = language(sides[1], 1)
        stock, weights = _link(sides, (source, target), codecs, threads, (extras or {}).get(tag, Extras()))
        linked[tag] = Linked(np.array(lines), target, stock, weights)
    return source, linked


def _link(
    sides: tuple[list[str], list[str]],
    languages: tuple[Language, Language],
    codecs: tuple[Codec, Codec],
    threads: int,
    extras: Extras,
) -> tuple[Stock, NDArray[np.float32]]:
    """A dictionary's entries are linked as further pairs, so that they help."""
    own, entries = len(sides[0]), len(extras.entries)
    source = languages[0].split([*sides[0], *(word for word, _ in extras.entries)], codecs[0], threads)
    lines = [*sides[1], *(meaning for _, meaning in extras.entries), *extras.untranslated]
    target = languages[1].split(lines, codecs[1], threads)
    links = Links(np.full(len(target.tokens), -1), np.zeros(len(target.tokens), np.float32))
    path_links(source, target, np.arange(own + entries), links)

    # An article or the like is linked only as a word's main translation, so that no slot swallows it.
    heaviest = np.zeros(len(source.tokens) + 1, np.float32)
    np.maximum.at(heaviest, links.partners, links.weights)
    common = is_common(np.bincount(target.tokens >> 1, minlength=1))[target.tokens >> 1]
    kept = (links.weights >= _LEAST_WEIGHT) & ~(common & (links.weights < heaviest[links.partners]))
    rows = Rows(target.tokens, target.lines)
    block = Block(Rows(source.tokens, source.lines), rows, np.where(kept, links.partners, -1))

    # A made source has a tag, and the words that nothing is known of stand for themselves in it.
    twins = sorted({MADE, *target.spellings} - set(source.spellings)) if extras.untranslated else []
    stock = Stock(
        Vocabulary([*source.spellings, *twins], languages[0].spaced),
        Vocabulary(target.spellings, languages[1].spaced),
        block.take(np.arange(own)),
        block.take(np.arange(own, own + entries)) if entries else None,
        rows.take(np.arange(own + entries, len(lines))) if extras.untranslated else None,
    )
    return stock, links.weights[: target.lines[own]]
