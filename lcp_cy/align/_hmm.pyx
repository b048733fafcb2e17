"""The loops of hmm.py. A pair has a cell for each target word and source word, target by target."""

from libc.stdint cimport int64_t, uint64_t
from libcpp.vector cimport vector

from ..base._bits cimport count_bits

import numpy as np


cdef enum:
    REACH = 12  # jumps of more places than this share one weight

JUMPS = 2 * REACH + 1


cdef inline int64_t jump_of(int64_t step) noexcept nogil:
    return min(max(step, -REACH), REACH) + REACH


def forward_backward(
    const float[::1] odds,
    const int64_t[::1] sources,
    const int64_t[::1] targets,
    const double[::1] jumps,
    double null,
    bint backward,
):
    """Each cell's alignment posterior, and the expected count of each jump, under an HMM (Vogel et al. 1996).

    The states are the source positions, or with `backward` the target's. A step jumps by the weights `jumps`,
    or with probability `null` stays and aligns to NULL. `sources` and `targets` are the pairs' lengths, and
    `odds` is each cell's emission probability over that of NULL.
    """
    if jumps.shape[0] != JUMPS or np.dot(sources, targets) != odds.shape[0]:
        raise ValueError("the lengths are not those of the cells")
    cdef float[::1] posteriors = np.zeros(odds.shape[0], np.float32)
    cdef double[::1] counts = np.zeros(JUMPS)
    cdef vector[double] moves, aligned, resting, later, earlier, ahead, scales
    cdef int64_t pair, first = 0, steps, places, step_size, place_size, j, i, k, cell
    cdef double total, flow
    with nogil:
        for pair in range(sources.shape[0]):
            steps, places, step_size, place_size = targets[pair], sources[pair], sources[pair], 1
            if backward:
                steps, places, step_size, place_size = sources[pair], targets[pair], 1, sources[pair]
            if not steps * places:
                continue
            # Row k is from place k - 1, so that row 0 is from before the line.
            moves.resize((places + 1) * places)
            for k in range(places + 1):
                total = 0
                for i in range(places):
                    moves[k * places + i] = jumps[jump_of(i - k + 1)]
                    total += moves[k * places + i]
                for i in range(places):
                    moves[k * places + i] *= (1 - null) / total
            aligned.assign(steps * places, 0)
            resting.assign((steps + 1) * (places + 1), 0)  # where the path is before each step
            scales.resize(steps)
            resting[0] = 1
            for j in range(steps):
                for k in range(places + 1):
                    flow = resting[j * (places + 1) + k]
                    for i in range(places):
                        aligned[j * places + i] += flow * moves[k * places + i]
                total = null
                for i in range(places):
                    aligned[j * places + i] *= odds[first + j * step_size + i * place_size]
                    total += aligned[j * places + i]
                scales[j] = 1 / total
                for k in range(places + 1):
                    flow = null * resting[j * (places + 1) + k] + (aligned[j * places + k - 1] if k else 0)
                    resting[(j + 1) * (places + 1) + k] = flow * scales[j]
            later.assign(places + 1, 1)
            earlier.resize(places + 1)
            ahead.resize(places)
            for j in range(steps - 1, -1, -1):
                for i in range(places):
                    cell = first + j * step_size + i * place_size
                    posteriors[cell] = <float>(aligned[j * places + i] * scales[j] * later[i + 1] + 1e-12)
                    ahead[i] = odds[cell] * scales[j] * later[i + 1]
                for k in range(places + 1):
                    total = null * scales[j] * later[k]
                    for i in range(places):
                        flow = moves[k * places + i] * ahead[i]
                        total += flow
                        if -REACH <= i - k + 1 <= REACH:
                            counts[i - k + 1 + REACH] += flow * resting[j * (places + 1) + k]
                    earlier[k] = total
                later.swap(earlier)
            first += steps * places
    return posteriors.base, counts.base


def dice(const uint64_t[:, ::1] left, const uint64_t[:, ::1] right):
    """For each two rows of bits, their Dice coefficient."""
    if left.shape[0] != right.shape[0] or left.shape[1] != right.shape[1]:
        raise ValueError("the shapes differ")
    cdef float[::1] scores = np.empty(left.shape[0], np.float32)
    cdef Py_ssize_t row, i
    cdef int both, each
    with nogil:
        for row in range(left.shape[0]):
            both, each = 0, 0
            for i in range(left.shape[1]):
                both += count_bits(left[row, i] & right[row, i])
                each += count_bits(left[row, i]) + count_bits(right[row, i])
            scores[row] = <float>(2.0 * both / max(each, 1))
    return scores.base
