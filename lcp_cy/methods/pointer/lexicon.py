"""The tables that `pointer`'s network reads. They are apart from its weights, and can take more pairs."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...align import AlignedPairs, Sentences, Vocabulary, hmm
from ...align._hmm import JUMPS, forward_backward
from ...align.ibm1 import too_long
from ...align.respelling import Respeller
from ...align.sentences import tokens_of
from ...base.offsets import offsets_of
from ...encoding.codec import Codec
from ._candidates import ALWAYS_FOLD, NUM_FOLDS, WHOLE_CORPUS, Table
from .corpus import PointerCorpus, align_spans, numbered
from .tokens import BOUNDARY, RESERVED, SIGN, UNKNOWN, is_span

Ids = NDArray[np.int32]

_LEAST_COUNT = 10  # for a word to have a vector of its own
_MOST_COMMON = 400  # target words that can be written without being a candidate
_BY_STEM = 4  # the feature that has a candidate's weight from words with the same start
_NULL, _LEAST_POSTERIOR = 0.2, 0.2  # in aligning new pairs


def ids_of(side: Sentences) -> Ids:
    return side.words.astype(np.int32)


def neighbours(side: Sentences, distances: Sequence[int]) -> Ids:
    """(tokens, distances): the word so far from each token, or BOUNDARY."""
    indices = np.arange(len(side.tokens))[:, None] + np.array(distances)
    inside = (indices >= side.lines[side.line_of, None]) & (indices < side.lines[side.line_of + 1, None])
    return np.where(inside, ids_of(side).take(indices, mode="clip"), BOUNDARY).astype(np.int32)


def whole_corpus(size: int) -> NDArray[np.uint8]:
    """The folds of text that was not trained on."""
    return np.full(size, WHOLE_CORPUS, np.uint8)


class PointerLexicon:
    def __init__(self, corpus: PointerCorpus, codecs: tuple[Codec, Codec]) -> None:
        self.corpus, self.codecs, self.table = corpus, codecs, Table()
        self.pairs, size = corpus.training_pairs, len(corpus.training_pairs)
        self.folds = (np.arange(size) * NUM_FOLDS // size).astype(np.uint8)  # runs of neighbouring lines
        self.counts = [side.counts() for side in self.pairs.sides]
        by_count = np.argsort(-self.counts[1], kind="stable")
        by_count = by_count[(self.counts[1][by_count] >= _LEAST_COUNT) & (by_count >= len(RESERVED))]
        self.common = np.append(UNKNOWN, by_count[:_MOST_COMMON]).astype(np.int32)

        self.names: list[str] = []
        self.ids: dict[str, int] = {}
        self._folded: list[int] = []
        self._letters: list[str] = []
        self._seen: tuple[set[int], set[int]] = set(), set()
        self._described = [np.empty((0, 0), np.int32)] * 2
        self.number(corpus.monolingual.vocabulary.spellings)
        posteriors, end = (corpus.posteriors / np.float32(255)).astype(np.float32), len(self.pairs.alignment)
        self._count(self.pairs, posteriors[:end], self.folds)
        listed = (posteriors[end:] + 0.5).astype(np.float32)
        self._count(corpus.pairs.take(np.arange(size, len(corpus.pairs))), listed, None)
        self._count_ngrams(corpus.monolingual, np.full(len(corpus.monolingual), ALWAYS_FOLD, np.uint8))
        self._sort()
        leaning = {clitic for clitic in corpus.sides[1].language.clitics if clitic[0].isalpha()}
        self.proclitics = np.flatnonzero([name.casefold() in leaning for name in self.names])  # such as l'
        self.punctuation = np.flatnonzero([name[0] == SIGN and not is_span(name) for name in self.names])

    def number(self, names: Sequence[str]) -> Ids:
        """The id of each token. A new one is added, with no counts."""
        first = len(self.names)
        for name in dict.fromkeys([*names, *(name.casefold() for name in names)]):
            if self.ids.setdefault(name, len(self.ids)) == len(self.names):
                self.names.append(name)
        if new := self.names[first:]:
            self._folded += [self.ids[name.casefold()] for name in new]
            self._letters += [
                name.lower() if name.isascii() and name.isalpha() else hmm.bare(name) for name in new
            ]
            kinds = [3 if is_span(name) else 2 if name[0] == SIGN else name[0].isupper() for name in new]
            letters = np.frombuffer("".join(self._letters[first:]).encode("utf-32-le"), np.uint32)
            offsets = offsets_of(np.array(list(map(len, self._letters[first:]))))
            self.table.add_words(
                np.array(self._folded[first:], np.int32), np.array(kinds, np.uint8), letters, offsets
            )
        return np.array([self.ids[name] for name in names], np.int32)

    def knows(self, word: str) -> bool:
        """Whether any source has it, in any case."""
        return self.ids.get(word.casefold()) in self._seen[0]

    @cached_property
    def respeller(self) -> Respeller:
        counts = {self.names[word]: int(self.counts[0][word]) for word in np.flatnonzero(self.counts[0])}
        return Respeller(counts, self.knows, lambda word: bool(self.by_stem(word)))

    def by_stem(self, word: str) -> list[str]:
        """Its candidates that translate a source word with the same start."""
        alone = np.full((1, 2), BOUNDARY, np.int32)
        candidates, features, _ = self.table.steps(self.number([word]), alone, alone, whole_corpus(1))
        return [self.names[one] for one in candidates[features[:, _BY_STEM] > 0]]

    def vector_count(self, side: int) -> int:
        """The rows of a side's embedding: those of the pieces, and then the frequent words' own."""
        return self.corpus.pieces[side].size + int(np.count_nonzero(self.counts[side] >= _LEAST_COUNT))

    def vector_rows(self, side: int) -> Ids:
        """The rows whose sum is each word's vector: its own, its shape's and its pieces'. 0 is none."""
        done, pieces = self._described[side], self.corpus.pieces[side]
        if len(done) < len(self.names):
            frequent = np.zeros(len(self.names), bool)
            frequent[: len(self.counts[side])] = self.counts[side] >= _LEAST_COUNT
            own = np.where(frequent, pieces.size - 1 + np.cumsum(frequent), 0)[len(done) :]
            new = np.column_stack([own, pieces.describe(self.names[len(done) :])]).astype(np.int32)
            self._described[side] = np.vstack([done, new]) if len(done) else new
        return self._described[side]

    def columns(self) -> Ids:
        """For each word, its place among the common words, or 0."""
        columns = np.zeros(len(self.names), np.int32)
        columns[self.common] = np.arange(len(self.common))
        return columns

    def add(self, sources: Sequence[str], targets: Sequence[str], times: int = 1) -> None:
        """Aligns these pairs, and counts them as if the corpus had them so many times."""
        pairs, posteriors = self.align(sources, targets)
        for _ in range(times):
            self._count(pairs, posteriors, np.full(len(pairs), ALWAYS_FOLD, np.uint8))
        self._sort()

    def align(
        self, sources: Sequence[str], targets: Sequence[str]
    ) -> tuple[AlignedPairs, NDArray[np.float32]]:
        """By an HMM in each direction, whose emissions are the candidates' shares."""
        ids: dict[str, int] = {}
        texts = [
            numbered(*one, ids)
            for one in zip(self.corpus.sides, (sources, targets), self.codecs, strict=True)
        ]
        known, vocabulary = self.number(list(ids)), Vocabulary(self.names)
        source, target = (
            Sentences(tokens_of(known[words], True), lines, vocabulary) for words, lines, _ in texts
        )
        alignment, posteriors = np.full(len(target.tokens), -1), np.zeros(len(target.tokens), np.float32)
        steps = np.arange(JUMPS) - JUMPS // 2
        jumps = 0.005 + 0.1 * np.exp(-0.6 * np.abs(steps - 1)) + 0.4 * (steps == 1)
        for row in np.flatnonzero(~too_long(source, target) & (source.sizes * target.sizes > 0)):
            one = np.array([row])
            odds, sizes = (
                self._odds(source.take(one), target.take(one)),
                (source.sizes[one], target.sizes[one]),
            )
            both = sum(forward_backward(odds.ravel(), *sizes, jumps, _NULL, way)[0] for way in (False, True))
            cells, span = np.reshape(both, odds.shape) / 2, slice(*target.lines[row : row + 2])
            alignment[span], posteriors[span] = source.lines[row] + cells.argmax(1), cells.max(1)
        pairs = AlignedPairs(source, target, alignment).aligned_only(posteriors >= _LEAST_POSTERIOR)
        return align_spans(pairs, posteriors, texts[0][2], texts[1][2])

    def _odds(self, source: Sentences, target: Sentences) -> NDArray[np.float32]:
        """(target, source): how much likelier each target word is given each source word than alone."""
        words, folds = ids_of(source), whole_corpus(len(source.tokens))
        boundaries = np.full((len(words), 2), BOUNDARY, np.int32)
        candidates, features, sizes = self.table.steps(words, boundaries, boundaries, folds)
        letters = [self._letters[word] for word in (*target.words, *candidates)]
        wanted, offered = (
            np.array([word[:5] for word in part])
            for part in (letters[: len(target.tokens)], letters[len(target.tokens) :])
        )
        matches = (target.words[:, None] == candidates) + 0.3 * (wanted[:, None] == offered)
        shares = np.add.reduceat(matches * features[:, 0], offsets_of(sizes)[:-1], 1)
        counts, novelty = (
            np.append(self.counts[1], 0).take(target.words, mode="clip")[:, None] + 1.0,
            np.exp(-3 * self.table.summarize(words, folds)[2][:, 2]),
        )
        # A rare source word has translations that were not seen, and those are rare words too.
        unseen = (0.1 + 30 * novelty) / np.sqrt(counts)
        return np.asarray(shares * len(self.pairs.alignment) / (counts + 20) + unseen + 0.02, np.float32)

    def _count(
        self, pairs: AlignedPairs, posteriors: NDArray[np.float32], folds: NDArray[np.uint8] | None
    ) -> None:
        """`folds` has each pair's. A dictionary's entries have none, and no context."""
        (source, target), listed = pairs.sides, folds is None
        if not len(source.tokens):
            return
        folds = np.full(len(pairs), ALWAYS_FOLD, np.uint8) if folds is None else folds
        words = np.append(ids_of(source), np.int32(-1))[pairs.alignment]
        contexts, previous = neighbours(source, (-1, 1))[pairs.alignment], neighbours(target, (-1,))[:, 0]
        self.table.add_alignments(
            words, contexts, ids_of(target), previous, posteriors, folds[target.line_of], listed
        )
        self._seen[0].update(self._folded[word] for word in np.unique(source.words).tolist())
        if not listed:
            aligned = np.bincount(pairs.points()[0], minlength=len(source.tokens)) > 0
            self.table.add_sources(ids_of(source), aligned.view(np.uint8), folds[source.line_of])
            self._count_ngrams(target, folds)

    def _count_ngrams(self, target: Sentences, folds: NDArray[np.uint8]) -> None:
        if len(target.tokens):
            self.table.add_ngrams(ids_of(target), neighbours(target, (-2, -1)), folds[target.line_of])
            self._seen[1].update(np.unique(target.words).tolist())

    def _sort(self) -> None:
        for side, seen in enumerate(self._seen):
            words = [word for word in sorted(seen) if self.names[word][0] != SIGN]
            for from_end, way in enumerate((1, -1)):
                order = sorted(words, key=lambda word: self._letters[word][::way])  # noqa: B023
                self.table.set_order(side, from_end, np.array(order, np.int32))
