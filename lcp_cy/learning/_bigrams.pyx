"""The adjacent pairs of a trial's pieces, with counts that are kept up to date as merges happen.

Every new pair holds the piece just made, so two arrays indexed by its other half find it, and no hash table
is needed. _corpus.pxd describes the cells.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from ..base._bits cimport load64, prefetch
from ._corpus cimport INSIDE, NO_PAIR, Corpus, Bigram, weight_at

import numpy as np


cdef enum:
    STRIDE = 64  # how many places a pass takes, and so how early memory is asked for


@cython.final
cdef class BigramTable:
    def __init__(self, Corpus corpus not None):
        self.corpus = corpus
        # numpy asks for huge pages from 4 MiB on (see _memory.pxd).
        self.cells = np.empty(max(corpus.cells.shape[0], 1 << 20), np.int32)[:corpus.cells.shape[0]]

    cdef int reset(self, size_t letters) except -1 nogil:
        memcpy(&self.cells[0], &self.corpus.cells[0], 4 * self.cells.shape[0])
        self.pair_count, self.place_count = self.corpus.pairs.shape[0], 0
        self.make_room(0)
        if self.pair_count:
            memcpy(self.pairs.data(), &self.corpus.pairs[0], self.pair_count * sizeof(Bigram))
        self.pair_before.assign(letters, NO_PAIR)
        self.pair_after.assign(letters, NO_PAIR)
        return 0

    cdef const uint32_t* places_of(self, int32_t number) noexcept nogil:
        if number < self.corpus.pairs.shape[0]:
            return &self.corpus.places[self.pairs[number].first]
        return &self.places[self.pairs[number].first]

    cdef void prefetch_cells(self, int32_t number) noexcept nogil:
        cdef const uint32_t* places = self.places_of(number)
        cdef uint32_t i
        for i in range(min(self.pairs[number].places, <uint32_t>STRIDE)):
            prefetch(&self.cells[places[i]])

    cdef void merge_for_last_time(self, int32_t number, int32_t left_length) noexcept nogil:
        # After the last round nothing reads the counts, and only the cuts matter.
        cdef const uint32_t* places = self.places_of(number)
        cdef uint32_t i, count = self.pairs[number].places
        for i in range(count):
            prefetch(&self.cells[places[min(i + STRIDE, count - 1)]])
            if self.cells[places[i]] == number:
                self.cells[places[i] + left_length] = INSIDE

    cdef int merge(self, int32_t number, int32_t left_length, int32_t length) except -1 nogil:
        # Replaces the pair by a new piece everywhere. The work is cache misses and unpredictable tests,
        # so it goes in short passes without branches, each asking for the memory that the next one needs.
        cdef int32_t piece = <int32_t>self.pair_before.size(), old
        cdef const uint32_t* places = self.places_of(number)
        cdef uint32_t i, at, stride, start, found, stale, count = self.pairs[number].places
        cdef int32_t* cells = &self.cells[0]
        cdef uint32_t[STRIDE] merging
        cdef Place[STRIDE] neighbours
        self.pair_before.push_back(NO_PAIR)
        self.pair_after.push_back(NO_PAIR)
        self.first_new, self.made_count = <int32_t>self.pair_count, 0
        for stride in range((count + STRIDE - 1) // STRIDE):
            start, found = stride * STRIDE, 0
            for i in range(start, min(start + STRIDE, count)):
                prefetch(&cells[places[min(i + STRIDE, count - 1)]])
                merging[found] = places[i]
                found += cells[places[i]] == number
            self.make_room(2 * found)

            stale = 0
            for i in range(found):
                at = merging[i]
                old = cells[at + left_length]
                prefetch(self.pairs.data() + old)
                neighbours[stale] = Place(at, old)
                stale += old != NO_PAIR
                cells[at] = NO_PAIR
                cells[at + left_length] = INSIDE
                cells[at + length - 1] = -length
            self.renew_pairs(neighbours, stale, piece, True)

            stale = 0
            for i in range(found):
                at = merging[i] + min(cells[merging[i] - 1], -1)
                prefetch(self.pairs.data() + cells[at])
                neighbours[stale] = Place(at, cells[at])
                stale += cells[at] != NO_PAIR
            self.renew_pairs(neighbours, stale, piece, False)
        self.pairs[number].count = 0
        return self.list_new_places()

    cdef int make_room(self, size_t more) except -1 nogil:
        if self.pairs.size() < self.pair_count + more + 1:
            self.pairs.resize(self.pair_count + more + 4096)
        if self.made.size() < self.made_count + more:
            self.made.resize(self.made_count + more + 4096)
        return 0

    cdef void renew_pairs(
        self, const Place* stale, uint32_t count, int32_t piece, bint piece_is_left
    ) noexcept nogil:
        # Each stale pair has had one half swallowed by `piece`, and gives way to a pair that holds it.
        cdef int32_t* by_other = self.pair_after.data() if piece_is_left else self.pair_before.data()
        cdef Bigram* pairs = self.pairs.data()
        cdef Place* made = self.made.data() + self.made_count
        cdef int32_t total = <int32_t>self.pair_count, first_new = self.first_new, other, number
        cdef int64_t weight
        cdef uint32_t i
        cdef bint is_new
        for i in range(count):
            weight = weight_at(self.corpus, stale[i].cell)
            pairs[stale[i].pair].count -= weight
            other = pairs[stale[i].pair].right if piece_is_left else pairs[stale[i].pair].left
            # The next free pair is filled in whether or not it is then taken.
            pairs[total] = Bigram(
                0, piece if piece_is_left else other, other if piece_is_left else piece, 0, 0
            )
            is_new = by_other[other] < first_new
            number = by_other[other] + ((total - by_other[other]) & -is_new)
            total += is_new
            by_other[other] = self.cells[stale[i].cell] = number
            pairs[number].count += weight
            pairs[number].places += 1
            made[i] = Place(stale[i].cell, number)
        self.pair_count = total
        self.made_count += count

    cdef int list_new_places(self) except -1 nogil:
        # A pair gets all its places from the merge that made it, so they can be listed side by side.
        cdef size_t i
        cdef Bigram* pair
        for i in range(self.first_new, self.pair_count):
            self.place_count += self.pairs[i].places
            self.pairs[i].first = self.place_count
        if self.places.size() < self.place_count:
            self.places.resize(self.place_count + 4096)
        for i in range(self.made_count, 0, -1):
            pair = &self.pairs[self.made[i - 1].pair]
            pair.first -= 1
            self.places[pair.first] = self.made[i - 1].cell
        return 0

    def cuts(self):
        """One bit for each cell, set where a piece starts, and one more set bit after them."""
        cdef Py_ssize_t size = self.cells.shape[0], block, i
        cdef uint64_t[::1] cuts = np.zeros(size // 64 + 2, np.uint64)
        cdef uint8_t[64] starts
        with nogil:
            for block in range(size // 64):
                for i in range(64):
                    starts[i] = self.cells[64 * block + i] >= NO_PAIR
                for i in range(0, 64, 8):  # the product gathers eight bytes of 0 or 1 into its top byte
                    cuts[block] |= (load64(starts + i) * 0x0102040810204080ULL) >> 56 << i
            for i in range(size - size % 64, size + 1):
                cuts[i >> 6] |= <uint64_t>(i == size or self.cells[i] >= NO_PAIR) << (i & 63)
        return cuts.base
