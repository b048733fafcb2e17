from libc.stdint cimport int32_t, int64_t, uint32_t

from ._alphabet cimport Alphabet


# The distinct words lie end to end, one cell for each letter. The cell where a piece starts holds the number
# of the pair that it forms with the next piece, or NO_PAIR. Every other cell is below NO_PAIR, and a piece's
# last cell then holds minus its length. So both neighbours of a piece are found without links.
cdef enum:
    NO_PAIR = -1
    INSIDE = -2

cdef struct Pair:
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
    # Words seen once come last and have no entry here, which spares text without spaces most of the array.
    cdef int64_t[::1] weights
    cdef Pair[::1] pairs
    cdef uint32_t[::1] places


cdef inline int64_t weight_at(Corpus corpus, Py_ssize_t place) noexcept nogil:
    return corpus.weights[place] if place < corpus.weights.shape[0] else 1
