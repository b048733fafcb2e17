"""What makes a source sentence negative, and what marks its translation as negative (docs/pointer.md)."""

from collections import Counter, defaultdict
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ....align import AlignedPairs, Sentences
from ....align.spans import has_words
from ....text.scripts import PAUSES
from ..tokens import SIGN, is_span
from .markers import Markers
from .negators import find_negators
from .rewrites import Rewrites

REACH = 4  # tokens between a negator and the word whose translation may carry its marker
_LEAST_MARKED, _LEAST_NEGATOR = 0.15, 0.4  # probabilities of learned markers, in the target and in the source
_LEAST_IMPLIED = 0.25  # the share of a word's uses without a negator in which it gives a marked word
_MOSTLY = 0.9
_MOST_PAIRS = 40_000
_MOST_FORMS = 12  # of a source word's translations, plain and marked, that are compared
_SEEN_FORM = 5  # how much a built form gains by being a word of the corpus


class Negation(NamedTuple):
    negator: range  # its tokens
    scope: range  # the tokens whose translations may carry its marker


@lru_cache(maxsize=1 << 16)
def plain(name: str) -> str:
    """A token's name as negators and markers are matched: case-folded, and without spaces."""
    return SIGN if is_span(name) else name.strip(f"{SIGN} ").casefold().replace(" ", "") or SIGN


