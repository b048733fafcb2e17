"""A trial's merge table, and how it cuts one word, as BPE does."""

cimport cython
from libc.stdint cimport int32_t, uint32_t, uint64_t
from libcpp.algorithm cimport make_heap, pop_heap, push_heap

from ..base._bits cimport THIN_STREAM, fold

import numpy as np


cdef enum:
    SHORT = 64  # up to this many pieces, scanning for the next merge beats a heap
    EDGE = 1  # <pad>, which is in no merge


@cython.final
cdef class MergeTable:
    def __init__(self, const int32_t[:, ::1] merges, int32_t first_rank, int32_t piece_count):
        """Each row of `merges` is the ids of a left half, a right half and their result."""
        if merges.shape[1] != 3 or not 0 < first_rank <= piece_count < NO_MERGE:
            raise ValueError("not a merge table")
        cdef vector[uint64_t] ranks, entries
        cdef int32_t i, left, right, result
        ranks.resize(piece_count)
        for i in range(first_rank):
            ranks[i] = i
            self.ids.push_back(i)
        for i in range(merges.shape[0]):
            left, right, result = merges[i, 0], merges[i, 1], merges[i, 2]
            if not (EDGE < min(left, right, result) and max(left, right, result) < piece_count):
                raise ValueError("a merge names a piece that the model lacks")
            if not ranks[left] or not ranks[right] or ranks[result]:
                raise ValueError("a merge uses a piece before it is made, or makes one twice")
            ranks[result] = self.ids.size()
            self.ids.push_back(result)
            entries.push_back((ranks[left] << RANK_BITS | ranks[right]) << RANK_BITS | ranks[result])
        self.merges.ids = self.ids.data()
        cdef int bits = 4, attempt
        while 9 * entries.size() > (<size_t>4 << bits):
            bits += 1
        for attempt in range(32):
            self.slots.assign(<size_t>1 << (bits + attempt // 8), 0)
            self.merges.slots, self.merges.shift = self.slots.data(), 64 - bits - attempt // 8
            self.merges.multiplier = fold(0, attempt) | 1
            if place_all(&self.merges, self.slots.data(), entries):
                return
        raise ValueError("a pair is merged twice")


def masks_of(const int32_t[:, ::1] merges, Py_ssize_t pieces, uint64_t seed, const uint64_t[::1] chances):
    """For each piece, the trials that have it. Each copy's chance to lack a merge is out of 2^64."""
    if chances.shape[0] > 63:
        raise ValueError("there are bits for 63 copies")
    cdef uint64_t[::1] masks = np.full(pieces, 2 ** int(1 + chances.shape[0]) - 1, np.uint64)
    cdef uint64_t key, mask
    cdef Py_ssize_t i, copy
    with nogil:
        for i in range(merges.shape[0]):
            key, mask = fold(fold(THIN_STREAM, seed), i), masks[merges[i, 0]] & masks[merges[i, 1]]
            for copy in range(chances.shape[0]):
                mask &= ~(<uint64_t>(fold(key, copy) < chances[copy]) << (copy + 1))
            masks[merges[i, 2]] = mask
    return masks.base


cdef bint place_all(const Merges* merges, uint64_t* slots, const vector[uint64_t]& entries) noexcept nogil:
    cdef uint64_t entry
    cdef size_t i, at, home
    cdef int _move
    for i in range(entries.size()):
        entry = entries[i]
        at = first_slot(merges, entry >> RANK_BITS)
        for _move in range(500):
            entry, slots[at] = slots[at], entry
            if entry == 0:
                break
            home = first_slot(merges, entry >> RANK_BITS)
            at = second_slot(merges, entry >> RANK_BITS) if at == home else home
        else:
            return False
    return True


cdef inline uint32_t apply_short(const Merges* table, int32_t* word, uint32_t size) noexcept nogil:
    # The word lies between two pieces that never merge, so its ends need no tests.
    # `next_merge[i]` is the rank of the pair at i, over i itself, so the least entry says what and where.
    cdef Merges merges = table[0]
    cdef uint32_t[SHORT + 2] pieces, next_merge, following, preceding
    cdef uint32_t i, best, at, gone, after, before, to_left, to_right, count = 0
    cdef uint32_t none = <uint32_t>NO_MERGE << 8
    pieces[0] = pieces[size + 1] = EDGE
    for i in range(1, size + 1):
        pieces[i], following[i], preceding[i] = word[i - 1], i + 1, i - 1
    best = none
    for i in range(1, size):
        next_merge[i] = rank_of(&merges, word[i - 1], word[i]) << 8 | i
        best = min(best, next_merge[i])
    while best < none:
        at = best & 0xFF
        before, gone = preceding[at], following[at]
        after = following[gone]
        pieces[at] = best >> 8
        to_left = rank_of(&merges, pieces[before], best >> 8) << 8 | before
        to_right = rank_of(&merges, best >> 8, pieces[after]) << 8 | at
        following[at], preceding[after] = after, at
        # The other pairs are scanned while those two look-ups are still on their way.
        next_merge[before] = next_merge[at] = next_merge[gone] = best = none
        for i in range(1, size):
            best = min(best, next_merge[i])
        next_merge[before], next_merge[at] = to_left, to_right
        best = min(best, min(to_left, to_right))
    at = 1
    while at <= size:
        word[count] = merges.ids[pieces[at]]
        count += 1
        at = following[at]
    return count


@cython.final
cdef class Merger:
    cdef uint32_t apply(self, const Merges* merges, int32_t* pieces, uint32_t size) except? 0 nogil:
        # Turns a word's letters into its pieces, in place, and returns how many there are.
        if size < 2:
            return size
        if size <= SHORT:
            return apply_short(merges, pieces, size)
        return self.apply_long(merges, pieces, size)

    cdef uint32_t apply_long(self, const Merges* merges, int32_t* pieces, uint32_t size) except? 0 nogil:
        # The heap holds rank over place, inverted so that the least comes first. Stale entries are skipped.
        cdef int32_t at, gone, after, before, end = size
        cdef uint64_t entry, rank
        cdef uint32_t count = 0
        self.following.resize(size + 1)
        self.preceding.resize(size + 1)
        self.heap.clear()
        for at in range(end):
            self.following[at], self.preceding[at] = at + 1, at - 1
            if at + 1 < end:
                rank = rank_of(merges, pieces[at], pieces[at + 1])
                if rank != NO_MERGE:
                    self.heap.push_back(~(rank << 32 | at))
        make_heap(self.heap.begin(), self.heap.end())
        while not self.heap.empty():
            pop_heap(self.heap.begin(), self.heap.end())
            entry = ~self.heap.back()
            self.heap.pop_back()
            at, rank = <int32_t>entry, entry >> 32
            gone = self.following[at]
            if gone >= end or rank_of(merges, pieces[at], pieces[gone]) != rank:
                continue
            after, before = self.following[gone], self.preceding[at]
            pieces[at] = <int32_t>rank
            self.following[at], self.preceding[after], self.following[gone] = after, at, end
            if after < end:
                offer(self.heap, rank_of(merges, rank, pieces[after]), at)
            if before >= 0:
                offer(self.heap, rank_of(merges, pieces[before], rank), before)
        at = 0
        while at < end:
            pieces[count] = merges.ids[pieces[at]]
            count += 1
            at = self.following[at]
        return count


cdef inline int offer(vector[uint64_t]& heap, uint64_t rank, int32_t at) except -1 nogil:
    if rank != NO_MERGE:
        heap.push_back(~(rank << 32 | at))
        push_heap(heap.begin(), heap.end())
    return 0
