"""Which trial a line or a word gets."""

cimport cython
from libc.stdint cimport uint8_t, uint64_t

from ..base._bits cimport SAMPLE_STREAM, fold

import numpy as np


@cython.final
cdef class Draw:
    def __cinit__(self, uint32_t trials):
        if not 1 <= trials <= 256:
            raise ValueError("a draw is among 1 to 256 trials")
        self.trials = trials

    def __reduce__(self):
        state = (self.key, self.position, self.first, self.choices, self.fixed, self.by_word)
        return Draw, (self.trials,), state

    def __setstate__(self, state):
        self.key, self.position, self.first, self.choices, self.fixed, self.by_word = state

    @staticmethod
    def of_trial(trials, trial):
        cdef Draw draw = Draw(trials)
        if not 0 <= trial < trials:
            raise ValueError("no such trial")
        draw.fixed = trial
        return draw

    @staticmethod
    def of_epoch(trials, uint64_t seed, uint64_t epoch, uint64_t side, bint by_word, among):
        cdef Draw draw = Draw(trials)
        if not 0 <= among.start < among.stop <= trials:
            raise ValueError("no such trials")
        draw.first, draw.choices = among.start, among.stop - among.start
        draw.key = fold(fold(fold(SAMPLE_STREAM, seed), side), (epoch - 1) // draw.choices)
        draw.position = (epoch - 1) % draw.choices
        draw.fixed, draw.by_word = -1, by_word
        return draw

    def line_trials(self, uint64_t start, Py_ssize_t count):
        """The trials of `count` lines from line `start`, when the unit is the sentence."""
        cdef uint8_t[::1] trials = np.empty(count, np.uint8)
        cdef Py_ssize_t i
        with nogil:
            for i in range(count):
                trials[i] = line_trial(self, start + i)
        return trials.base

    def word_trials(self, uint64_t line, Py_ssize_t count, double chance):
        """The trials of a line's words, if each keeps trial 0 but for `chance`."""
        if self.fixed >= 0:
            return [self.fixed] * count
        cdef uint64_t key = fold(fold(fold(self.key, line), self.choices + 1), self.position)
        cdef uint32_t shared = line_trial(self, line)
        cdef Py_ssize_t i
        return [
            0 if fold(key, i) >> 11 >= chance * 9007199254740992.0
            else word_trial(self, line, i) if self.by_word else shared
            for i in range(count)
        ]
