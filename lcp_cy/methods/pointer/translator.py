"""From a sentence to `pointer`'s tokens, and from its search to words with sources and probabilities."""

from collections.abc import Container, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...align import AlignedPairs
from ..decoding import SPARED, Decoding
from ..translating import Output, SentenceTranslator, Source, Word, text_of
from . import doubts
from .demands import Demands, Part
from .inputs import Reader, as_written, in_parts
from .lexicon import PointerLexicon
from .network import Network
from .search import search
from .tokens import SIGN, Token

_BATCH_TOKENS = 24_000  # times the beam's size
_LEAST_LONGEST, _MOST_LONGEST = 40, 250  # tokens of a part


class PointerTranslator(SentenceTranslator):
    has_lexicon = reviews = True
    penalties = (1.0, 0.9, 1.1, 1.2, 1.35, 1.6, 2.0)
    tuned_by = ("bleu", "chrf", "chrf")

    def __init__(self, lexicon: PointerLexicon, members: Sequence[Mapping[str, NDArray[Any]]]) -> None:
        self.lexicon, self._networks = lexicon, [Network(weights, lexicon) for weights in members]
        self._source, self._target = lexicon.corpus.sides
        self._reader, self._demands = Reader(lexicon), Demands(lexicon)
        # A part may be as long as nearly all of the training sources.
        longest = np.clip(np.quantile(lexicon.pairs.source.sizes, 1 - SPARED), _LEAST_LONGEST, _MOST_LONGEST)
        super().__init__(int(longest), self._target.language.spaced, self._source.language.word_signs)

    def use_dictionary(self, entries: Sequence[tuple[str, str]]) -> Container[str]:
        self._reader.use_dictionary(entries)
        return set(filter(self.lexicon.knows, self.lexicon.names))

    def terms_in(self, source: Source) -> list[tuple[str, str]]:
        (tokens,) = self._tokenize([source])
        written = as_written(tokens, source.text)
        return [
            (" ".join(written[at : at + size]), meaning)
            for at, (size, meaning) in self._reader.terms(tokens).items()
        ]

    def use_negators(self, negators: Sequence[str]) -> None:
        self.lexicon.use_negators(negators)
        self._demands.forget()

    def add_pairs(self, pairs: AlignedPairs, posteriors: NDArray[np.float32], times: int) -> None:
        """From now on, the lexicon counts these pairs so many times."""
        self.lexicon.add(pairs, posteriors, times)
        self._demands.forget()

    def translate(self, lines: Sequence[str], beam: int) -> list[tuple[str, float]]:
        """Each line as one sentence, with its score in the search."""
        decoding, sources, found = Decoding(beam=beam), [Source(line, None) for line in lines], []
        for source, draft in zip(sources, self.draft(sources, decoding), strict=True):
            score = sum(part.lattice.best(decoding.lenpen)[0] for part in draft)
            found.append((text_of(self.choose(source, draft, decoding).words), score))
        return found

    def _tokenize(self, sources: Sequence[Source]) -> list[list[Token]]:
        lines = [
            self._source.protected([one.text])[0] if one.spans is None else (one.text, one.spans)
            for one in sources
        ]
        return self._source.tokenize(lines, self.lexicon.codecs[0])

    def draft(self, sources: Sequence[Source], decoding: Decoding) -> list[Sequence[Any]]:
        drafts: list[Sequence[Any]] = []
        for source, tokens in zip(sources, self._tokenize(sources), strict=True):
            written = as_written(tokens, source.text)
            inputs = list(self._reader.inputs(tokens, written))
            drafts.append([Part(tokens, written, own) for own in in_parts(inputs, self.longest)])
        parts, batches = sorted(chain.from_iterable(drafts), key=lambda part: -len(part.inputs)), []
        while parts:
            size = max(_BATCH_TOKENS // (decoding.beam * (len(parts[0].inputs) + 4)), 1)
            batches.append(parts[:size])
            del parts[:size]
        if batches:
            demanded = list(map(self._demands.of, batches))
            words = self._demands.words(demanded)
            for batch, source_tokens in zip(batches, demanded, strict=True):
                lattices = search(
                    self._networks, self.lexicon, source_tokens, words, decoding.beam, decoding.lenpen
                )
                for part, lattice in zip(batch, lattices, strict=True):
                    part.lattice = lattice
                    self.unknown.update(part.inputs[at].name for at in part.copied)
        return drafts

    def choose(
        self, source: Source, draft: Sequence[Part], decoding: Decoding, review: bool = False
    ) -> Output:
        tokens, names, words, warnings = (
            draft[0].tokens if draft else [],
            list[str](),
            list[Word](),
            set[tuple[str, int]](),
        )
        spans = {at: number for number, at in enumerate(at for at, token in enumerate(tokens) if token.span)}
        for part in draft:
            assert part.lattice is not None
            choices = part.lattice.best(decoding.lenpen)[1]
            for choice in choices:
                names.append(name := self.lexicon.names[choice.word])
                others = [_text(self.lexicon.names[other]) for other in choice.alternatives] if review else []
                words.append(word := Word(_text(name), True, None, None, choice.probability, others))
                if choice.position >= 0:
                    word.source = at = part.inputs[choice.position].token
                    if at in spans:
                        word.text, word.span, word.alternatives = tokens[at].text, spans[at], ()
                    elif choice.position in part.unknown and name == tokens[at].name and name[0] != SIGN:
                        word.text = part.written[at]  # with its capital, as it may be a name
                        word.probability = 1.0 if word.text[0].isupper() else word.probability
            if review:
                found = doubts.doubts(self.lexicon, self._demands, part, choices)
                warnings |= {(kind, part.inputs[at].token) for kind, at in found}
        self._space(words, names, tokens)
        self._capitalise(words, source.text)
        texts = [(token.span.source or token.text) if token.span else token.text for token in tokens]
        return Output(words, texts, sorted(warnings, key=lambda warning: warning[::-1]))

    def dropped(self, draft: Sequence[Part], words: Sequence[Word]) -> set[int]:
        """The source tokens that would get the warning `dropped`, if the translation were these words."""
        words, found = [word for word in words if word.text], set[int]()
        for part in draft:
            places = {one.token: at for at, one in enumerate(part.inputs)}
            positions = [-1 if word.source is None else places.get(word.source, -1) for word in words]
            missing = doubts.dropped(
                self.lexicon, self._demands, part, [word.text for word in words], positions
            )
            found.update(part.inputs[at].token for at in missing)
        return found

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


def _is_glued(last: Word, word: Word, tokens: list[Token]) -> bool:
    """Whether their tokens had no space between them, and they are copies, as in mp3, or end in digits."""
    pair = tokens[last.source or 0], tokens[word.source or 0]
    is_copy = pair[0].text.casefold() == last.text.casefold() or (
        word.text.isdecimal() and last.text.isalpha()
    )
    return not pair[1].after_space and is_copy and pair[1].text == word.text
