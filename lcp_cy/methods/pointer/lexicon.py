"""The tables that `pointer`'s network reads. They are apart from its weights, and can take more pairs."""

from collections.abc import Sequence
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...align import AlignedPairs, Sentences, Vocabulary, hmm
from ...align.respelling import Respeller
from ...align.sentences import Mask, tokens_of
from ...base.offsets import offsets_of
from ...encoding.codec import Codec
from ._candidates import ALWAYS_FOLD, NUM_FOLDS, WHOLE_CORPUS, Table
from .corpus import PointerCorpus
from .negation.polarity import plain
from .tokens import BOUNDARY, NEGATED, PAD, RESERVED, SIGN, UNKNOWN, is_span

Ids = NDArray[np.int32]

_LEAST_COUNT = 10  # for a word to have a vector of its own
_MOST_COMMON = 400  # target words that can be written without being a candidate
_SHARE, _BY_STEM = 0, 4  # features of a candidate: its share, and its weight from words with the same start


def ids_of(side: Sentences) -> Ids:
    return side.words.astype(np.int32)


def neighbours(side: Sentences, distances: Sequence[int]) -> Ids:
    """(tokens, distances): the word so far from each token, or BOUNDARY."""
    indices = np.arange(len(side.tokens))[:, None] + np.array(distances)
    inside = (indices >= side.lines[side.line_of, None]) & (indices < side.lines[side.line_of + 1, None])
    return np.where(inside, ids_of(side).take(indices, mode="clip"), BOUNDARY).astype(np.int32)


class WordStats(NamedTuple):
    """Of some source words, each with a value in each array."""

    uses: NDArray[np.float32]
    aligned_share: NDArray[np.float32]  # of its uses, smoothed
    only_copy: Mask  # whether it has no candidate but itself
    copy_share: NDArray[np.float32]  # of its candidates' weight


def whole_corpus(size: int) -> NDArray[np.uint8]:
    """The folds of text that was not trained on."""
    return np.full(size, WHOLE_CORPUS, np.uint8)


