"""The loops of recombine.py. The caller vouches that the arrays agree (links_file.py checks them)."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy
from libcpp.vector cimport vector

from ..base._bits cimport PAIR_STREAM, fold

import numpy as np

from ..text._lines import Lines


# The counters of a line's draws. The link at place i of the new line has SWAP + 2i, and the one after.
cdef enum:
    SPLICE, SITE, DONOR, SWAP


cdef inline uint64_t key_of(uint64_t seed, uint64_t epoch, uint64_t line) noexcept nogil:
    return fold(fold(fold(PAIR_STREAM, seed), epoch), line)


cdef inline bint happens(uint64_t key, uint64_t counter, double chance) noexcept nogil:
    return fold(key, counter) >> 11 < chance * 9007199254740992.0


def uncrossed(pairs):
    """For each source token, whether it has a link that no other crosses."""
    cdef const int64_t[::1] lines = pairs.source.lines
    cdef const int32_t[::1] partners = pairs.partners
    cdef uint8_t[::1] free = np.zeros(partners.shape[0], np.uint8)
    cdef int64_t line, i
    cdef int32_t bound
    with nogil:
        for line in range(lines.shape[0] - 1):
            bound = -1
            for i in range(lines[line], lines[line + 1]):
                free[i] = partners[i] > bound
                bound = max(bound, partners[i])
            bound += 1
            for i in range(lines[line + 1] - 1, lines[line] - 1, -1):
                if partners[i] >= 0:
                    free[i] &= partners[i] < bound
                    bound = min(bound, partners[i])
    return free.base.view(bool)


@cython.final
cdef class MadeSide:
    """One side's words, and the lines being written from them."""

    cdef const uint32_t[::1] tokens
    cdef const int64_t[::1] lines, text_offsets
    cdef const uint8_t[::1] text
    cdef vector[uint32_t] line
    cdef vector[uint8_t] out
    cdef vector[int64_t] starts

    def __init__(self, words):
        self.tokens, self.lines, self.text_offsets = words.tokens, words.lines, words.text_offsets
        self.text = np.append(words.text, np.zeros(16, np.uint8))
        self.starts.push_back(0)

    cdef int extend(self, int64_t start, int64_t stop) except -1 nogil:
        cdef int64_t i
        for i in range(start, stop):
            self.line.push_back(self.tokens[i])
        return 0

    cdef inline void replace(self, int64_t place, uint32_t word) noexcept nogil:
        self.line[place] = word << 1 | self.line[place] & 1

    cdef int end_line(self) except -1 nogil:
        cdef size_t i, used = self.starts.back()
        cdef int64_t start, size
        for i in range(self.line.size()):
            start = self.text_offsets[self.line[i] >> 1]
            size = self.text_offsets[(self.line[i] >> 1) + 1] - start
            if self.out.size() < used + size + 17:
                self.out.resize(2 * (used + size + 17))
            self.out[used] = ord(" ")
            used += self.line[i] & 1 if i else 0
            if size <= 16:  # a copy of a fixed size is a single move, and the next overwrites the excess
                memcpy(&self.out[used], &self.text[start], 16)
            else:
                memcpy(&self.out[used], &self.text[start], size)
            used += size
        self.line.clear()
        self.starts.push_back(used)
        return 0

    def written(self):
        cdef bytes text = (<const char*>self.out.data())[:self.starts.back()]
        return Lines.from_offsets(text, np.array(<int64_t[:self.starts.size()]>self.starts.data()))


@cython.final
cdef class Recombiner:
    cdef object pairs
    cdef const int32_t[::1] partners
    cdef const int64_t[:, ::1] sites  # by line: source token, its row in `donors`, and its kind's rows
    cdef const int64_t[::1] site_offsets
    cdef const int64_t[:, ::1] donors  # the sites by kind: source token and line
    cdef const uint8_t[::1] swappable  # by source token
    cdef const uint32_t[:, ::1] stock  # the pairs of words that can be swapped in

    def __init__(self, pairs, sites, site_offsets, donors, swappable, stock):
        self.pairs, self.partners, self.sites, self.site_offsets = pairs, pairs.partners, sites, site_offsets
        self.donors, self.swappable, self.stock = donors, swappable.view(np.uint8), stock

    def write(self, uint64_t seed, uint64_t epoch, int64_t start, int64_t stop, double splice, double swap):
        """Both sides of these lines, as text."""
        if not 0 <= start <= stop < self.site_offsets.shape[0]:
            raise IndexError("no such line")
        cdef MadeSide source = MadeSide(self.pairs.source), target = MadeSide(self.pairs.target)
        cdef int64_t line
        with nogil:
            for line in range(start, stop):
                self.make(source, target, line, key_of(seed, epoch, line), splice, swap)
                source.end_line()
                target.end_line()
        return source.written(), target.written()

    cdef int make(
        self, MadeSide source, MadeSide target, int64_t line, uint64_t key, double splice, double swap
    ) except -1 nogil:
        cdef int64_t first = self.site_offsets[line], count = self.site_offsets[line + 1] - first, row, at
        cdef const int64_t* site
        if not (count and happens(key, SPLICE, splice)):
            return self.copy(source, target, line, source.lines[line], source.lines[line + 1], key, swap)
        site = &self.sites[first + fold(key, SITE) % count, 0]
        row = site[2] + fold(key, DONOR) % (site[3] - site[2] - 1)
        row += row >= site[1]
        self.copy(source, target, line, source.lines[line], site[0] + 1, key, swap)
        at, line = self.donors[row, 0] + 1, self.donors[row, 1]
        return self.copy(source, target, line, at, source.lines[line + 1], key, swap)

    cdef int copy(
        self, MadeSide source, MadeSide target, int64_t line, int64_t start, int64_t stop,
        uint64_t key, double swap,
    ) except -1 nogil:
        # Takes a pair from its start or from after a site, up to its end or to a site inclusive.
        cdef int64_t base = target.lines[line], i, place
        cdef int64_t low = self.partners[start - 1] + 1 if start > source.lines[line] else 0
        cdef bint to_end = stop == source.lines[line + 1]
        cdef int64_t high = target.lines[line + 1] - base if to_end else self.partners[stop - 1] + 1
        cdef int64_t shift = source.line.size() - start, target_shift = target.line.size() - low
        cdef const uint32_t* words
        source.extend(start, stop)
        target.extend(base + low, base + high)
        for i in range(start, stop):
            place = i + shift
            if self.swappable[i] and happens(key, SWAP + 2 * place, swap):
                words = &self.stock[fold(key, SWAP + 2 * place + 1) % self.stock.shape[0], 0]
                source.replace(place, words[0])
                target.replace(self.partners[i] + target_shift, words[1])
        return 0
