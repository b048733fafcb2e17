"""The loops of hmm.py. A pair has a cell for each target word and source word, target by target."""

from libc.stdint cimport int32_t, int64_t, uint64_t
from libcpp.vector cimport vector

from ..base._bits cimport count_bits

import numpy as np


cdef enum:
    REACH = 12  # jumps of more places than this share one weight
    BLOCK = 8  # places whose sums stay in registers. Arrays of places have so many to spare

JUMPS = 2 * REACH + 1


cdef void convolve(const double* values, const double* weights, int64_t size, double* sums) noexcept nogil:
    # sums[i] is the sum over k of values[k] times the weight of the jump from k to i. `values` has
    # REACH zeros on either side. Long jumps share their weight, so running sums serve for them.
    cdef int64_t i, jump, start
    cdef double[BLOCK] block
    cdef double far = 0
    for i in range(size):
        far += values[i - REACH]
        sums[i] = far * weights[2 * REACH]
    far = 0
    for i in range(size - 1, -1, -1):
        far += values[i + REACH]
        sums[i] += far * weights[0]
    for start in range((size + BLOCK - 1) // BLOCK):
        for i in range(BLOCK):
            block[i] = sums[BLOCK * start + i]
        for jump in range(max(1 - REACH, BLOCK * start + 1 - size), min(REACH, BLOCK * (start + 1))):
            for i in range(BLOCK):
                block[i] += weights[jump + REACH] * values[BLOCK * start + i - jump]
        for i in range(BLOCK):
            sums[BLOCK * start + i] = block[i]


cdef void count_jumps(
    const double* values, const double* weights, int64_t size, double* counts
) noexcept nogil:
    # Adds to each jump's count the sum over k of weights[k] times the value that it leads to from k.
    cdef double[2 * REACH + 1] sums
    cdef int64_t k, jump
    for jump in range(2 * REACH + 1):
        sums[jump] = counts[jump]
    for k in range(size):
        for jump in range(2 * REACH + 1):
            sums[jump] += weights[k] * values[k + jump - REACH]
    for jump in range(2 * REACH + 1):
        counts[jump] = sums[jump]


def forward_backward(
    const float[::1] odds,
    const int64_t[::1] sources,
    const int64_t[::1] targets,
    const double[::1] jumps,
    double null,
    bint backward,
    bint counting=True,
):
    """Each cell's alignment posterior, and the expected count of each jump, under an HMM (Vogel et al. 1996).

    The states are the source positions, or with `backward` the target's. A step jumps by the weights `jumps`,
    or with probability `null` stays and aligns to NULL. `sources` and `targets` are the pairs' lengths, and
    `odds` is each cell's emission probability over that of NULL. Without `counting`, the counts are zeros.
    """
    if jumps.shape[0] != JUMPS or np.dot(sources, targets) != odds.shape[0]:
        raise ValueError("the lengths are not those of the cells")
    cdef float[::1] posteriors = np.zeros(odds.shape[0], np.float32)
    cdef double[::1] counts = np.zeros(JUMPS), reversed_jumps = np.array(jumps)[::-1].copy()
    # Place 0 is before the line, and the words have places 1 and up.
    cdef vector[double] padded, shares, aligned, resting, later, earlier, scales
    cdef double* values
    cdef int64_t pair, first = 0, steps, places, step_size, place_size, j, i, k, cell
    cdef double total, flow
    with nogil:
        for pair in range(sources.shape[0]):
            steps, places, step_size, place_size = targets[pair], sources[pair] + 1, sources[pair], 1
            if backward:
                steps, places, step_size, place_size = sources[pair], targets[pair] + 1, 1, sources[pair]
            if not sources[pair] * targets[pair]:
                continue
            padded.assign(places + 2 * REACH + BLOCK, 0)
            values = &padded[REACH]
            shares.resize(places + BLOCK)  # what makes the jumps from each place add up
            for i in range(1, places):
                values[i] = 1
            convolve(values, &reversed_jumps[0], places, shares.data())
            for k in range(places):
                shares[k] = (1 - null) / shares[k]
            aligned.resize(steps * places + BLOCK)
            resting.assign((steps + 1) * places, 0)  # where the path is before each step
            scales.resize(steps)
            resting[0] = 1
            for j in range(steps):
                for k in range(places):
                    values[k] = resting[j * places + k] * shares[k]
                convolve(values, &jumps[0], places, &aligned[j * places])
                total, aligned[j * places] = null, 0
                for i in range(1, places):
                    aligned[j * places + i] *= odds[first + j * step_size + (i - 1) * place_size]
                    total += aligned[j * places + i]
                scales[j] = 1 / total
                for k in range(places):
                    flow = null * resting[j * places + k] + aligned[j * places + k]
                    resting[(j + 1) * places + k] = flow * scales[j]
            later.assign(places, 1)
            earlier.resize(places + BLOCK)
            values[0] = 0
            for j in range(steps - 1, -1, -1):
                for i in range(1, places):
                    cell = first + j * step_size + (i - 1) * place_size
                    posteriors[cell] = <float>(aligned[j * places + i] * scales[j] * later[i] + 1e-12)
                    values[i] = odds[cell] * scales[j] * later[i]
                convolve(values, &reversed_jumps[0], places, earlier.data())
                for k in range(places):
                    later[k] = null * scales[j] * later[k] + shares[k] * earlier[k]
                    earlier[k] = resting[j * places + k] * shares[k]
                if counting:
                    count_jumps(values, earlier.data(), places, &counts[0])
            first += sources[pair] * targets[pair]
    return posteriors.base, counts.base * jumps


def dice(
    const uint64_t[:, ::1] left, const uint64_t[:, ::1] right, const int32_t[::1] left_rows,
    const int32_t[::1] right_rows,
):
    """For each two of these rows of bits, their Dice coefficient."""
    if left_rows.shape[0] != right_rows.shape[0] or left.shape[1] != right.shape[1]:
        raise ValueError("the shapes differ")
    cdef float[::1] scores = np.empty(left_rows.shape[0], np.float32)
    cdef const uint64_t* one
    cdef const uint64_t* other
    cdef Py_ssize_t at, i
    cdef int both, each
    with nogil:
        for at in range(scores.shape[0]):
            one, other, both, each = &left[left_rows[at], 0], &right[right_rows[at], 0], 0, 0
            for i in range(left.shape[1]):
                both += count_bits(one[i] & other[i])
                each += count_bits(one[i]) + count_bits(other[i])
            scores[at] = <float>(2.0 * both / max(each, 1))
    return scores.base
