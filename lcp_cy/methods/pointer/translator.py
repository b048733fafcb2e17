"""From a sentence to `pointer`'s tokens, and from its search to words with sources and probabilities."""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...align import Sentences, Vocabulary
from ...align.sentences import tokens_of
from ...align.spans import CLOSING, OPENING
from ...base.offsets import offsets_of
from ..decoding import Decoding
from ..translating import Output, SentenceTranslator, Source, Word, text_of
from .lexicon import PointerLexicon, whole_corpus
from .network import Network
from .search import FREE, IN_ORDER, ONCE, Lattice, search
from .tokens import SIGN, Token

_BATCH_TOKENS = 1500
_LEAST_LONGEST, _SPARED = 40, 0.002  # a part may be as long as all but this share of the training sources
_PAUSES = frozenset(".,;:!?。、，；")
_LEAST_ALTERNATIVE = 0.05  # the probability of one that is shown
_ALWAYS_TRANSLATED, _LEAST_USES = 0.93, 5  # the share of a word's uses that are aligned, and their number
_CORRECTION_WEIGHT = 2  # a post-editor's text is nearer to the next line than the corpus is


class _Input(NamedTuple):
    """A token as the network reads it."""

    name: str
    token: int  # of the sentence. A compound is several inputs
    owed: int = FREE
    forced: str = ""  # its translation, if that is not a copy


@dataclass
class _Part:
    tokens: list[Token]  # of the whole sentence
    inputs: list[_Input]
    lattice: Lattice | None = None
    unknown: list[int] = field(default_factory=list)  # the inputs that the lexicon lacks
    needed: list[int] = field(default_factory=list)  # and those that the corpus nearly always translates


