"""What `pointer` keeps of a corpus: its aligned tokens, from which the tables are counted on opening."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...align import AlignedPairs, Sentences, Vocabulary, hmm
from ...align.language import Language
from ...align.sentences import tokens_of, utf8_of
from ...base.document import read_document, write_document
from ...base.errors import LcpError
from ...base.offsets import offsets_of
from ...corpus.arrays_file import are_offsets, read_strings, write_arrays
from ...corpus.folder import PreparedFolder
from ...corpus.writer import Staged
from ...encoding.codec import Codec
from ...segmenter import Segmenter
from ..method import Extras
from .negation.negators import negators_of
from .negation.polarity import Polarity
from .pieces import PieceTable
from .tokens import RESERVED, SIGN, UNKNOWN, Protected, Side, is_span

FORMAT, FORMAT_VERSION = "lcp-dropout pointer lexicon", 2
_NAME, _ARRAYS, _SIDES = "pointer.json", "pointer.arrays", ("source", "target")
_LAYOUT = {
    "text": "u1",
    "text_offsets": "<i8",
    **{
        f"{text}_{name}": kind
        for text in (*_SIDES, "monolingual")
        for name, kind in (("words", "<u4"), ("lines", "<i8"))
    },
    "alignment": "<i8",
    "posteriors": "u1",
    "source_rows": "<i4",
    "target_rows": "<i4",
}
_LEAST_POSTERIOR = 0.02  # a word that is less sure of its source is aligned to none
_MOST_CELLS = 24_000_000
_BLOCK_LINES = 1 << 14
_LARGE = 300_000  # target tokens, from which words get more pieces


@dataclass(frozen=True, eq=False)
class PointerCorpus:
    """All its text has one vocabulary, in the order of its spellings after the reserved tokens."""

    sides: tuple[Side, Side]
    pairs: AlignedPairs  # the last `entries` are a dictionary's
    entries: int
    posteriors: NDArray[np.uint8]  # of each target token's alignment, in 255ths
    monolingual: Sentences
    pieces: tuple[PieceTable, PieceTable]
    polarity: Polarity | None = None  # which format version 1 lacks

    @classmethod
    def learn(cls, staged: Staged, extras: Extras, trials: int) -> "PointerCorpus":
        """Tokenises and aligns the training text. A word is described by its pieces in so many `trials`."""
        texts, codecs, threads = staged.training_lines(), staged.codecs, staged.threads
        ids, learned = {name: number for number, name in enumerate(RESERVED)}, []
        for number, codec in enumerate(codecs):
            side, lines = Side.learn(texts[number], codec, threads)
            lines += side.protected([entry[number] for entry in extras.entries])
            learned.append((side, numbered(side, lines, codec, ids)))
        (source, left), (target, right) = learned
        monolingual = numbered(target, target.protected(extras.monolingual), codecs[1], ids)
        pairs, posteriors = hmm.align(_surface(left, ids), _surface(right, ids), _MOST_CELLS, threads)

        names = [*RESERVED, *sorted(list(ids)[len(RESERVED) :])]
        vocabulary, new_ids = Vocabulary(names), np.argsort([ids[name] for name in names])
        sides = [
            Sentences(tokens_of(new_ids[words], True), offsets, vocabulary)
            for words, offsets, _ in (left, right, monolingual)
        ]
        alignment = np.where(posteriors >= _LEAST_POSTERIOR, pairs.alignment, -1)
        pairs, posteriors = align_spans(
            AlignedPairs(sides[0], sides[1], alignment), posteriors, left[2], right[2]
        )
        merges, seed = 1000 if len(pairs.alignment) > _LARGE else 450, codecs[0].settings.seed
        first, second = (
            PieceTable.learn([names[word] for word in np.flatnonzero(side.counts())], merges, trials, seed)
            for side in pairs.sides
        )
        scaled = np.round(255 * posteriors.clip(0, 1)).astype(np.uint8)
        corpus = cls((source, target), pairs, len(extras.entries), scaled, sides[2], (first, second))
        return replace(corpus, polarity=corpus.learn_polarity(staged.langs, extras.negators))

    def learn_polarity(self, langs: tuple[str, str], negators: Sequence[str] = ()) -> Polarity:
        """`negators` are the source language's, in place of any list of ours."""
        patterns = negators_of(langs[0], negators), negators_of(langs[1])
        return Polarity.learn(self.training_pairs, patterns, [table.affixes for table in self.pieces])

    @cached_property
    def training_pairs(self) -> AlignedPairs:
        """Without a dictionary's entries."""
        return self.pairs.take(np.arange(len(self.pairs) - self.entries))

    @cached_property
    def _arrays(self) -> list[NDArray[Any]]:
        texts = (
            array for text in (*self.pairs.sides, self.monolingual) for array in (text.words, text.lines)
        )
        names = utf8_of(self.monolingual.vocabulary.spellings)
        return [*names, *texts, self.pairs.alignment, self.posteriors, *(table.rows for table in self.pieces)]

    @cached_property
    def checksum(self) -> str:
        digest = hashlib.sha256(json.dumps([self.entries, *map(asdict, self.sides)]).encode())
        for array, kind in zip(self._arrays, _LAYOUT.values(), strict=True):
            digest.update(np.ascontiguousarray(array, kind).data)
        return digest.hexdigest()

    def save(self, folder: Path) -> dict[str, Any]:
        """Returns its entry for the folder's manifest."""
        temporary = folder / f".{_ARRAYS}.tmp"  # the old file may be mapped
        temporary.unlink(missing_ok=True)
        record = write_arrays(temporary, _LAYOUT, self._arrays)
        temporary.replace(folder / _ARRAYS)
        for name, table in zip(_SIDES, self.pieces, strict=True):
            table.segmenter.save(folder / f"pointer-{name}.lcp.json")
        content = {
            "lexicon": self.checksum,
            "sides": list(map(asdict, self.sides)),
            "entries": self.entries,
            "polarity": self.polarity and asdict(self.polarity),
            "arrays": record,
            "models": [table.segmenter.checksum for table in self.pieces],
        }
        write_document(folder / _NAME, FORMAT, FORMAT_VERSION, content)
        return {"pointer": self.checksum}

    @classmethod
    def load(cls, folder: PreparedFolder) -> "PointerCorpus":
        content = read_document(folder.path / _NAME, FORMAT, FORMAT_VERSION)
        segmenters = [Segmenter.load(folder.path / f"pointer-{name}.lcp.json") for name in _SIDES]
        if [content["lexicon"], *content["models"]] != [
            folder.manifest["pointer"],
            *(one.checksum for one in segmenters),
        ]:
            raise LcpError(
                f"{folder.path / _NAME} does not match the files beside it: one is from another run"
            )
        arrays, path = folder.arrays(_ARRAYS, content["arrays"], _LAYOUT), folder.path / _ARRAYS
        vocabulary = Vocabulary(read_strings(path, arrays["text"], arrays["text_offsets"]))
        source, target, monolingual = texts = [
            Sentences(tokens_of(arrays[f"{name}_words"], True), arrays[f"{name}_lines"], vocabulary)
            for name in (*_SIDES, "monolingual")
        ]
        sizes = {len(target.tokens), len(arrays["alignment"]), len(arrays["posteriors"])}
        if len(sizes) > 1 or not all(are_offsets(text.lines, len(text.tokens)) for text in texts):
            raise LcpError(f"{path} is damaged: its arrays do not agree")
        left, right = (Side(Language(**side["language"]), side["identifiers"]) for side in content["sides"])
        first, second = (
            PieceTable(one, arrays[f"{name}_rows"]) for one, name in zip(segmenters, _SIDES, strict=True)
        )
        pairs = AlignedPairs(source, target, arrays["alignment"])
        polarity = Polarity.of(content["polarity"]) if content.get("polarity") else None
        corpus = cls(
            (left, right),
            pairs,
            content["entries"],
            arrays["posteriors"],
            monolingual,
            (first, second),
            polarity,
        )
        vars(corpus)["checksum"] = content["lexicon"]
        return corpus


