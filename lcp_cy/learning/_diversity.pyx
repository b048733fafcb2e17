"""How differently the trials cut the training text. Sums are whole numbers, so word order cannot show."""

from libc.stdint cimport int64_t, uint32_t, uint64_t

from ..base._bits cimport count_bits, fold, lowest_bit
from ._corpus cimport Corpus, weight_at

import numpy as np


cdef inline uint64_t signature(const uint64_t* cuts, uint32_t start, uint32_t stop) noexcept nogil:
    # The word's cuts themselves, or a hash of them if it has more than 64 letters.
    cdef uint64_t bits, result = 0
    cdef uint32_t at
    for at in range(start, stop, 64):
        bits = cuts[at >> 6] >> (at & 63) | cuts[(at >> 6) + 1] << 1 << (63 - (at & 63))
        if stop - at < 64:
            bits &= (<uint64_t>1 << (stop - at)) - 1
        result = bits if at == start else fold(result, bits)
    return result


def words_by_agreement(Corpus corpus not None, const uint64_t[:, ::1] cuts):
    """Entry n counts the words of the text that exactly n pairs of trials cut alike."""
    cdef Py_ssize_t trials = cuts.shape[0], word, trial, way, ways, agreeing
    cdef int64_t[::1] totals = np.zeros(trials * (trials - 1) // 2 + 1, np.int64)
    cdef uint64_t[::1] seen = np.empty(trials, np.uint64)
    cdef int64_t[::1] times = np.empty(trials, np.int64)
    cdef uint32_t start
    with nogil:
        for word in range(corpus.word_starts.shape[0] - 1):
            start = corpus.word_starts[word]
            ways = agreeing = 0
            for trial in range(trials):
                seen[ways], times[ways] = signature(&cuts[trial, 0], start, corpus.word_starts[word + 1]), 0
                way = 0
                while seen[way] != seen[ways]:
                    way += 1
                agreeing += times[way]
                times[way] += 1
                ways += way == ways
            totals[agreeing] += weight_at(corpus, start)
    return totals.base


def shared_pieces(Corpus corpus not None, const uint64_t[::1] one, const uint64_t[::1] other):
    """How many pieces of the text two trials both have, in the same place."""
    cdef int64_t shared = 0
    cdef uint64_t both, neither, moved, total, ends, carry = 0, spill = 0
    cdef Py_ssize_t i
    with nogil:
        for i in range(one.shape[0]):
            # Adding lets each common cut run on to the next cut of either trial. If that is common too,
            # it ends a shared piece.
            both, neither = one[i] & other[i], ~(one[i] | other[i])
            moved, spill = both << 1 | spill | carry, both >> 63
            total = moved + neither
            carry = total < neither
            ends = total & both
            if <size_t>i * 64 > corpus.repeated_cells:
                shared += count_bits(ends)
                continue
            while ends:
                shared += weight_at(corpus, 64 * i + lowest_bit(ends) - 1)
                ends &= ends - 1
    return shared
