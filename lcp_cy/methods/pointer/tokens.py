"""`pointer`'s tokens: words, punctuation with the spaces around it, and a class for each kind of span."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ...align.language import Language
from ...align.spans import KINDS, STAND_IN, Span, protect, spells_in_camel_case
from ...align.tokenizer import Tokenizer
from ...encoding.codec import Codec

SIGN = "\x00"  # starts every token that is not a word
PAD, UNKNOWN, BOUNDARY = range(3)  # the ids of the first reserved tokens
NEGATED = PAD  # as an output: a marked word that is neither a candidate nor common, and must be built
RESERVED = tuple(f"{SIGN}{STAND_IN}{name}" for name in ("pad", "unknown", "boundary", *KINDS))
_LEARNED_LINES = 50_000

Protected = tuple[str, Sequence[Span]]  # a line with stand-ins, and its spans


class Token(NamedTuple):
    name: str  # in the vocabulary
    text: str  # as the line has it, but truecased
    after_space: bool
    span: Span | None = None


def is_span(name: str) -> bool:
    return name.startswith(SIGN + STAND_IN)


def _protected(lines: Sequence[str], identifiers: bool, word_signs: str) -> list[Protected]:
    return [protect(line.replace("\xad", ""), identifiers, word_signs) for line in lines]


@dataclass(frozen=True)
class Side:
    """How one language is tokenised. The fields are keys of the lexicon's file."""

    language: Language
    identifiers: bool  # whether a word such as userName is a protected span

    @classmethod
    def learn(cls, lines: Sequence[str], codec: Codec, threads: int) -> tuple["Side", list[Protected]]:
        """Also returns the lines as `protected` gives them, which is slow work that learning needs too."""
        sample = slice(None, None, len(lines) // _LEARNED_LINES + 1)
        identifiers = not spells_in_camel_case(lines[sample])
        signs = Tokenizer.learn(lines[sample], threads, codec).word_signs
        protected = _protected(lines, identifiers, signs)
        side = cls(Language.learn([text for text, _ in protected[sample]], codec, threads), identifiers)
        return side, protected if side.language.word_signs == signs else side.protected(lines)

    def protected(self, lines: Sequence[str]) -> list[Protected]:
        return _protected(lines, self.identifiers, self.language.word_signs)

    def tokenize(self, lines: Sequence[Protected], codec: Codec) -> list[list[Token]]:
        masked = [text for text, _ in lines]
        spelled = self.language.tokenize(masked, codec).spelled()
        found = []
        for words, (_, spans) in zip(spelled, lines, strict=True):
            tokens, waiting, gap = [], iter(spans), False
            for at, (word, after_space) in enumerate(words):
                gap = gap or after_space
                if not word.strip():  # such as a no-break space
                    gap = True
                    continue
                if word[0] == STAND_IN:
                    span = next(waiting)
                    tokens.append(Token(f"{SIGN}{STAND_IN}{span.kind}", span.text + word[1:], gap, span))
                elif word.isalpha() or any(map(str.isalnum, word)):
                    tokens.append(Token(word, word, gap))
                else:
                    ends = at + 1 == len(words)
                    before_space = (
                        self.language.spaced if ends else words[at + 1][1] or not words[at + 1][0].strip()
                    )
                    left, right = (
                        " " if gap and (at or self.language.spaced) else "",
                        " " if before_space else "",
                    )
                    tokens.append(Token(f"{SIGN}{left}{word}{right}", word, gap))
                gap = False
            found.append(tokens)
        return found

    @cached_property
    def _clitics(self) -> frozenset[str]:
        return frozenset(self.language.clitics)

    def spacing(self, name: str) -> tuple[bool | None, bool | None]:
        """Whether a token wants a space before it, and after it. None leaves that to its neighbour."""
        if is_span(name):
            return None, None
        if name[0] == SIGN:
            return name[1] == " ", name[-1] == " "
        if name.casefold() in self._clitics:
            return (None, False) if name[0].isalpha() else (False, None)
        return None, None
