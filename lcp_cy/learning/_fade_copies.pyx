"""The loops of fade_copies.py. A mask has bit 0 for the whole trial, and then one bit for each copy."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libcpp.algorithm cimport pop_heap, push_heap
from libcpp.vector cimport vector

from ..base._bits cimport count_bits, lowest_bit
from ..model._alphabet cimport Alphabet
from ..model._merges cimport NO_MERGE, Merges, MergeTable, rank_of
from ..text._lines cimport Lines, Reader

import numpy as np


cdef struct Span:
    # A piece at one place in a word. Spans with one start are linked, and so are those with one stop.
    uint64_t standing  # the trials that have made it, and not yet merged it further
    int32_t piece, start, stop
    int32_t same_start, same_stop

cdef struct Join:
    int32_t left, right  # spans


@cython.final
cdef class Tally:
    """Cuts words with all the trials at once, as they differ only in which merges they have, and counts.

    The table's ranks must be its ids, as they are in a model's first trial. One thread uses one Tally.
    """

    cdef readonly object piece_counts  # summed over the trials
    cdef readonly object pieces_by_agreement  # entry n counts the pieces that exactly n trials have there
    cdef readonly object words_by_agreement  # entry n counts the words that just n pairs of trials cut alike
    cdef int64_t[::1] by_piece, by_trials, by_pairs
    cdef int64_t[64] surplus  # the first trial's tokens, and then each copy's less that
    cdef Alphabet alphabet
    cdef MergeTable table
    cdef const uint64_t[::1] masks
    cdef uint64_t everyone
    cdef vector[int32_t] letters, starting, stopping
    cdef vector[Span] spans
    cdef vector[Join] joins
    cdef vector[uint64_t] heap  # rank over join, inverted so that the least comes first

    def __init__(self, Alphabet alphabet not None, MergeTable table not None, const uint64_t[::1] masks):
        if <size_t>masks.shape[0] != table.ids.size():
            raise ValueError("one mask is needed for each piece")
        self.alphabet, self.table, self.masks, self.everyone = alphabet, table, masks, masks[0]
        cdef int trials = count_bits(self.everyone)
        self.by_piece = self.piece_counts = np.zeros(masks.shape[0], np.int64)
        self.by_trials = self.pieces_by_agreement = np.zeros(trials + 1, np.int64)
        self.by_pairs = self.words_by_agreement = np.zeros(trials * (trials - 1) // 2 + 1, np.int64)

    @property
    def tokens(self):
        """The text's length in each trial."""
        return np.add(self.surplus[0], [0, *list(self.surplus)[1:count_bits(self.everyone)]])

    def add(self, Lines words not None, const int64_t[::1] counts, Py_ssize_t start, Py_ssize_t stop):
        if not 0 <= start <= stop <= counts.shape[0] == len(words):
            raise ValueError("no such words")
        cdef Reader reader = Reader()
        cdef Py_ssize_t i
        with nogil:
            for i in range(start, stop):
                reader.load(&words.items[i])
                self.letters.resize(reader.size + 1)
                self.cut(self.alphabet.spell(reader.text.data(), <uint32_t>reader.size, self.letters.data()))
                self.count(counts[i])

    cdef int cut(self, int32_t size) except -1 nogil:
        cdef int32_t at
        cdef uint64_t entry, made
        cdef Span* left
        cdef Span* right
        self.spans.clear()
        self.joins.clear()
        self.starting.assign(size + 1, -1)
        self.stopping.assign(size + 1, -1)
        for at in range(size):
            self.place(self.letters[at], at, at + 1, self.everyone)
        while not self.heap.empty():
            pop_heap(self.heap.begin(), self.heap.end())
            entry = ~self.heap.back()
            self.heap.pop_back()
            left = &self.spans[self.joins[<uint32_t>entry].left]
            right = &self.spans[self.joins[<uint32_t>entry].right]
            made = left.standing & right.standing & self.masks[entry >> 32]
            if made:
                left.standing ^= made
                right.standing ^= made
                self.place(<int32_t>(entry >> 32), left.start, right.stop, made)
        return 0

    cdef inline int place(self, int32_t piece, int32_t start, int32_t stop, uint64_t made) except -1 nogil:
        cdef int32_t new = <int32_t>self.spans.size(), other = self.stopping[start]
        self.spans.push_back(Span(made, piece, start, stop, self.starting[start], self.stopping[stop]))
        self.starting[start] = self.stopping[stop] = new
        while other >= 0:
            if self.spans[other].standing & made:
                self.offer(other, new)
            other = self.spans[other].same_stop
        other = self.starting[stop]
        while other >= 0:
            if self.spans[other].standing & made:
                self.offer(new, other)
            other = self.spans[other].same_start
        return 0

    cdef inline int offer(self, int32_t left, int32_t right) except -1 nogil:
        cdef const Merges* merges = &self.table.merges
        cdef uint64_t rank = rank_of(merges, self.spans[left].piece, self.spans[right].piece)
        if rank != NO_MERGE:
            self.heap.push_back(~(rank << 32 | self.joins.size()))
            push_heap(self.heap.begin(), self.heap.end())
            self.joins.push_back(Join(left, right))
        return 0

    cdef void count(self, int64_t weight) noexcept nogil:
        cdef uint64_t[64] groups  # of the trials that agree on every span so far
        cdef uint64_t standing, unlike, part
        cdef int group, group_count = 1, trials, pairs = 0
        cdef size_t i
        groups[0] = self.everyone
        for i in range(self.spans.size()):
            standing = self.spans[i].standing
            if not standing:
                continue
            trials = count_bits(standing)
            self.by_piece[self.spans[i].piece] += weight * trials
            self.by_trials[trials] += weight
            self.surplus[0] += weight * <int64_t>(standing & 1)
            unlike = self.everyone ^ standing if standing & 1 else standing
            while unlike:
                self.surplus[lowest_bit(unlike)] += -weight if standing & 1 else weight
                unlike &= unlike - 1
            for group in range(group_count if standing != self.everyone else 0):
                part = groups[group] & standing
                if part and part != groups[group]:
                    groups[group] ^= part
                    groups[group_count] = part
                    group_count += 1
        for group in range(group_count):
            trials = count_bits(groups[group])
            pairs += trials * (trials - 1) // 2
        self.by_pairs[pairs] += weight
