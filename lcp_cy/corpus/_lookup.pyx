"""Segments a prepared side by looking each word up in a table of every trial's cuts."""

cimport cython
from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.stdint cimport int32_t, int64_t, uint32_t
from libc.string cimport memcpy

from ..base._bits cimport prefetch
from ..encoding._draw cimport Draw, line_trial, word_trial

import numpy as np


@cython.final
cdef class Lookup:
    """The caller vouches that the arrays agree (arrays_file.py checks them)."""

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
        if not draw.by_word:
            return self.count(line_trial(draw, line), first, self.lines[line + 1])
        for i in range(first, self.lines[line + 1]):
            total += self.count(word_trial(draw, line, i - first), i, i + 1)
        return total

    cdef inline void write(self, Draw draw, Py_ssize_t line, int32_t* out, int32_t* end) noexcept nogil:
        cdef int64_t first = self.lines[line], i
        if not draw.by_word:
            self.copy(line_trial(draw, line), first, self.lines[line + 1], out, end)
            return
        for i in range(first, self.lines[line + 1]):
            out = self.copy(word_trial(draw, line, i - first), i, i + 1, out, end)

    cdef inline int64_t count(self, uint32_t trial, int64_t start, int64_t stop) noexcept nogil:
        cdef const uint32_t* cuts = &self.cuts[trial, 0]
        cdef int64_t i, total = 0
        for i in range(start, stop):
            total += cuts[<size_t>self.words[i] + 1] - cuts[self.words[i]]
        return total

    cdef inline int32_t* copy(
        self, uint32_t trial, int64_t start, int64_t stop, int32_t* out, int32_t* end
    ) noexcept nogil:
        # Writes the ids of words `start` to `stop` of the text, but nothing at or past `end`.
        cdef const uint32_t* cuts = &self.cuts[trial, 0]
        cdef const uint32_t* words = &self.words[0]
        cdef const int32_t* ids = &self.ids[0] + self.runs[trial]
        cdef int64_t i, j, at, size, last_wide = self.ids.shape[0] - self.runs[trial] - 4
        for i in range(start, stop):
            at = cuts[words[i]]
            size = cuts[<size_t>words[i] + 1] - at
            # A copy of a fixed size is a single move, and the next word overwrites the excess.
            if size <= 4 and end - out >= 4 and at <= last_wide:
                memcpy(out, ids + at, 16)
            else:
                size = min(size, end - out)
                for j in range(size):
                    out[j] = ids[at + j]
            out += size
        return out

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
