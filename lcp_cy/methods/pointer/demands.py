"""What a translation owes its source: each content word, and each negation. The search pays for both."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...align import Sentences, Vocabulary
from ...align.sentences import tokens_of
from ...base.offsets import offsets_of
from ._beam import DOUBLED, FREE, MARKED, NEGATIONS, ONCE, PROCLITIC, PUNCTUATION
from .inputs import Input
from .lexicon import Ids, PointerLexicon, neighbours
from .negation.polarity import Negation, plain
from .search import TOKEN, Lattice, SourceTokens, Words
from .tokens import SIGN, Token, is_span

DROP_COST = 2.5  # of a content word without a translation
_FUNCTION_SHARE = 0.002  # of all tokens, from which a target word is a function word
_FREQUENT_SHARE, _FREQUENT_USES = 0.001, 30  # from which a source word may be one
_ALWAYS_TRANSLATED, _MOSTLY_TRANSLATED = 0.97, 0.6  # shares of a word's uses that are aligned
_LEAST_FUNCTION_SHARE = 0.2  # of a word's candidates, for a function word to count as its translation
_IMPLIED_REACH = 2  # tokens around a word such as "unable", which may carry a marker


@dataclass
class Part:
    """What the network is given at once: a sentence, or some of a long one. Numbers count its inputs."""

    tokens: list[Token]  # of the whole sentence
    written: list[str]  # their texts, with the first word's capital
    inputs: list[Input]
    unknown: list[int] = field(default_factory=list)  # those that the lexicon lacks
    copied: list[int] = field(default_factory=list)  # and for which it has no candidate either
    translations: dict[int, Ids] = field(default_factory=dict)  # of each content word, case-folded
    negations: list[Negation] = field(default_factory=list)
    may_negate: set[int] = field(default_factory=set)  # those that may give a marked word
    lattice: Lattice | None = None


class Demands:
    def __init__(self, lexicon: PointerLexicon) -> None:
        self._lexicon = lexicon
        self._kinds, self._forms = np.empty(0, np.uint8), dict[int, int]()

    def forget(self) -> None:
        """For a lexicon that has changed."""
        self._kinds, self._forms = np.empty(0, np.uint8), {}

    def of(self, parts: Sequence[Part]) -> SourceTokens:
        """The search's view of these parts. It fills in their fields, but for the lattice."""
        lexicon, inputs = self._lexicon, [one for part in parts for one in part.inputs]
        lines = offsets_of(np.array([len(part.inputs) for part in parts]))
        words, tokens = lexicon.number([one.name for one in inputs]), np.zeros(len(inputs), TOKEN)
        tokens["word"], tokens["forced"] = words, lexicon.number([one.forced or one.name for one in inputs])
        tokens["left"], tokens["right"] = neighbours(
            Sentences(tokens_of(words, True), lines, Vocabulary([])), (-1, 1)
        ).T
        tokens["constraint"], stats = [one.constraint for one in inputs], lexicon.word_stats(words)
        is_word = np.array([one.name[0] != SIGN and not one.forced for one in inputs])
        unknown = np.array(
            [not (one.forced or is_span(one.name) or lexicon.knows(one.name)) for one in inputs]
        )
        # A guess would mislead, so a word with no candidate goes through as it is.
        tokens["constraint"][unknown & stats.only_copy & (tokens["constraint"] == FREE)] = ONCE
        copied = unknown & is_word & (tokens["constraint"] != FREE)

        is_frequent = stats.uses > max(_FREQUENT_SHARE * len(lexicon.pairs.source.tokens), _FREQUENT_USES)
        is_content = is_word & (
            stats.aligned_share >= np.where(is_frequent, _ALWAYS_TRANSLATED, _MOSTLY_TRANSLATED)
        )
        translations, offsets = self._translations(words)
        tokens["first"], tokens["stop"] = offsets[:-1], offsets[1:]
        for part, start, stop in zip(parts, lines.tolist(), lines[1:].tolist(), strict=False):
            self._find_negations(part, tokens[start:stop])
            is_content[[start + at for negation in part.negations for at in negation.negator]] = False
            part.unknown, part.copied = (
                np.flatnonzero(mask[start:stop]).tolist() for mask in (unknown, copied)
            )
            content = np.flatnonzero(is_content[start:stop]).tolist()
            part.translations = {
                at: translations[offsets[start + at] : offsets[start + at + 1]] for at in content
            }
        tokens["drop_cost"] = DROP_COST * (is_content & (tokens["constraint"] == FREE))
        return SourceTokens(tokens, lines, translations)

    def _translations(self, words: Ids) -> tuple[Ids, NDArray[np.int64]]:
        """Each word's candidates, case-folded, without the function words that only stood beside it."""
        candidates, shares, offsets = self._lexicon.candidates(words)
        kept = ~self.is_function_word(candidates) | (shares >= _LEAST_FUNCTION_SHARE)
        kept[offsets[1:] - 1] &= shares[offsets[1:] - 1] >= _LEAST_FUNCTION_SHARE  # the last is the copy
        return np.array(self._lexicon.folded, np.int32)[candidates[kept]], offsets_of(kept)[offsets]

    def is_function_word(self, words: Ids) -> NDArray[np.bool_]:
        """Of target words."""
        counts = self._lexicon.counts[1]
        return np.asarray(np.append(counts, 0).take(words, mode="clip") > _FUNCTION_SHARE * counts.sum())

    def _find_negations(self, part: Part, tokens: NDArray[Any]) -> None:
        polarity, words = self._lexicon.polarity, [plain(one.name) for one in part.inputs]
        part.negations = polarity.negations(words)
        for number, negation in enumerate(part.negations):
            tokens["negations"][list(negation.scope)] |= 1 << min(number, NEGATIONS - 1)
            part.may_negate.update(negation.scope)
        for at in (at for at, word in enumerate(words) if polarity.implies_negation(word)):
            part.may_negate.update(
                range(max(at - _IMPLIED_REACH, 0), min(at + _IMPLIED_REACH + 1, len(words)))
            )
        tokens["may_negate"][list(part.may_negate)] = True

    def words(self, sources: Sequence[SourceTokens]) -> Words:
        """The vocabulary, with the negative forms that these sentences may need."""
        lexicon = self._lexicon
        in_scope = np.concatenate(
            [source.tokens["word"][source.tokens["negations"] > 0] for source in sources]
        )
        wanted = np.unique(lexicon.candidates(np.unique(in_scope))[0])
        for word in set(wanted.tolist()) - self._forms.keys():
            self._forms[word] = self._negative_form(word)
        forms = np.full(len(lexicon.names), -1, np.int32)
        forms[wanted] = [self._forms[word] for word in wanted.tolist()]
        folded = np.array(lexicon.folded, np.int32)
        return Words(
            lexicon.common, len(lexicon.classes), lexicon.columns(), folded, self._all_kinds(), forms
        )

    def _negative_form(self, word: int) -> int:
        lexicon, name = self._lexicon, self._lexicon.names[word]
        if not (name.islower() or name == name.upper()) or name[0] == SIGN or not lexicon.is_target(name):
            return -1  # a name has none
        form = (
            None
            if lexicon.polarity.is_marked(name)
            else lexicon.polarity.negative_form(name, lexicon.is_target)
        )
        return -1 if form is None else int(lexicon.number([form])[0])

    @cached_property
    def _doubled(self) -> Ids:
        target = self._lexicon.pairs.target
        return np.asarray(np.unique(target.words[target.words == neighbours(target, (-1,))[:, 0]]), np.int32)

    def _all_kinds(self) -> NDArray[np.uint8]:
        lexicon, first = self._lexicon, len(self._kinds)
        names, new = lexicon.names[first:], np.arange(first, len(lexicon.names), dtype=np.int32)
        proclitics = {
            clitic for clitic in lexicon.corpus.sides[1].language.clitics if clitic[0].isalpha()
        }  # such as l'
        kinds = MARKED * lexicon.marked(new) | DOUBLED * np.isin(new, self._doubled)
        kinds |= PROCLITIC * np.array([name.casefold() in proclitics for name in names], bool)
        kinds |= PUNCTUATION * np.array([name[0] == SIGN and not is_span(name) for name in names], bool)
        self._kinds = np.append(self._kinds, kinds.astype(np.uint8))
        return self._kinds
