"""The maximisation step of hmm.py: from the cells' posteriors to counts of word pairs, and back to odds."""

from libc.math cimport sqrtf
from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from ..base._bits cimport prefetch

import numpy as np


cdef enum:
    AHEAD = 24  # cells, for which a pair's entry is asked for before it is needed


def number_pairs(const int32_t[::1] left, const int32_t[::1] right):
    """What `np.unique` gives with `return_inverse`, in another order and without sorting.

    Returns each pair's number, and the left and the right ids of the distinct pairs.
    """
    if left.shape[0] != right.shape[0] or min(np.min(left), np.min(right)) < 0:
        raise ValueError("these are not pairs of ids")
    cdef Py_ssize_t count = left.shape[0], at
    cdef int32_t[::1] numbers = np.empty(count, np.int32), grouped = np.empty(count, np.int32)
    cdef int32_t[:, ::1] distinct = np.empty((2, count), np.int32)
    cdef int32_t[::1] latest = np.full(np.max(left) + 1, -1, np.int32)  # the last pair of each left id
    cdef int32_t[::1] starts = np.zeros(np.max(right) + 2, np.int32)
    cdef vector[int32_t] places
    cdef int32_t group, found = 0, first
    with nogil:
        for at in range(count):
            starts[right[at] + 1] += 1
        for group in range(starts.shape[0] - 1):
            starts[group + 1] += starts[group]
            places.push_back(starts[group])
        for at in range(count):
            numbers[at] = places[right[at]]
            grouped[numbers[at]] = left[at]
            places[right[at]] += 1
        for group in range(starts.shape[0] - 1):
            first = found
            for at in range(starts[group], starts[group + 1]):
                if latest[grouped[at]] < first:
                    latest[grouped[at]], distinct[0, found], distinct[1, found] = found, grouped[at], group
                    found += 1
                grouped[at] = latest[grouped[at]]
        for at in range(count):
            numbers[at] = grouped[numbers[at]]
    return numbers.base, distinct.base[0, :found].copy(), distinct.base[1, :found].copy()


def agree(float[::1] forward, const float[::1] backward, const int32_t[::1] pairs, Py_ssize_t count):
    """Makes `forward` the geometric mean of the two, and returns its sum for each of `count` word pairs."""
    cdef double[::1] expected = np.zeros(count)
    cdef Py_ssize_t cell, last = pairs.shape[0] - 1
    with nogil:
        for cell in range(pairs.shape[0]):
            prefetch(&expected[pairs[min(cell + AHEAD, last)]])
            forward[cell] = sqrtf(forward[cell] * backward[cell])
            expected[pairs[cell]] += forward[cell]
    return expected.base


def pooled(const double[::1] expected, const int32_t[::1] groups, Py_ssize_t count):
    """For each word pair, the sum of `expected` over its group. There are `count` groups."""
    cdef double[::1] sums = np.zeros(count)
    cdef float[::1] totals = np.empty(groups.shape[0], np.float32)
    cdef Py_ssize_t at
    with nogil:
        for at in range(groups.shape[0]):
            sums[groups[at]] += expected[at]
        for at in range(groups.shape[0]):
            totals[at] = <float>sums[groups[at]]
    return totals.base


def leave_out(float[::1] posteriors, const int32_t[::1] pairs, const float[:, ::1] odds, float least):
    """Makes each cell's posterior into its odds.

    A row of `odds` has a word pair's, and what they lose for each count that the cell itself gave them.
    """
    cdef Py_ssize_t cell, last = pairs.shape[0] - 1
    with nogil:
        for cell in range(pairs.shape[0]):
            prefetch(&odds[pairs[min(cell + AHEAD, last)], 0])
            posteriors[cell] = max(odds[pairs[cell], 0] - odds[pairs[cell], 1] * posteriors[cell], least)
