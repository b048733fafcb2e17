"""Segments a prepared side by looking each word up in a table of every trial's cuts."""

cimport cython
from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.stdint cimport int32_t, int64_t, uint32_t
from libc.string cimport memcpy

from ._bits cimport prefetch
from ._draw cimport Draw, line_trial, word_trial

import numpy as np


@cython.final
cdef class Lookup:
    """The caller vouches that the arrays agree (side_file.py checks them)."""

    cdef const uint32_t[::1] words
    cdef const int64_t[::1] lines  # offsets into `words`
    cdef const uint32_t[:, ::1] cuts  # by trial and word: offsets into that trial's run of `ids`
    cdef const int32_t[::1] ids
    cdef int64_t[::1] runs  # where each trial's run starts

    def __init__(self, words, lines, cuts, ids):
        self.words, self.lines, self.cuts, self.ids = words, lines, cuts, ids
        self.runs = np.append(0, np.cumsum(cuts[:, cuts.shape[1] - 1], dtype=np.int64))

    cdef int check(self, Draw draw, Py_ssize_t start, Py_ssize_t stop) except -1:
        if draw.trials != self.cuts.shape[0]:
            raise ValueError("the draw is for another model")
        if not 0 <= start <= stop < self.lines.shape[0]:
            raise IndexError("no such line")
        return 0

    cdef inline int64_t length(self, Draw draw, Py_ssize_t line) noexcept nogil:
        cdef int64_t first = self.lines[line], i, total = 0
        cdef const uint32_t* cuts = &self.cuts[line_trial(draw, line), 0]
        for i in range(first, self.lines[line + 1]):
            if draw.by_word:
                cuts = &self.cuts[word_trial(draw, line, i - first), 0]
            total += cuts[self.words[i] + 1] - cuts[self.words[i]]
        return total

    cdef inline void write(self, Draw draw, Py_ssize_t line, int32_t* out, int32_t* end) noexcept nogil:
        # Nothing is written at or past `end`.
        cdef int64_t first = self.lines[line], i, at, size, last_wide = self.ids.shape[0] - 4
        cdef uint32_t trial = line_trial(draw, line)
        cdef const uint32_t* cuts = &self.cuts[trial, 0]
        cdef int64_t run = self.runs[trial]
        for i in range(first, self.lines[line + 1]):
            if draw.by_word:
                trial = word_trial(draw, line, i - first)
                cuts, run = &self.cuts[trial, 0], self.runs[trial]
            at = run + cuts[self.words[i]]
            size = cuts[self.words[i] + 1] - cuts[self.words[i]]
            # A copy of a fixed size is a single move, and the next word overwrites the excess.
            if size <= 4 and end - out >= 4 and at <= last_wide:
                memcpy(out, &self.ids[at], 16)
            else:
                size = min(size, end - out)
                if size:
                    memcpy(out, &self.ids[at], 4 * size)
            out += size

    def measure(self, Draw draw not None, Py_ssize_t start, int64_t[::1] lengths):
        """Fills `lengths` with the number of pieces in each line from `start` on."""
        self.check(draw, start, start + lengths.shape[0])
        cdef Py_ssize_t i
        with nogil:
            for i in range(lengths.shape[0]):
                lengths[i] = self.length(draw, start + i)

    def fill(
        self, Draw draw not None, const int64_t[::1] order, const int64_t[::1] offsets, int32_t[::1] ids
    ):
        """Writes each line that `order` names to ids[offsets[line]:offsets[line + 1]]."""
        cdef Py_ssize_t i, line, soon
        self.check(draw, 0, offsets.shape[0] - 1)
        if ids.shape[0] == 0:
            return
        cdef int32_t* out = &ids[0]
        with nogil:
            for i in range(order.shape[0]):
                line = order[i]
                if not 0 <= line < offsets.shape[0] - 1:
                    raise IndexError("no such line")
                if not 0 <= offsets[line] <= offsets[line + 1] <= ids.shape[0]:
                    raise IndexError("offsets point outside the ids")
                if i + 8 < order.shape[0]:
                    prefetch(&self.lines[0] + order[i + 8])
                    prefetch(&offsets[0] + order[i + 8])
                    soon = min(max(order[i + 4], 0), offsets.shape[0] - 1)
                    prefetch(&self.words[0] + self.lines[soon])
                    prefetch(&self.words[0] + self.lines[soon] + 16)
                    prefetch(out + offsets[soon])
                    prefetch(out + offsets[soon] + 16)
                self.write(draw, line, out + offsets[line], out + offsets[line + 1])

    def line(self, Draw draw not None, Py_ssize_t line):
        """One line's ids, as the bytes of an int32 array, which are much quicker to make than the array."""
        self.check(draw, line, line + 1)
        cdef int64_t size = self.length(draw, line)
        cdef bytes ids = PyBytes_FromStringAndSize(NULL, 4 * size)
        cdef int32_t* out = <int32_t*><char*>ids
        self.write(draw, line, out, out + size)
        return ids
