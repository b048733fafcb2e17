"""How differently the trials cut the training text. Sums are whole numbers, so word order cannot show."""

from libc.stdint cimport int64_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from ..base._bits cimport fold, lowest_bit
from ._corpus cimport Corpus, weight_at

import numpy as np


cdef enum:
    PLANES = 9  # bits that count up to 256 trials


cdef inline uint64_t cuts_from(const uint64_t* cuts, size_t at) noexcept nogil:
    return cuts[at >> 6] >> (at & 63) | cuts[(at >> 6) + 1] << 1 << (63 - (at & 63))


cdef inline uint64_t signature(const uint64_t* cuts, uint32_t start, uint32_t stop) noexcept nogil:
    # The word's cuts themselves, or a hash of them if it has more than 64 letters.
    cdef uint64_t bits, result = 0
    cdef uint32_t at
    for at in range(start, stop, 64):
        bits = cuts_from(cuts, at)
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


def shared_pieces(Corpus corpus not None, cuts, size_t first_block, size_t blocks):
    """How many pieces two trials both have, over all pairs of trials, of those that start in these blocks.

    A block is 64 cells. For each length, and all its cells at once, it counts the trials with such a piece.
    """
    cdef vector[const uint64_t*] trials
    cdef const uint64_t[::1] row
    for row in cuts:
        trials.push_back(&row[0])
    cdef vector[uint64_t] counters  # by length, a word for each bit of the 64 counts
    cdef uint64_t* counter
    cdef uint64_t starts, ending, carry
    cdef size_t size = corpus.cells.shape[0], block, trial, length
    cdef int64_t shared = 0
    cdef int bit, bits = len(cuts).bit_length()
    with nogil:
        for block in range(first_block, min(first_block + blocks, (size + 63) // 64)):
            counters.clear()
            for trial in range(trials.size()):
                starts, length = trials[trial][block], 0
                if size - 64 * block < 64:
                    starts &= (<uint64_t>1 << (size - 64 * block)) - 1
                while starts:
                    if counters.size() == length * PLANES:
                        counters.resize(counters.size() + PLANES)
                    counter, length = &counters[length * PLANES], length + 1
                    carry = ending = starts & cuts_from(trials[trial], 64 * block + length)
                    starts ^= ending
                    for bit in range(bits):
                        counter[bit], carry = counter[bit] ^ carry, counter[bit] & carry
            for length in range(counters.size() // PLANES):
                shared += pairs_in(corpus, block, &counters[length * PLANES], bits)
    return shared


cdef inline int64_t pairs_in(Corpus corpus, size_t block, const uint64_t* counter, int bits) noexcept nogil:
    cdef uint64_t cells = 0
    cdef int64_t total = 0, count
    cdef int bit, cell
    for bit in range(1, bits):
        cells |= counter[bit]
    while cells:
        cell, count = lowest_bit(cells), 0
        for bit in range(bits):
            count |= (counter[bit] >> cell & 1) << bit
        total += count * (count - 1) // 2 * weight_at(corpus, 64 * block + cell)
        cells &= cells - 1
    return total
