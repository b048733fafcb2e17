cimport cython
from libc.stdint cimport int32_t, uint32_t
from libcpp.vector cimport vector

from ..base._memory cimport Large
from ._corpus cimport Corpus, Bigram


cdef struct Place:
    uint32_t cell
    int32_t pair


@cython.final
cdef class BigramTable:
    cdef Corpus corpus
    cdef int32_t[::1] cells
    # These three only grow, and are used up to their counts.
    cdef vector[Bigram, Large[Bigram]] pairs
    cdef vector[uint32_t, Large[uint32_t]] places  # of the pairs that this trial made
    cdef vector[Place] made  # by the current merge
    cdef size_t pair_count, place_count, made_count
    cdef int32_t first_new  # the first pair that the current merge made
    cdef vector[int32_t] pair_before, pair_after  # by other half; those of older pieces are stale

    cdef int reset(self, size_t letters) except -1 nogil
    cdef const uint32_t* places_of(self, int32_t number) noexcept nogil
    cdef void prefetch_cells(self, int32_t number) noexcept nogil
    cdef void merge_for_last_time(self, int32_t number, int32_t left_length) noexcept nogil
    cdef int merge(self, int32_t number, int32_t left_length, int32_t length) except -1 nogil
    cdef int make_room(self, size_t more) except -1 nogil
    cdef void renew_pairs(
        self, const Place* stale, uint32_t count, int32_t piece, bint piece_is_left
    ) noexcept nogil
    cdef int list_new_places(self) except -1 nogil