class PointerLexicon:
    def __init__(self, corpus: PointerCorpus, codecs: tuple[Codec, Codec], langs: tuple[str, str]) -> None:
        self.corpus, self.codecs, self.table = corpus, codecs, Table()
        self.pairs, size = corpus.training_pairs, len(corpus.training_pairs)
        self.folds = (np.arange(size) * NUM_FOLDS // size).astype(np.uint8)  # runs of neighbouring lines
        self.counts = [side.counts() for side in self.pairs.sides]
        by_count = np.argsort(-self.counts[1], kind="stable")
        by_count = by_count[(self.counts[1][by_count] >= _LEAST_COUNT) & (by_count >= len(RESERVED))]
        # The outputs that are no words come first. A lexicon of format version 1 has only the first of them.
        self.classes = (UNKNOWN, NEGATED) if corpus.polarity else (UNKNOWN,)
        self.common = np.append(self.classes, by_count[:_MOST_COMMON]).astype(np.int32)
        self._has_vector = [counts >= _LEAST_COUNT for counts in self.counts]
        self._has_vector[1][NEGATED] = NEGATED in self.classes
        self._langs, self._marked = langs, np.empty(0, np.int8)
        self.polarity = corpus.polarity or corpus.learn_polarity(langs)

        self.names: list[str] = []
        self.ids: dict[str, int] = {}
        self.folded: list[int] = []  # the id of each word's case-folded spelling
        self.letters: list[str] = []  # each word without case and accents
        self._seen: tuple[set[int], set[int]] = set(), set()
        self._described = [np.empty((0, 0), np.int32)] * 2
        self.number(corpus.monolingual.vocabulary.spellings)
        posteriors, end = (corpus.posteriors / np.float32(255)).astype(np.float32), len(self.pairs.alignment)
        self._count(self.pairs, posteriors[:end], self.folds)
        listed = (posteriors[end:] + 0.5).astype(np.float32)
        self._count(corpus.pairs.take(np.arange(size, len(corpus.pairs))), listed, None)
        self._count_ngrams(corpus.monolingual, np.full(len(corpus.monolingual), ALWAYS_FOLD, np.uint8))
        self._sort()

    def number(self, names: Sequence[str]) -> Ids:
        """The id of each token. A new one is added, with no counts."""
        if unseen := [name for name in names if name not in self.ids]:
            spellings, first = dict.fromkeys([*unseen, *map(str.casefold, unseen)]), len(self.names)
            self.names += (new := [name for name in spellings if name not in self.ids])
            self.ids.update(zip(new, count(first)))
            self.folded += [self.ids[name.casefold()] for name in new]
            self.letters += map(hmm.bare, new)
            kinds = [3 if is_span(name) else 2 if name[0] == SIGN else name[0].isupper() for name in new]
            letters = np.frombuffer("".join(self.letters[first:]).encode("utf-32-le"), np.uint32)
            offsets = offsets_of(np.array(list(map(len, self.letters[first:]))))
            self.table.add_words(
                np.array(self.folded[first:], np.int32), np.array(kinds, np.uint8), letters, offsets
            )
        return np.array([self.ids[name] for name in names], np.int32)

    def knows(self, word: str) -> bool:
        """Whether any source has it, in any case."""
        return self.ids.get(word.casefold()) in self._seen[0]

    def is_target(self, word: str) -> bool:
        """Whether any target has it, as it is spelled."""
        return self.ids.get(word) in self._seen[1]

    def word_stats(self, words: Ids) -> WordStats:
        summary = self.table.summarize(words, whole_corpus(len(words)))[2]
        return WordStats(np.expm1(3 * summary[:, 2]).round(), summary[:, 1], summary[:, 4] > 0, summary[:, 6])

    def candidates(self, words: Ids) -> tuple[Ids, NDArray[np.float32], NDArray[np.int64]]:
        """Each word's own candidates, end to end; their shares; and each word's offset into them."""
        alone = np.full((len(words), 2), PAD, np.int32)
        candidates, features, sizes = self.table.steps(words, alone, alone, whole_corpus(len(words)))
        return candidates, features[:, _SHARE], offsets_of(sizes)

    def marked(self, words: Ids) -> Mask:
        """Which of these target words mark negation."""
        if len(self._marked) < len(self.names):
            self._marked = np.append(
                self._marked, np.full(2 * len(self.names) - len(self._marked), -1, np.int8)
            )
        for word in np.unique(words[self._marked[words] < 0]).tolist():
            self._marked[word] = self.polarity.is_marked(plain(self.names[word]))
        return np.asarray(self._marked[words] > 0)

    def use_negators(self, negators: Sequence[str]) -> None:
        """Learns the polarity anew, with these as the source language's negators."""
        self.polarity, self._marked = self.corpus.learn_polarity(self._langs, negators), np.empty(0, np.int8)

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
        return self.corpus.pieces[side].size + int(np.count_nonzero(self._has_vector[side]))

    def vector_rows(self, side: int) -> Ids:
        """The rows whose sum is each word's vector: its own, its shape's and its pieces'. 0 is none."""
        done, pieces = self._described[side], self.corpus.pieces[side]
        if len(done) < len(self.names):
            frequent = np.zeros(len(self.names), bool)
            frequent[: len(self.counts[side])] = self._has_vector[side]
            own = np.where(frequent, pieces.size - 1 + np.cumsum(frequent), 0)[len(done) :]
            new = np.column_stack([own, pieces.describe(self.names[len(done) :])]).astype(np.int32)
            self._described[side] = np.vstack([done, new]) if len(done) else new
        return self._described[side]

    def columns(self) -> Ids:
        """For each word, its place among the common words, or 0."""
        columns = np.zeros(len(self.names), np.int32)
        columns[self.common] = np.arange(len(self.common))
        return columns

    def add(self, pairs: AlignedPairs, posteriors: NDArray[np.float32], times: int = 1) -> None:
        """Counts further pairs as if the corpus had them so many times. They may have any vocabulary."""
        ids, vocabulary = self.number(pairs.source.vocabulary.spellings), Vocabulary(self.names)
        source, target = (
            Sentences(tokens_of(ids[side.words], True), side.lines, vocabulary) for side in pairs.sides
        )
        folds = np.full(len(pairs), ALWAYS_FOLD, np.uint8)
        self._count(AlignedPairs(source, target, pairs.alignment), posteriors, folds, times)
        self._sort()

    def _count(
        self,
        pairs: AlignedPairs,
        posteriors: NDArray[np.float32],
        folds: NDArray[np.uint8] | None,
        times: int = 1,
    ) -> None:
        """`folds` has each pair's. A dictionary's entries have none, and no context."""
        (source, target), listed = pairs.sides, folds is None
        if not len(source.tokens):
            return
        folds = np.full(len(pairs), ALWAYS_FOLD, np.uint8) if folds is None else folds
        words = np.append(ids_of(source), np.int32(-1))[pairs.alignment]
        contexts, previous = neighbours(source, (-1, 1))[pairs.alignment], neighbours(target, (-1,))[:, 0]
        self.table.add_alignments(
            words, contexts, ids_of(target), previous, posteriors, folds[target.line_of], listed, times
        )
        self._seen[0].update(self.folded[word] for word in np.unique(source.words).tolist())
        if not listed:
            aligned = np.bincount(pairs.points()[0], minlength=len(source.tokens)) > 0
            self.table.add_sources(ids_of(source), aligned.view(np.uint8), folds[source.line_of], times)
            self._count_ngrams(target, folds, times)

    def _count_ngrams(self, target: Sentences, folds: NDArray[np.uint8], times: int = 1) -> None:
        if len(target.tokens):
            self.table.add_ngrams(ids_of(target), neighbours(target, (-2, -1)), folds[target.line_of], times)
            self._seen[1].update(np.unique(target.words).tolist())

    def _sort(self) -> None:
        for side, seen in enumerate(self._seen):
            words = [word for word in sorted(seen) if self.names[word][0] != SIGN]
            for from_end, way in enumerate((1, -1)):
                order = sorted(words, key=lambda word: self.letters[word][::way])  # noqa: B023
                self.table.set_order(side, from_end, np.array(order, np.int32))