@dataclass(frozen=True)
class Polarity:
    """The fields are keys of the lexicon's file. With none, no sentence is negative and no word marked."""

    source_negators: str = ""  # a pattern
    target_negators: str = ""
    source_markers: Markers = field(default_factory=Markers)  # if only the target has a list
    target_markers: Markers = field(default_factory=Markers)
    implied: list[str] = field(default_factory=list)  # source words that may give a marker, such as "invalid"
    rewrites: Rewrites = field(default_factory=Rewrites)

    @classmethod
    def of(cls, values: dict[str, Any]) -> "Polarity":
        """From its file's values."""
        parts = {"source_markers": Markers, "target_markers": Markers, "rewrites": Rewrites}
        return cls(**values | {name: kind(**values[name]) for name, kind in parts.items()})

    @classmethod
    def learn(
        cls, pairs: AlignedPairs, negators: Sequence[str], affixes: Sequence[Container[str]]
    ) -> "Polarity":
        """`negators` has each side's pattern or "", and `affixes` each side's first and last pieces."""
        if not any(negators):
            return cls()
        pairs = pairs.take(np.arange(0, len(pairs), len(pairs) // _MOST_PAIRS + 1))
        sources, targets = map(_spelled, pairs.sides)
        positions = np.where(
            pairs.alignment < 0, -1, pairs.alignment - pairs.source.lines[pairs.target.line_of]
        ).tolist()
        aligned = [positions[start:stop] for start, stop in pairwise(pairs.target.lines.tolist())]
        found = cls(negators[0], negators[1])
        if not negators[0]:
            is_negative = [bool(find_negators(negators[1], words)) for words in targets]
            bags = [words for words, negative in zip(sources, is_negative, strict=True) if negative]
            others = Counter(
                word
                for words, negative in zip(sources, is_negative, strict=True)
                if not negative
                for word in words
            )
            found = replace(found, source_markers=Markers.learn(bags, others, affixes[0]))

        bags, affirmative = [], []
        for pair in zip(sources, targets, aligned, strict=True):
            if negations := found.negations(pair[0]):
                bags += [_in_scope(pair[1], pair[2], negation.scope) for negation in negations]
            else:
                affirmative.append(pair)
        others = Counter(word for _, words, _ in affirmative for word in words)
        copied = {
            word
            for source, target in zip(sources, targets, strict=True)
            for word in set(source).intersection(target)
        }
        markers = Markers.learn(bags, others, affixes[1])
        markers = markers.without(word for word in sorted(copied) if f" {word} " not in markers.weights)
        found = replace(found, target_markers=markers.with_words(_first_halves(negators[1], targets)))
        marked = set(filter(found.is_marked, {word for words in targets for word in words}))

        uses, hits = Counter[str](), Counter[str]()
        for source, target, places in affirmative:
            uses.update(source)
            hits.update(
                source[at] for word, at in zip(target, places, strict=True) if at >= 0 and word in marked
            )
        implied = sorted(word for word in hits if hits[word] >= _LEAST_IMPLIED * uses[word])
        return replace(found, implied=implied, rewrites=_rewrites(sources, targets, aligned, marked))

    @property
    def is_known(self) -> bool:
        """Whether it can tell a negative source."""
        return bool(self.source_negators or self.source_markers.weights)

    @cached_property
    def _source_probability(self) -> Callable[[str], float]:
        return cache(self.source_markers.probability)

    @cached_property
    def _implied(self) -> frozenset[str]:
        return frozenset(self.implied)

    def negations(self, words: Sequence[str]) -> list[Negation]:
        """Of a source's `plain` tokens. Negators in each other's scope count once, as ne and pas do."""
        negators = find_negators(self.source_negators, words)
        if self.source_markers.weights:
            negators = [
                range(at, at + 1)
                for at, word in enumerate(words)
                if self._source_probability(word) >= _LEAST_NEGATOR
            ]
        found: list[Negation] = []
        for negator in negators:
            start, stop = negator.start, negator.stop
            while start > max(negator.start - REACH, 0) and words[start - 1] not in PAUSES:
                start -= 1
            while stop < min(negator.stop + REACH, len(words)) and words[stop] not in PAUSES:
                stop += 1
            if found and negator.start in found[-1].scope:
                found[-1] = Negation(found[-1].negator, range(found[-1].scope.start, stop))
            else:
                found.append(Negation(negator, range(start, stop)))
        return found

    def implies_negation(self, word: str) -> bool:
        """Whether a source word that is no negator may rightly be translated by a marked word."""
        return word in self._implied or self._source_probability(word) >= _LEAST_MARKED

    def is_marked(self, word: str) -> bool:
        """Of a `plain` target word."""
        is_listed = bool(self.target_negators and find_negators(self.target_negators, [word]))
        return (is_listed or self.target_markers.probability(word) >= _LEAST_MARKED) and has_words(word)

    def negative_form(self, word: str, is_seen: Callable[[str], bool]) -> str | None:
        """The likeliest marked form of a `plain` target word, if the rewrites give it one."""
        forms = self.rewrites.forms(word)
        weights = {form: weight * (_SEEN_FORM if is_seen(form) else 1) for form, weight in forms.items()}
        return next(filter(self.is_marked, sorted(weights, key=weights.__getitem__, reverse=True)), None)


def _spelled(side: Sentences) -> list[list[str]]:
    names = list(map(plain, side.vocabulary.spellings))
    words = [names[word] for word in side.words.tolist()]
    return [words[start:stop] for start, stop in pairwise(side.lines.tolist())]


def _first_halves(pattern: str, sentences: Sequence[Sequence[str]]) -> list[str]:
    """The words that hardly occur but to start a negator of several tokens, as "didn" does."""
    negators = ((words, negator) for words in sentences for negator in find_negators(pattern, words))
    starts = Counter(words[negator.start] for words, negator in negators if len(negator) > 1)
    uses = Counter(word for words in sentences for word in words if word in starts)
    return sorted(word for word in starts if starts[word] >= _MOSTLY * uses[word])


def _in_scope(words: Sequence[str], positions: Sequence[int], scope: range) -> list[str]:
    """The target words that align to the scope. An unaligned one goes with the word before it."""
    found, last = [], 0
    for word, position in zip(words, positions, strict=True):
        last = last if position < 0 else position
        if last in scope:
            found.append(word)
    return found


def _rewrites(
    sources: list[list[str]], targets: list[list[str]], aligned: list[list[int]], marked: set[str]
) -> Rewrites:
    translations = defaultdict[str, Counter[str]](Counter)
    for source, target, positions in zip(sources, targets, aligned, strict=True):
        for word, at in zip(target, positions, strict=True):
            if at >= 0:
                translations[source[at]][word] += 1
    forms = ([word for word, _ in counts.most_common()] for counts in translations.values())
    return Rewrites.learn(
        (
            [word for word in words if word not in marked][:_MOST_FORMS],
            [word for word in words if word in marked][:_MOST_FORMS],
        )
        for words in forms
    )
