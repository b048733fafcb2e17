from libc.stdint cimport int32_t, int64_t, uint32_t

from ..model._alphabet cimport Alphabet


# The distinct words lie end to end, one cell for each letter. The cell where a piece starts holds the number
# of the pair that it forms with the next piece, or NO_PAIR. Every other cell is below NO_PAIR, and a piece's
# last cell then holds minus its length. So both neighbours of a piece are found without links.
cdef enum:
    NO_PAIR = -1
    INSIDE = -2

cdef enum:
    BLOCK = 32

cdef struct Bigram:
    int64_t count
    int32_t left  # pieces of a trial are numbered from 0: the alphabet, then each merge's result
    int32_t right
    uint32_t first  # where its places are listed. A place whose cell names another pair is stale
    uint32_t places


cdef class Corpus:
    cdef readonly Alphabet alphabet
    cdef readonly int64_t tokens  # the text's length in pieces, before any merge
    cdef int32_t[::1] cells  # cell 0 belongs to no word, so that every word has a cell before it
    cdef uint32_t[::1] word_starts  # one more than there are words
    # Words lie in order of their counts, so most blocks of cells have one weight, and all fit the cache.
    cdef size_t repeated_cells  # those from here on belong to words seen once
    cdef int64_t[::1] block_weights  # or, if negative, the complement of a row of `uneven_weights`
    cdef int64_t[:, ::1] uneven_weights
    cdef Bigram[::1] pairs
    cdef uint32_t[::1] places


cdef inline int64_t weight_at(Corpus corpus, size_t cell) noexcept nogil:
    # How often the cell's word occurs.
    if cell >= corpus.repeated_cells:
        return 1
    cdef int64_t weight = corpus.block_weights[cell // BLOCK]
    return weight if weight >= 0 else corpus.uneven_weights[~weight, cell % BLOCK]
