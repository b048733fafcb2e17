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
