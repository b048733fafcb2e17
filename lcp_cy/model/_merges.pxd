# One trial's merge table, applied to a word.
#
# Inside a trial a merged piece is known by its rank: `first_rank` for the first merge, and so on. Ranks
# continue the ids of the alphabet, so "the lowest rank next" replays the merges in order.

from libc.stdint cimport int32_t, uint32_t, uint64_t
from libcpp.vector cimport vector


cdef enum:
    RANK_BITS = 21
    NO_MERGE = (1 << 21) - 1

cdef struct Merges:
    # Cuckoo hashing: a pair is in one of two slots, so a look-up has no branch to mispredict.
    # A slot is left, right and rank, RANK_BITS each, or 0.
    const uint64_t* slots
    uint64_t multiplier
    int shift
    const int32_t* ids  # by rank


cdef inline size_t first_slot(const Merges* merges, uint64_t pair) noexcept nogil:
    return (pair * merges.multiplier) >> merges.shift


cdef inline size_t second_slot(const Merges* merges, uint64_t pair) noexcept nogil:
    cdef uint64_t x = pair * merges.multiplier
    return ((x ^ (x >> 29)) * 0xBF58476D1CE4E5B9ULL) >> merges.shift


cdef inline uint32_t rank_of(const Merges* merges, uint64_t left, uint64_t right) noexcept nogil:
    cdef uint64_t pair = left << RANK_BITS | right, tag = pair << RANK_BITS
    # The pair's own slot leaves just its rank. Any other leaves more than NO_MERGE.
    cdef uint64_t one = merges.slots[first_slot(merges, pair)] ^ tag
    cdef uint64_t other = merges.slots[second_slot(merges, pair)] ^ tag
    return <uint32_t>min(min(one, other), <uint64_t>NO_MERGE)


cdef class MergeTable:
    cdef Merges merges
    cdef vector[uint64_t] slots
    cdef vector[int32_t] ids


cdef class Merger:
    # One thread's scratch space for long words.
    cdef vector[uint64_t] heap
    cdef vector[int32_t] following, preceding

    cdef uint32_t apply(self, const Merges* merges, int32_t* pieces, uint32_t size) except? 0 nogil
    cdef uint32_t apply_long(self, const Merges* merges, int32_t* pieces, uint32_t size) except? 0 nogil
