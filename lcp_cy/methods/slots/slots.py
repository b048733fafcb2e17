"""The one object that masks a line's rare words and fills the slots of its translation (docs/auto.md)."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any

from ...align.corpus import TaggedCorpus
from ...align.language import Language, is_word
from ...align.markup import leading_tag
from ...base.document import read_document, seal, write_document
from ...base.errors import LcpError
from ...corpus.folder import PreparedFolder
from ...encoding.codec import Codec
from .filling import Masked, MaskedWord
from .lexical_table import Candidates, LexicalTable
from .symbols import FIXED, ODD_GAP, SLOTS, segment_words, symbol
from .target import Target, sign_of

FORMAT, FORMAT_VERSION = "lcp-dropout slots", 1
_RARE = 60  # a word that was seen fewer times is masked
# In a large text that keeps to its words, the model learns their forms better than the lexicon does.
_RARE_IF_NARROW, _LARGE_WORDS, _NARROW_SHARE = 10, 100_000, 0.02
_LONGEST_TERM = 8  # tokens

Terms = dict[
    str, str
]  # a user's own translations, by case-folded source tokens with a space between each two


@dataclass(frozen=True)
class Slots:
    """For one direction."""

    codec: Codec  # of the source
    source: Language
    targets: dict[str, Target]  # by language tag, or "" for lines without one

    @classmethod
    def learn(
        cls, codec: Codec, source: Language, corpora: Mapping[str, TaggedCorpus], mask: bool = True
    ) -> "Slots":
        """Without `mask`, or without spaces on both sides, only numbers and markup get slots."""
        targets = {}
        for tag, own in corpora.items():
            table = LexicalTable.learn(own.corpus, own.posteriors)
            rare = rare_below(table.counts) if mask and source.spaced and own.target.spaced else 0
            targets[tag] = Target(own.target, table, rare)
        return cls(codec, source, targets)

    @classmethod
    def load(cls, folder: PreparedFolder) -> "Slots":
        path, checksum = folder.path / _name(folder.langs), folder.manifest["slots"]
        content = read_document(path, FORMAT, FORMAT_VERSION)
        if content["checksum"] != checksum:
            raise LcpError(f"{path} does not match its folder's lcp.json: it is from another run")
        targets = {
            tag: Target(Language(**own["language"]), LexicalTable(**own["glossary"]), own["rare"])
            for tag, own in content["targets"].items()
        }
        slots = cls(folder.codec(folder.source_lang), Language(**content["source"]), targets)
        vars(slots)["checksum"] = checksum
        return slots

    def save(self, folder: Path, langs: tuple[str, str]) -> dict[str, Any]:
        """Returns its entry for the folder's manifest."""
        write_document(folder / _name(langs), FORMAT, FORMAT_VERSION, self._content)
        return {"slots": self.checksum}

    @property
    def _content(self) -> dict[str, Any]:
        targets = {
            tag: {
                "language": asdict(own.language),
                "glossary": {name: getattr(own.table, name) for name in LexicalTable.__dataclass_fields__},
                "rare": own.rare,
            }
            for tag, own in self.targets.items()
        }
        return {"source": asdict(self.source), "targets": targets}

    @cached_property
    def checksum(self) -> str:
        return str(seal({"format": FORMAT, "version": FORMAT_VERSION, **self._content})["checksum"])

    @cached_property
    def symbols(self) -> list[str]:
        """They follow the pieces in both dictionaries."""
        return [*FIXED, *(symbol("tag", tag) for tag in self.targets if tag)]

    def terms(self, entries: Sequence[tuple[str, str]]) -> Terms:
        """Of several translations of a word, the first wins."""
        tokens = self.source.tokenize([word for word, _ in entries], self.codec).spelled()
        keys = (" ".join(text for text, _ in line).casefold() for line in tokens)
        return dict(reversed([(key, meaning) for key, (_, meaning) in zip(keys, entries, strict=True)]))

    def mask(self, lines: Sequence[str], terms: Terms | None = None) -> list[Masked]:
        """What the model reads of each line. A user's `terms` are masked too, and fill their slots."""
        tagged = [parts if (parts := leading_tag(line))[0] in self.targets else ("", line) for line in lines]
        if "" not in self.targets and not all(tag for tag, _ in tagged):
            raise LcpError(
                f"the model knows leading tags: start each line with one of {' '.join(self.targets)}"
            )
        tokens = self.source.tokenize([line for _, line in tagged], self.codec).spelled()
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

    def references(self, masked: Sequence[Masked], lines: Sequence[str], codec: Codec) -> list[list[str]]:
        """The pieces of these translations, with a slot for each word that could fill one."""
        rows = []
        for source, line in zip(masked, lines, strict=True):
            language, waiting, row = source.target.language, dict(enumerate(source.words)), list[str]()
            tokens = language.tokenize([line], codec).spelled()[0]
            segmentations = _segmentations(codec, set(tokens))
            for text, gap in tokens:
                number = next((number for number, word in waiting.items() if text in word.candidates), None)
                if number is None:
                    row += segmentations[text, gap]
                else:
                    if row and gap != language.spaced:
                        row.append(ODD_GAP)
                    row.append(SLOTS[number % len(SLOTS)])
                    del waiting[number]
            rows.append(row)
        return rows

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


def _name(langs: tuple[str, str]) -> str:
    return "{}-{}.slots.json".format(*langs)


def rare_below(counts: Mapping[str, int]) -> int:
    """The count below which a word of this source text is masked."""
    uses = [count for token, count in counts.items() if is_word(token)]
    narrow = sum(uses) >= _LARGE_WORDS and uses.count(1) < _NARROW_SHARE * sum(uses)
    return _RARE_IF_NARROW if narrow else _RARE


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
