"""The one object that masks a line's rare words and fills the slots of its translation."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from ...align.language import Language
from ...base.document import read_document
from ...base.errors import LcpError
from ...corpus.folder import PreparedFolder
from ...encoding.codec import Codec
from .filling import Masked, MaskedWord
from .lexical_table import Candidates, LexicalTable
from .markup import is_word, leading_tag, tokenize
from .symbols import ODD_GAP, SLOTS, segment_words, symbol
from .target import Target, sign_of

FORMAT, FORMAT_VERSION = "lcp-dropout slots", 1
_LONGEST_TERM = 8  # tokens

# A user's own translations, by case-folded source tokens with a space between each two.
Terms = dict[str, str]


@dataclass(frozen=True)
class Slots:
    """For one direction."""

    codec: Codec  # of the source
    source: Language
    targets: dict[str, Target]  # by language tag, or "" for lines without one

    @classmethod
    def load(cls, folder: PreparedFolder) -> "Slots":
        path, checksum = folder.path / "{}-{}.slots.json".format(*folder.langs), folder.lexicon_checksum
        content = read_document(path, FORMAT, FORMAT_VERSION)
        if content["checksum"] != checksum:
            raise LcpError(f"{path} does not match its folder's lcp.json: it is from another run")
        targets = {
            tag: Target(Language(**own["language"]), LexicalTable(**own["glossary"]), own["rare"])
            for tag, own in content["targets"].items()
        }
        return cls(folder.codec(folder.source_lang), Language(**content["source"]), targets)

    def terms(self, entries: Sequence[tuple[str, str]]) -> Terms:
        """Of several translations of a word, the first wins."""
        tokens = tokenize(self.source, [word for word, _ in entries], self.codec)
        keys = (" ".join(text for text, _ in line).casefold() for line in tokens)
        return dict(reversed([(key, meaning) for key, (_, meaning) in zip(keys, entries, strict=True)]))

    def mask(self, lines: Sequence[str], terms: Terms | None = None) -> list[Masked]:
        """What the model reads of each line. A user's `terms` are masked too, and fill their slots."""
        tagged = [parts if (parts := leading_tag(line))[0] in self.targets else ("", line) for line in lines]
        if "" not in self.targets and not all(tag for tag, _ in tagged):
            raise LcpError(
                f"the model knows leading tags: start each line with one of {' '.join(self.targets)}"
            )
        tokens = tokenize(self.source, [line for _, line in tagged], self.codec)
        read = [
            self._read(line, self.targets[tag], terms or {})
            for line, (tag, _) in zip(tokens, tagged, strict=True)
        ]
        segmentations = _segmentations(
            self.codec, {(text, gap) for line in read for text, gap, candidates in line if candidates is None}
        )
        masked = []
        for (tag, text), line in zip(tagged, read, strict=True):
            target, row, words = self.targets[tag], [symbol("tag", tag)] if tag else [], list[MaskedWord]()
            for place, (token, gap, candidates) in enumerate(line):
                if candidates is None:
                    row += segmentations[token, gap]
                else:
                    if place > 0 and gap != self.source.spaced:
                        row.append(ODD_GAP)
                    row += [*filter(None, [sign_of(token)]), SLOTS[len(words) % len(SLOTS)]]
                    words.append(MaskedWord(token, candidates, (place + 0.5) / len(line)))
            small = self.source.capitals and next(filter(str.isalpha, text), "").islower()
            masked.append(Masked(tuple(row), words, target, target.language.capitals and not small))
        return masked

    def _read(
        self, tokens: list[tuple[str, bool]], target: Target, terms: Terms
    ) -> list[tuple[str, bool, Candidates | None]]:
        """The tokens as the model will meet them. Those to mask have their translations."""
        read: list[tuple[str, bool, Candidates | None]] = []
        at = 0
        while at < len(tokens):
            (text, gap), (size, candidates) = (
                tokens[at],
                _term_at(tokens[at : at + _LONGEST_TERM], target, terms),
            )
            if candidates:
                read.append((" ".join(text for text, _ in tokens[at : at + size]), gap, candidates))
            else:
                for number, word in enumerate(target.read_as(text) if is_word(text) else [text]):
                    read.append(
                        (word, gap or number > 0, target.candidates(word) if target.masks(word) else None)
                    )
            at += size
        return read


def _segmentations(codec: Codec, tokens: set[tuple[str, bool]]) -> dict[tuple[str, bool], list[str]]:
    ids, offsets = segment_words(codec, list(tokens))
    pieces = list(map(codec.pieces.__getitem__, ids.tolist()))
    return {
        token: pieces[start:stop]
        for token, (start, stop) in zip(tokens, pairwise(offsets.tolist()), strict=True)
    }


def _term_at(tokens: list[tuple[str, bool]], target: Target, terms: Terms) -> tuple[int, Candidates | None]:
    """The longest phrase at the start that has an entry. One from training must be of rare words alone."""
    if not terms and not target.table.terms:
        return 1, None
    keys = [
        (size, " ".join(text for text, _ in tokens[:size]).casefold()) for size in range(len(tokens), 0, -1)
    ]
    for size, key in keys:
        if key in terms:
            return size, {terms[key]: float("inf")}
    for size, key in keys[:-1]:
        if key in target.table.terms and all(
            target.masks(text) and is_word(text) for text, _ in tokens[:size]
        ):
            return size, target.table.terms[key]
    return 1, None
