"""The parts of the network that numpy has no quick way for, as each hypothesis reads its own sentence."""

from libc.math cimport expf, sqrtf
from libc.stdint cimport int32_t, int64_t, uint8_t

import numpy as np


cdef inline float dot(const float* left, const float* right, Py_ssize_t size) noexcept nogil:
    # The size is a multiple of 8. The sums stay apart, so that the compiler may use vector instructions.
    cdef float[8] sums = [0, 0, 0, 0, 0, 0, 0, 0]
    cdef Py_ssize_t i, lane
    for i in range(size // 8):
        for lane in range(8):
            sums[lane] += left[8 * i + lane] * right[8 * i + lane]
    return sums[0] + sums[1] + sums[2] + sums[3] + sums[4] + sums[5] + sums[6] + sums[7]


def candidate_products(
    const float[:, ::1] vectors, const int32_t[::1] words, const float[:, ::1] queries,
    const int64_t[::1] sizes,
):
    """For each candidate, the dot product of its word's vector and its step's query.

    `words` has the candidates of all steps end to end, and `sizes` how many each step has.
    """
    cdef float[::1] products = np.empty(words.shape[0], np.float32)
    cdef Py_ssize_t step, at, done = 0, width = vectors.shape[1]
    if width % 8 or queries.shape[1] != width or np.sum(sizes) != words.shape[0]:
        raise ValueError("the shapes do not agree")
    with nogil:
        for step in range(sizes.shape[0]):
            for at in range(done, done + sizes[step]):
                products[at] = dot(&vectors[words[at], 0], &queries[step, 0], width)
            done += sizes[step]
    return products.base


def attend(
    const float[:, :, ::1] states, const float[:, :, ::1] keys, const float[:, ::1] charges,
    const int64_t[::1] sizes, const float[:, ::1] transitions, const float[:, ::1] queries,
    const int32_t[::1] sentences, const uint8_t[:, ::1] jumps, const uint8_t[:, ::1] coverages,
):
    """For each hypothesis: the probability of each position and last of NULL, and its context vector.

    `states`, `keys` and `charges` are by sentence and position, and the end is at a sentence's size.
    `transitions` is by jump and coverage. The last four are by hypothesis. A query has a part to match the
    states, a weight for each jump and each coverage, as a key has, and last the score of NULL.
    """
    cdef Py_ssize_t count = queries.shape[0], width = states.shape[2], places = states.shape[1]
    cdef Py_ssize_t row, line, at, i, size, jump, coverage, kinds = transitions.shape[0]
    cdef float[:, ::1] probabilities = np.zeros((count, places + 1), np.float32)
    cdef float[:, ::1] contexts = np.zeros((count, width), np.float32)
    cdef float scale = 1 / sqrtf(width), highest, total, null, charge, share
    cdef const float* query
    cdef const float* state
    cdef float* scores
    cdef float* context
    if jumps.shape[1] != places or queries.shape[1] != width + keys.shape[2] + 1:
        raise ValueError("the shapes do not agree")
    with nogil:
        for row in range(count):
            line, query = sentences[row], &queries[row, 0]
            size, scores, context, charge = sizes[line], &probabilities[row, 0], &contexts[row, 0], 0
            for at in range(size + 1):
                jump, coverage = jumps[row, at], coverages[row, at]
                scores[at] = scale * dot(query, &states[line, at, 0], width) + transitions[jump, coverage]
                scores[at] += query[width + jump] + keys[line, at, jump]
                scores[at] += query[width + kinds + coverage] + keys[line, at, kinds + coverage]
                if at < size and coverage < 5:  # the end is charged for each word that is still unused
                    charge += charges[line, at]
            scores[size] -= charge
            highest, total = scores[0], 0
            for at in range(size + 1):
                highest = max(highest, scores[at])
            for at in range(size + 1):
                scores[at] = expf(scores[at] - highest)
                total += scores[at]
            null = expf(min(query[queries.shape[1] - 1] - highest, 60))
            for at in range(size + 1):
                share, state = scores[at] / total, &states[line, at, 0]
                if share > 1e-6:
                    for i in range(width):
                        context[i] += share * state[i]
                scores[at] /= total + null
            scores[places] = null / (total + null)
    return probabilities.base, contexts.base
