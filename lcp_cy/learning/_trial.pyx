"""One trial of LCP-dropout, a round at a time (Algorithm 2 of the paper).

It labels, ranks and chooses. _bigrams.pyx does the merging, and keeps the counts.
"""

cimport cython
from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy
from libcpp.algorithm cimport nth_element, sort
from libcpp.vector cimport vector

from ..base._bits cimport LABEL_STREAM, fold, prefetch
from ..base._table cimport PADDING, make_key, table_find
from ._corpus cimport Corpus, Bigram
from ._bigrams cimport BigramTable
from ._words cimport WordTable

import numpy as np


cdef struct Piece:
    int32_t length  # in letters
    int32_t starts_word
    int64_t text  # where its UTF-8 starts in Workspace.text
    int64_t size

cdef struct Candidate:
    int64_t count
    uint64_t halves
    int32_t pair


cdef extern from * nogil:
    """
    struct lcp_ranks_higher {
        template <class T> bool operator()(const T& a, const T& b) const {
            return a.count != b.count ? a.count > b.count : a.halves < b.halves;
        }
    };
    """
    # Most frequent first. Ties go to the lower-numbered left half, then right half.
    cdef cppclass RanksHigher "lcp_ranks_higher":
        RanksHigher()


@cython.final
cdef class Workspace:
    """One thread's workspace. `start` begins a trial in it, and `run_round` advances that trial."""

    cdef Corpus corpus
    cdef WordTable reserved, union
    cdef int64_t trial_size, max_length, top_numerator, top_denominator
    cdef uint64_t key, rounds_run
    cdef int64_t room  # how many pieces the union can still take
    cdef bint confined  # whether `live` has been cut down to the pairs that the full union allows
    cdef readonly int64_t tokens
    cdef readonly list round_sizes

    cdef BigramTable table
    cdef vector[Piece] pieces
    cdef vector[uint8_t] text, labels, joined
    cdef vector[int32_t] live  # pairs that may merge, given the right labels
    cdef size_t screened  # pairs from here on have not been considered for `live`
    cdef vector[Candidate] candidates
    cdef size_t found  # how many of `candidates` are in use
    cdef vector[Bigram] merged  # each as it was when it merged

    def __init__(
        self, Corpus corpus not None, WordTable reserved not None, trial_size, top_k, max_piece_length
    ):
        self.corpus, self.reserved = corpus, reserved
        self.trial_size, self.max_length = trial_size, max_piece_length
        self.top_numerator, self.top_denominator = top_k.numerator, top_k.denominator
        self.table = BigramTable(corpus)

    def start(self, uint64_t seed, uint64_t index, WordTable union=None, int64_t room=0):
        """Begins trial `index`. It may add `room` pieces to `union`, or any number without one."""
        self.key = fold(fold(LABEL_STREAM, seed), index)
        self.union, self.room = union, INT64_MAX if union is None else room
        self.rounds_run = self.screened = self.confined = 0
        self.tokens, self.round_sizes = self.corpus.tokens, []
        self.pieces.clear()
        self.text.clear()
        cdef bytes letter
        cdef uint8_t byte
        for letter in map(str.encode, self.corpus.alphabet.letters):
            self.pieces.push_back(Piece(1, False, self.text.size(), len(letter)))
            for byte in letter:
                self.text.push_back(byte)
        if self.corpus.alphabet.marked:
            self.pieces[0].starts_word = True
        with nogil:
            self.table.reset(self.pieces.size())
            self.live.clear()
            self.merged.clear()

    @property
    def size(self):
        return self.pieces.size()

    def run_round(self, bytes labels=None):
        """Labels, ranks and merges. Returns False if no labels could ever merge anything more.

        `labels`, one for each piece of the trial, replaces the random ones.
        """
        if labels is not None and <size_t>len(labels) != self.pieces.size():
            raise ValueError("one label is needed for each piece")
        cdef const uint8_t* given = NULL
        if labels is not None:
            given = labels
        cdef size_t before = self.pieces.size()
        with nogil:
            self.assign_labels(given)
            self.find_candidates()
            self.keep_top_candidates()
            self.merge_candidates()
        if self.pieces.size() > before:
            self.round_sizes.append(self.pieces.size() - before)
        return not self.live.empty()

    cdef int assign_labels(self, const uint8_t* given) except -1 nogil:
        cdef uint64_t key = fold(self.key, self.rounds_run)
        cdef size_t i
        self.rounds_run += 1
        self.labels.resize(self.pieces.size())
        for i in range(self.pieces.size()):
            # A piece that starts a word can only be a left half, so label 0 would waste its round.
            self.labels[i] = given[i] if given else (fold(key, i) >> 63) | self.pieces[i].starts_word
        return 0

    cdef int find_candidates(self) except -1 nogil:
        # Brings `live` up to date, and collects its pairs labelled 10.
        cdef size_t i, kept = 0, found = 0
        if self.room == 0 and not self.confined:
            self.confined = True
            self.live.clear()
            self.screened = 0
        for i in range(self.screened, self.table.pair_count):
            if self.table.pairs[i].count > 0 and self.may_merge(&self.table.pairs[i]):
                self.live.push_back(<int32_t>i)
        self.screened = self.table.pair_count
        if self.candidates.size() < self.live.size():
            self.candidates.resize(self.live.size())
        cdef int32_t* live = self.live.data()
        cdef const uint8_t* labels = self.labels.data()
        cdef const Bigram* pairs = self.table.pairs.data()
        cdef Candidate* candidates = self.candidates.data()
        cdef const Bigram* pair
        for i in range(self.live.size()):
            pair = pairs + live[i]
            candidates[found] = Candidate(pair.count, <uint64_t>pair.left << 32 | pair.right, live[i])
            found += (pair.count > 0) & (labels[pair.left] > labels[pair.right])
            live[kept] = live[i]
            kept += pair.count > 0
        self.live.resize(kept)
        self.found = found
        return 0

    cdef bint may_merge(self, const Bigram* pair) except -1 nogil:
        cdef const Piece* left = &self.pieces[pair.left]
        cdef const Piece* right = &self.pieces[pair.right]
        if pair.left == pair.right or left.length + right.length > self.max_length:
            return False
        if self.confined:
            return self.holds(self.union, pair)
        # Every reserved spelling starts with "<".
        return self.text[left.text] != ord("<") or not self.holds(self.reserved, pair)

    cdef size_t join(self, const Bigram* pair) except 0 nogil:
        # Spells the pair's result into `joined`, and returns its size.
        cdef Piece left = self.pieces[pair.left], right = self.pieces[pair.right]
        cdef size_t size = left.size + right.size
        if self.joined.size() < size + PADDING:
            self.joined.resize(size + PADDING)
        memcpy(&self.joined[0], &self.text[left.text], left.size)
        memcpy(&self.joined[left.size], &self.text[right.text], right.size)
        return size

    cdef bint holds(self, WordTable pieces, const Bigram* pair) except -1 nogil:
        cdef size_t size = self.join(pair)
        cdef const uint8_t* text = self.joined.data()
        return table_find(&pieces.table, make_key(text, size), text, size).key.high != 0

    cdef void keep_top_candidates(self) noexcept nogil:
        if self.found == 0:
            return
        cdef size_t top = max(
            1, (<int64_t>self.found * self.top_numerator + self.top_denominator - 1) // self.top_denominator
        )
        cdef Candidate* candidates = self.candidates.data()
        # Most candidates are rare. Counting those first leaves few to be compared.
        cdef size_t[256] rare
        cdef size_t i, above = self.found, kept = 0
        cdef int64_t floor = 0
        for i in range(256):
            rare[i] = 0
        for i in range(self.found):
            rare[min(candidates[i].count, 255)] += 1
        while floor < 255 and above - rare[floor] >= top:
            above -= rare[floor]
            floor += 1
        for i in range(self.found):
            candidates[kept] = candidates[i]
            kept += candidates[i].count >= floor
        nth_element(candidates, candidates + top - 1, candidates + kept, RanksHigher())
        sort(candidates, candidates + top, RanksHigher())
        self.found = top

    cdef int merge_candidates(self) except -1 nogil:
        cdef size_t i, chosen = 0
        cdef int32_t number, left_length
        cdef size_t wanted = max(0, self.trial_size - <int64_t>self.pieces.size())
        for i in range(self.found):
            if chosen == wanted:
                break
            number = self.candidates[i].pair
            if self.union is not None and not self.holds(self.union, &self.table.pairs[number]):
                if self.room == 0:
                    continue
                self.room -= 1
            self.candidates[chosen] = self.candidates[i]
            chosen += 1
        # Pairs labelled 10 never overlap, so no merge of this round changes the count of another.
        for i in range(chosen):
            prefetch(self.table.places_of(self.candidates[min(i + 2, chosen - 1)].pair))
            self.table.prefetch_cells(self.candidates[min(i + 1, chosen - 1)].pair)
            number = self.candidates[i].pair
            left_length = self.pieces[self.table.pairs[number].left].length
            self.add_piece(self.table.pairs[number])
            if chosen == wanted:
                self.table.merge_for_last_time(number, left_length)
            else:
                self.table.merge(number, left_length, self.pieces.back().length)
        return 0

    cdef int add_piece(self, Bigram pair) except -1 nogil:
        cdef Piece left = self.pieces[pair.left]
        cdef size_t size = self.join(&pair), start = self.text.size()
        self.text.resize(start + size)
        memcpy(&self.text[start], self.joined.data(), size)
        self.pieces.push_back(
            Piece(left.length + self.pieces[pair.right].length, left.starts_word, start, size)
        )
        self.merged.push_back(pair)
        self.tokens -= pair.count
        return 0

    def merges(self):
        """The halves and count of each merge, and the results as UTF-8 text and offsets into it."""
        cdef Py_ssize_t count = self.merged.size(), letters = self.pieces.size() - count, i
        cdef int32_t[:, ::1] halves = np.empty((count, 2), np.int32)
        cdef int64_t[::1] counts = np.empty(count, np.int64)
        cdef int64_t[::1] offsets = np.full(count + 1, self.text.size(), np.int64)
        for i in range(count):
            halves[i, 0], halves[i, 1] = self.merged[i].left, self.merged[i].right
            counts[i] = self.merged[i].count
            offsets[i] = self.pieces[letters + i].text
        return halves.base, counts.base, (<char*>self.text.data())[:self.text.size()], offsets.base

    def cuts(self):
        return self.table.cuts()
