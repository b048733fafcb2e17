"""The one object that hides a line's rare words and fills the slots of its translation (docs/auto.md)."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ..base.document import read_document, seal, write_document
from ..base.errors import LcpError
from ..encoding.codec import Codec
from ..pairs.verbatim import leading_tag
from .filling import Hidden, HiddenWord
from .glossary import Choices, Glossary
from .linking import Linked
from .symbols import FIXED, ODD_GAP, SLOTS, cut_words, symbol
from .target import Target, sign_of
from .units import Language, is_word

FORMAT, FORMAT_VERSION = "lcp-dropout slots", 1
_RARE = 60  # a word that was seen fewer times is hidden
# In a large text that keeps to its words, the model learns their forms better than the lexicon does.
_RARE_IF_NARROW, _LARGE_WORDS, _NARROW_SHARE = 10, 100_000, 0.02
_LONGEST_TERM = 8  # units

Terms = dict[str, str]  # a user's own translations, by case-folded source units with a space between each two


@dataclass(frozen=True)
class Slots:
    """For one direction."""

    codec: Codec  # of the source
    source: Language
    targets: dict[str, Target]  # by leading tag, or "" for lines without one

    @classmethod
    def learn(
        cls, codec: Codec, source: Language, linked: Mapping[str, Linked], hide: bool = True
    ) -> "Slots":
        """Without `hide`, or without spaces on both sides, only numbers and markup get slots."""
        targets = {}
        for tag, own in linked.items():
            glossary = Glossary.learn(own.stock, own.weights)
            rare = rare_below(glossary.counts) if hide and source.spaced and own.target.spaced else 0
            targets[tag] = Target(own.target, glossary, rare)
        return cls(codec, source, targets)

    @classmethod
    def load(cls, path: Path, codec: Codec, checksum: str) -> "Slots":
        content = read_document(path, FORMAT, FORMAT_VERSION)
        if content["checksum"] != checksum:
            raise LcpError(f"{path} does not match its folder's lcp.json: it is from another run")
        targets = {
            tag: Target(Language(**own["language"]), Glossary(**own["glossary"]), own["rare"])
            for tag, own in content["targets"].items()
        }
        slots = cls(codec, Language(**content["source"]), targets)
        vars(slots)["checksum"] = checksum
        return slots

    def save(self, path: Path) -> None:
        write_document(path, FORMAT, FORMAT_VERSION, self._content)

    @property
    def _content(self) -> dict[str, Any]:
        targets = {
            tag: {
                "language": asdict(own.language),
                "glossary": {name: getattr(own.glossary, name) for name in Glossary.__dataclass_fields__},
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
        units = self.source.units([word for word, _ in entries], self.codec)
        keys = (" ".join(text for text, _ in line).casefold() for line in units)
        return dict(reversed([(key, meaning) for key, (_, meaning) in zip(keys, entries, strict=True)]))

    def hide(self, lines: Sequence[str], terms: Terms | None = None) -> list[Hidden]:
        tagged = [parts if (parts := leading_tag(line))[0] in self.targets else ("", line) for line in lines]
        if "" not in self.targets and not all(tag for tag, _ in tagged):
            raise LcpError(
                f"the model knows leading tags: start each line with one of {' '.join(self.targets)}"
            )
        units = self.source.units([line for _, line in tagged], self.codec)
        read = [
            self._read(line, self.targets[tag], terms or {})
            for line, (tag, _) in zip(units, tagged, strict=True)
        ]
        cuts = _cuts(
            self.codec, {(text, gap) for line in read for text, gap, choices in line if choices is None}
        )
        hidden = []
        for (tag, text), line in zip(tagged, read, strict=True):
            target, row, words = self.targets[tag], [symbol("tag", tag)] * bool(tag), list[HiddenWord]()
            for place, (unit, gap, choices) in enumerate(line):
                if choices is None:
                    row += cuts[unit, gap]
                else:
                    row += [ODD_GAP] * (place > 0 and gap != self.source.spaced)
                    row += [*filter(None, [sign_of(unit)]), SLOTS[len(words) % len(SLOTS)]]
                    words.append(HiddenWord(unit, choices, (place + 0.5) / len(line)))
            small = self.source.capitals and next(filter(str.isalpha, text), "").islower()
            hidden.append(Hidden(tuple(row), words, target, target.language.capitals and not small))
        return hidden

    def references(self, hidden: Sequence[Hidden], lines: Sequence[str], codec: Codec) -> list[list[str]]:
        """The pieces of these translations, with a slot for each word that could fill one."""
        rows = []
        for source, line in zip(hidden, lines, strict=True):
            language, waiting, row = source.target.language, dict(enumerate(source.words)), list[str]()
            units = language.units([line], codec)[0]
            cuts = _cuts(codec, set(units))
            for text, gap in units:
                number = next((number for number, word in waiting.items() if text in word.choices), None)
                if number is None:
                    row += cuts[text, gap]
                else:
                    row += [ODD_GAP] * (bool(row) and gap != language.spaced) + [SLOTS[number % len(SLOTS)]]
                    del waiting[number]
            rows.append(row)
        return rows

    def _read(
        self, units: list[tuple[str, bool]], target: Target, terms: Terms
    ) -> list[tuple[str, bool, Choices | None]]:
        """The units as the model will meet them. Those to hide have their translations."""
        read: list[tuple[str, bool, Choices | None]] = []
        at = 0
        while at < len(units):
            (text, gap), (size, choices) = units[at], _term_at(units[at : at + _LONGEST_TERM], target, terms)
            if choices:
                read.append((" ".join(text for text, _ in units[at : at + size]), gap, choices))
            else:
                for number, word in enumerate(target.read_as(text) if is_word(text) else [text]):
                    read.append(
                        (word, gap or number > 0, target.choices(word) if target.hides(word) else None)
                    )
            at += size
        return read


def rare_below(counts: Mapping[str, int]) -> int:
    """The count below which a word of this source text is hidden."""
    uses = [count for unit, count in counts.items() if is_word(unit)]
    narrow = sum(uses) >= _LARGE_WORDS and uses.count(1) < _NARROW_SHARE * sum(uses)
    return _RARE_IF_NARROW if narrow else _RARE


def _cuts(codec: Codec, units: set[tuple[str, bool]]) -> dict[tuple[str, bool], list[str]]:
    tokens = np.array([2 * number + gap for number, (_, gap) in enumerate(units)], np.int64)
    ids, offsets = cut_words(codec, tokens, [text for text, _ in units])
    pieces = list(map(codec.pieces.__getitem__, ids.tolist()))
    return {
        unit: pieces[start:stop]
        for unit, (start, stop) in zip(units, pairwise(offsets.tolist()), strict=True)
    }


def _term_at(units: list[tuple[str, bool]], target: Target, terms: Terms) -> tuple[int, Choices | None]:
    """The longest phrase at the start that has an entry. One from training must be of rare words alone."""
    if not terms and not target.glossary.terms:
        return 1, None
    keys = [
        (size, " ".join(text for text, _ in units[:size]).casefold()) for size in range(len(units), 0, -1)
    ]
    for size, key in keys:
        if key in terms:
            return size, {terms[key]: float("inf")}
    for size, key in keys[:-1]:
        if key in target.glossary.terms and all(
            target.hides(text) and is_word(text) for text, _ in units[:size]
        ):
            return size, target.glossary.terms[key]
    return 1, None