class PointerTranslator(SentenceTranslator):
    has_lexicon = reviews = True
    penalties = (1.0, 0.9, 1.1, 1.2, 1.35, 1.6)
    tuned_by = ("bleu", "chrf", "chrf")

    def __init__(self, lexicon: PointerLexicon, members: Sequence[Mapping[str, NDArray[Any]]]) -> None:
        self._lexicon, self._networks = lexicon, [Network(weights, lexicon) for weights in members]
        (self._source, self._target), (source, target) = lexicon.corpus.sides, lexicon.pairs.sides
        self._ratio = len(target.tokens) / max(len(source.tokens), 1)
        self._terms: dict[tuple[str, ...], str] = {}
        self._term_sizes: list[int] = []
        longest = min(max(int(np.quantile(source.sizes, 1 - _SPARED)), _LEAST_LONGEST), 250)
        super().__init__(longest, self._target.language.spaced)

    def use_dictionary(self, entries: Sequence[tuple[str, str]]) -> Container[str]:
        phrases = self._source.tokenize(
            self._source.protected([word for word, _ in entries]), self._lexicon.codecs[0]
        )
        keys = (tuple(token.text.casefold() for token in phrase) for phrase in phrases)
        self._terms = dict(reversed(list(zip(keys, (meaning for _, meaning in entries), strict=True))))
        self._term_sizes = sorted(set(map(len, self._terms)) - {0}, reverse=True)
        return set(filter(self._lexicon.knows, self._lexicon.names))

    def add_corrections(self, pairs: Sequence[tuple[str, str]]) -> None:
        self._lexicon.add(
            [source for source, _ in pairs], [target for _, target in pairs], _CORRECTION_WEIGHT
        )

    def translate(self, lines: Sequence[str], beam: int) -> list[tuple[str, float]]:
        """Each line as one sentence, with its log-probability."""
        decoding, sources = Decoding(beam=beam), [Source(line, None) for line in lines]
        return [
            (
                text_of(self.choose(source, draft, decoding).words),
                sum(float(part.lattice.scores.max()) for part in draft),
            )
            for source, draft in zip(sources, self.draft(sources, decoding), strict=True)
        ]

    def draft(self, sources: Sequence[Source], decoding: Decoding) -> list[Sequence[Any]]:
        lines = [
            self._source.protected([one.text])[0] if one.spans is None else (one.text, one.spans)
            for one in sources
        ]
        drafts = [
            [_Part(tokens, inputs) for inputs in self._in_parts(list(self._inputs(tokens)))]
            for tokens in self._source.tokenize(lines, self._lexicon.codecs[0])
        ]
        parts = sorted(chain.from_iterable(drafts), key=lambda part: -len(part.inputs))
        self._lexicon.number(
            [name for part in parts for one in part.inputs for name in (one.name, one.forced) if name]
        )
        start = 0
        while start < len(parts):
            size = max(4 * _BATCH_TOKENS // (decoding.beam * (len(parts[start].inputs) + 4)), 1)
            self._search(parts[start : start + size], decoding)
            start += size
        return list(drafts)

    def _inputs(self, tokens: list[Token]) -> Iterator[_Input]:
        """A dictionary's longest phrase comes first. An unseen word may be respelled, or split."""
        at, keys = 0, [token.text.casefold() for token in tokens] if self._terms else []
        while at < len(tokens):
            name, _, _, span = tokens[at]
            size = next((size for size in self._term_sizes if tuple(keys[at : at + size]) in self._terms), 0)
            if size and not span:
                yield _Input(
                    tokens[min(at + size, len(tokens)) - 1].name,
                    at,
                    ONCE,
                    self._terms[tuple(keys[at : at + size])],
                )
            elif span:
                yield _Input(name, at, IN_ORDER if span.kind in (OPENING, CLOSING) else ONCE)
            elif name[0] == SIGN or self._lexicon.knows(name) or not self._source.language.spaced:
                yield _Input(name, at)
            else:
                yield from (_Input(word, at) for word in self._lexicon.respeller.read_as(name))
            at += size if size and not span else 1

    def _in_parts(self, inputs: list[_Input]) -> Iterator[list[_Input]]:
        """Each ends at a pause in its second half, if it has one."""
        start = 0
        while start < len(inputs):
            stop = start + self.longest
            if stop < len(inputs):
                ends = range(stop, (start + stop) // 2, -1)
                stop = next((at for at in ends if inputs[at - 1].name.strip(f"{SIGN} ") in _PAUSES), stop)
            yield inputs[start:stop]
            start = stop

    def _search(self, parts: list[_Part], decoding: Decoding) -> None:
        lexicon, inputs = self._lexicon, [one for part in parts for one in part.inputs]
        words = np.array([lexicon.ids[one.name] for one in inputs], np.int32)
        forced = np.array([lexicon.ids[one.forced or one.name] for one in inputs], np.int32)
        source = Sentences(
            tokens_of(words, True), offsets_of(np.array([len(part.inputs) for part in parts])), Vocabulary([])
        )
        _, rate, uses, _, only_copy, *_ = lexicon.table.summarize(words, whole_corpus(len(words)))[2].T
        owed, known = (
            np.array([one.owed for one in inputs]),
            np.array([lexicon.knows(one.name) for one in inputs]),
        )
        unknown = ~known & (owed == FREE)
        needed = (rate >= _ALWAYS_TRANSLATED) & (np.expm1(3 * uses) >= _LEAST_USES) & (owed == FREE)
        owed[unknown & (only_copy > 0)] = ONCE  # a guess would mislead, so it goes through as it is
        lattices = search(
            self._networks,
            lexicon,
            source,
            owed,
            forced,
            self._ratio * source.sizes,
            decoding.beam,
            decoding.lenpen,
        )
        for part, lattice, start, stop in zip(parts, lattices, source.lines, source.lines[1:], strict=False):
            part.lattice = lattice
            part.unknown, part.needed = (
                np.flatnonzero(mask[start:stop]).tolist() for mask in (unknown, needed)
            )
            self.unknown.update(
                part.inputs[at].name
                for at in part.unknown
                if only_copy[start + at] and part.inputs[at].name[0] != SIGN
            )

    def choose(self, source: Source, draft: Sequence[_Part], decoding: Decoding) -> Output:
        tokens, names, words, warnings = draft[0].tokens if draft else [], list[str](), list[Word](), []
        spans = {at: number for number, at in enumerate(at for at, token in enumerate(tokens) if token.span)}
        for part in draft:
            written = defaultdict[int, list[Word]](list)
            for position, name, probability, rivals in self._steps(part, decoding):
                word = Word(_text(name), True, None, None, probability, rivals)
                if position >= 0:
                    word.source = at = part.inputs[position].token
                    if at in spans:
                        word.text, word.span = tokens[at].text, spans[at]
                    elif position in part.unknown and name == tokens[at].name:
                        word.text = _as_in(source.text, name)
                words.append(word)
                names.append(name)
                written[position].append(word)
            flagged = [
                ("unknown", at)
                for at in part.unknown
                if not self._is_accounted_for(part.inputs[at].name, [word.text for word in written[at]])
            ]
            flagged += [("dropped", at) for at in part.needed if not written[at]]
            warnings += [
                (kind, part.inputs[at].token) for kind, at in flagged if part.inputs[at].name[0] != SIGN
            ]
        self._space(words, names, tokens)
        self._capitalise(words, source.text)
        return Output(
            words,
            [(token.span.source or token.text) if token.span else token.text for token in tokens],
            sorted(set(warnings), key=lambda one: one[::-1]),
        )

    def _is_accounted_for(self, word: str, written: Sequence[str]) -> bool:
        """Whether an unseen word is a name and was copied, or came out as a word with its stem does."""
        if copies := [text for text in written if text.lower() == word.lower()]:
            return copies[0][0].isupper()
        return not set(written).isdisjoint(self._lexicon.by_stem(word))

    def _steps(self, part: _Part, decoding: Decoding) -> Iterator[tuple[int, str, float, list[str]]]:
        """Each word's position, name, probability and alternatives."""
        assert part.lattice is not None
        lattice, names = part.lattice, self._lexicon.names
        path = lattice.best(decoding.lenpen)
        rivals, probabilities, positions = (
            lattice.rivals[path],
            lattice.probabilities[path],
            lattice.positions[path],
        )
        for position, rank, ids, shares in zip(
            positions.tolist(),
            lattice.ranks[path].tolist(),
            rivals.tolist(),
            probabilities.tolist(),
            strict=True,
        ):
            others = [
                _text(names[ids[at]])
                for at, share in enumerate(shares)
                if at != rank and share >= _LEAST_ALTERNATIVE
            ]
            probability = 1.0 if position >= 0 and part.inputs[position].owed else shares[rank]
            yield position, names[ids[rank]], probability, others

    def _space(self, words: list[Word], names: list[str], tokens: list[Token]) -> None:
        after: bool | None = False
        for last, word, name in zip([None, *words], words, names, strict=False):
            before, following = self._target.spacing(name)
            if last is None:
                word.after_space = False
            elif before is not None or after is not None:
                word.after_space = bool(before or after)
            elif last.source is not None and word.source == last.source + 1 and _is_glued(last, word, tokens):
                word.after_space = not self._source.language.spaced and self.spaced
            else:
                edges = last.text[-1] + word.text[0]
                word.after_space = self.spaced or (edges.isascii() and edges.isalnum())
            if (
                last
                and last.span is not None
                and word.span is not None
                and (last.text[-1] + word.text[0]).isdecimal()
            ):
                word.after_space = True
            after = following

    def _capitalise(self, words: list[Word], source: str) -> None:
        """As the target's lines start, unless the source starts otherwise than its corpus does."""
        small = self._source.language.capitals and next(filter(str.isalpha, source), "").islower()
        first = next((word for word in words if any(map(str.isalnum, word.text))), None)
        if (
            first
            and first.span is None
            and self._target.language.capitals
            and not small
            and first.text[1:] == first.text[1:].lower()
        ):
            first.text = first.text[0].upper() + first.text[1:]


def _text(name: str) -> str:
    return name.strip(f"{SIGN} ") or name[1:].strip(" ")


def _as_in(sentence: str, name: str) -> str:
    """A copied word gets back the capital that it lost by starting the sentence, as it may be a name."""
    capitalised = name[0].upper() + name[1:]
    return capitalised if name not in sentence and capitalised in sentence else _text(name)


def _is_glued(last: Word, word: Word, tokens: list[Token]) -> bool:
    """Whether both are copies of tokens that had no space between them, as in 5km."""
    pair = tokens[last.source or 0], tokens[word.source or 0]
    return not pair[1].after_space and (pair[0].text, pair[1].text) == (last.text, word.text)