Numbered = tuple[NDArray[np.int64], NDArray[np.int64], dict[int, str]]  # ids, offsets, spans by index


def numbered(side: Side, lines: Sequence[Protected], codec: Codec, ids: dict[str, int]) -> Numbered:
    """Tokenises lines. New tokens are added to `ids`."""
    blocks = (lines[start : start + _BLOCK_LINES] for start in range(0, len(lines), _BLOCK_LINES))
    words, sizes, spans = list[int](), [], dict[int, str]()
    for line in chain.from_iterable(side.tokenize(block, codec) for block in blocks):
        spans.update((len(words) + at, token.text) for at, token in enumerate(line) if token.span)
        words += [ids.setdefault(token.name, len(ids)) for token in line]
        sizes.append(len(line))
    return np.array(words, np.int64), offsets_of(np.array(sizes, np.int64)), spans


def _surface(text: Numbered, ids: dict[str, int]) -> Sentences:
    """For the aligner, which goes by spellings: spans as their text, and punctuation without its spaces."""
    words, offsets, spans = text
    spellings: dict[str, int] = {}
    words = np.array([spellings.setdefault(name.strip(f"{SIGN} ") or name, len(spellings)) for name in ids])[
        words
    ]
    words[list(spans)] = [spellings.setdefault(span, len(spellings)) for span in spans.values()]
    return Sentences(tokens_of(words, True), offsets, Vocabulary(list(spellings)))


def _copy_key(span: str) -> str:
    """An amount's copy may have other separators, and its currency in words."""
    return hmm.bare(span.lstrip("$€£¥ ") or span)


def align_spans(
    pairs: AlignedPairs,
    posteriors: NDArray[np.float32],
    source_spans: dict[int, str],
    target_spans: dict[int, str],
) -> tuple[AlignedPairs, NDArray[np.float32]]:
    """Only a span's copy aligns to it, as in translating. A span that copies none becomes "unknown"."""
    source, target = pairs.sides
    alignment = np.where(
        np.append(source.vocabulary.each(is_span)[source.words], False)[pairs.alignment], -1, pairs.alignment
    )
    waiting: dict[tuple[int, str], list[int]] = {}
    for index, text in source_spans.items():
        waiting.setdefault((int(source.line_of[index]), _copy_key(text)), []).append(index)
    for index, text in target_spans.items():
        same = waiting.get((int(target.line_of[index]), _copy_key(text)))
        alignment[index] = same.pop(0) if same else -1
    indices = np.array(list(target_spans), np.int64)
    words = np.where(alignment[indices] < 0, UNKNOWN, np.append(source.words, 0)[alignment[indices]])
    return AlignedPairs(source, target.with_words(indices, words), alignment), posteriors
