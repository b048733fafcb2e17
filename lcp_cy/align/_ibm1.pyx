"""IBM model 1, with a distortion prior over relative positions. ibm1.py drives it."""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t
from libcpp.vector cimport vector

import numpy as np


cdef enum:
    BANDS = 16  # that a line's places are put in
    LIMIT = 250
    KEPT = 4  # alignments of each word, by `keep_posteriors`

cdef double NULL_ODDS = 1.0 / 9  # the prior odds that a word aligns to NULL
cdef double DIAGONAL = 3  # the distortion prior falls as exp(-DIAGONAL * relative distance)
cdef double COGNATE_PRIOR = 21  # and is so many times as strong between words of the same id
cdef double SMOOTHING = 3  # is added to each other word's count, so that a rare one is no garbage collector

LONGEST = LIMIT  # the work on a pair grows with the square of its length, so longer ones are not aligned


cdef struct Candidate:
    float probability  # of the word in hand, given this other word
    float count
    uint32_t seen  # one more than the last word that met it


@cython.final
cdef class Aligner:
    """Finds for each word the word of the other line that most probably generated it.

    It takes a word at a time through all its lines, so its probabilities fit one small array. Each round
    meets the pairs of words in the same order, so their counts are kept as a plain list, with no keys.
    """

    cdef readonly object top_indices, posteriors  # (words, KEPT)
    cdef uint8_t[:, ::1] kept_places
    cdef float[:, ::1] kept_posteriors
    cdef bint keeps
    cdef const uint32_t[::1] others
    cdef const int64_t[::1] lines, other_lines
    cdef int64_t[::1] starts, places, line_of  # the text's words, grouped by word
    cdef uint8_t[::1] bands, other_bands
    cdef double[::1] totals, new_totals  # of each other word's counts
    cdef double[:, ::1] distortion
    cdef vector[float] counts
    cdef vector[Candidate] candidates
    cdef vector[uint32_t] met
    cdef bint started

    def __init__(self, words, lines, others, other_lines):
        sizes, other_sizes = np.diff(lines), np.diff(other_lines)
        if (lines[0], other_lines[0], sizes.sum(), other_sizes.sum()) != (0, 0, len(words), len(others)):
            raise ValueError("the offsets are not those of the words")
        usable = (np.minimum(sizes, other_sizes) > 0) & (np.maximum(sizes, other_sizes) <= LIMIT)
        line_of = np.repeat(np.arange(len(sizes), dtype=np.int64), sizes)
        places = np.flatnonzero(usable[line_of])
        self.places = places = places[np.argsort(words[places], kind="stable")].astype(np.int64, copy=False)
        self.line_of = line_of[places]
        self.starts = np.append(0, np.cumsum(np.bincount(words[places]), dtype=np.int64))
        self.lines, self.others, self.other_lines = lines, others, other_lines
        self.bands, self.other_bands = bands_of(lines), bands_of(other_lines)
        self.totals = np.ones(int(others.max(initial=0)) + 1)
        middles = np.arange(BANDS) / <double>BANDS
        self.distortion = np.exp(-DIAGONAL * np.abs(middles[:, None] - middles))

    def keep_posteriors(self):
        """Makes the next round, which must be the last, fill `top_indices` and `posteriors`."""
        self.kept_places = self.top_indices = np.zeros((self.bands.shape[0], KEPT), np.uint8)
        self.kept_posteriors = self.posteriors = np.zeros((self.bands.shape[0], KEPT), np.float32)
        self.keeps = True

    def run_round(self):
        """One round of expectation and maximisation."""
        cdef size_t used = 0
        cdef uint32_t word
        self.new_totals = np.full(self.totals.shape[0], SMOOTHING)
        with nogil:
            self.candidates.assign(self.totals.shape[0], Candidate(0, 0, 0))
            for word in range(self.starts.shape[0] - 1):
                used = self.take(word, used)
        self.totals, self.started = self.new_totals, True

    cdef Py_ssize_t take(self, uint32_t word, size_t used) except -1 nogil:
        cdef double[LIMIT] scores
        cdef Candidate* candidates = self.candidates.data()
        cdef Candidate* candidate
        cdef const uint32_t* others
        cdef const uint8_t* bands
        cdef const double* distortion
        cdef int64_t at, first, size, i
        cdef uint8_t band
        cdef double weight, total, posterior, near
        cdef double frequency = <double>(self.starts[word + 1] - self.starts[word]) / self.places.shape[0]
        self.met.clear()
        for at in range(self.starts[word], self.starts[word + 1]):
            first, band = self.other_lines[self.line_of[at]], self.bands[self.places[at]]
            size = self.other_lines[self.line_of[at] + 1] - first
            others, bands = &self.others[first], &self.other_bands[first]
            distortion = &self.distortion[band, 0]
            weight, total = 0, 0
            for i in range(size):
                candidate = candidates + others[i]
                if candidate.seen != word + 1:
                    candidate[0] = Candidate(frequency, 0, word + 1)
                    if self.started:
                        candidate.probability = self.counts[used + self.met.size()] / self.totals[others[i]]
                    self.met.push_back(others[i])
                near = distortion[bands[i]] * (COGNATE_PRIOR if others[i] == word else 1)
                scores[i] = candidate.probability * near
                weight += near
                total += scores[i]
            weight *= NULL_ODDS * frequency  # the score of NULL
            total = 1 / (total + weight)
            for i in range(size):
                posterior = scores[i] * total
                candidates[others[i]].count += <float>posterior
                if self.keeps:
                    self.keep(self.places[at], <uint8_t>i, <float>posterior)
        if not self.started:
            self.counts.resize(used + self.met.size())
        for i in range(<int64_t>self.met.size()):
            # Never denormal, which is slow.
            self.counts[used + i] = candidates[self.met[i]].count + <float>1e-9
            self.new_totals[self.met[i]] += self.counts[used + i]
        return used + self.met.size()

    cdef inline void keep(self, int64_t at, uint8_t place, float posterior) noexcept nogil:
        # Keeps the word's row in falling order.
        cdef int rank
        for rank in range(KEPT):
            if posterior > self.kept_posteriors[at, rank]:
                posterior, self.kept_posteriors[at, rank] = self.kept_posteriors[at, rank], posterior
                place, self.kept_places[at, rank] = self.kept_places[at, rank], place


cdef uint8_t[::1] bands_of(const int64_t[::1] lines):
    cdef uint8_t[::1] bands = np.empty(lines[lines.shape[0] - 1], np.uint8)
    cdef int64_t line, i, size
    for line in range(lines.shape[0] - 1):
        size = lines[line + 1] - lines[line]
        if size < 0:
            raise ValueError("the offsets fall")
    with nogil:
        for line in range(lines.shape[0] - 1):
            size = lines[line + 1] - lines[line]
            for i in range(size):
                bands[lines[line] + i] = <uint8_t>((2 * i + 1) * BANDS // (2 * size))
    return bands
