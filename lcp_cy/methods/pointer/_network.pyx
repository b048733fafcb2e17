"""The parts of the network that would take numpy many passes over memory.

numpy keeps the matrix products, tanh and exp, for which it has the processor's widest instructions.
"""

from libc.math cimport expf, sqrtf
from libc.stdint cimport int32_t, int64_t, uint8_t

from ...base._bits cimport prefetch

import numpy as np


cdef enum:
    LANES = 8  # sums that stay apart, so that the compiler may use vector instructions

cdef float HIGHEST = 80  # that a common word's score may be above the best candidate's
cdef float NEVER = -1000


cdef inline float total_of(const float* sums) noexcept nogil:
    return ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]))


cdef inline float dot(const float* left, const float* right, Py_ssize_t size) noexcept nogil:
    # The size is a multiple of LANES.
    cdef float[LANES] sums = [0, 0, 0, 0, 0, 0, 0, 0]
    cdef Py_ssize_t i, lane
    for i in range(size // LANES):
        for lane in range(LANES):
            sums[lane] += left[LANES * i + lane] * right[LANES * i + lane]
    return total_of(sums)


def add_rows(float[:, ::1] sums, const float[:, ::1] table, const int32_t[:] rows):
    """Does `sums += table[rows]`."""
    cdef Py_ssize_t at, i, width = sums.shape[1]
    cdef const float* row
    cdef float* total
    if table.shape[1] != width or rows.shape[0] != sums.shape[0]:
        raise ValueError("the shapes do not agree")
    with nogil:
        for at in range(rows.shape[0]):
            total, row = &sums[at, 0], &table[rows[at], 0]
            for i in range(width):
                total[i] += row[i]


def remember(const float[:, ::1] gates, const float[:, ::1] earlier, const int32_t[::1] parents):
    """An LSTM's next memory, from each parent's `earlier` one, and its output gate.

    `gates` are in torch's order, after tanh. The sigmoid of x is half of 1 + tanh(x / 2).
    """
    cdef Py_ssize_t row, i, width = earlier.shape[1]
    cdef float[:, ::1] memories = np.empty((gates.shape[0], width), np.float32)
    cdef float[:, ::1] leaving = np.empty((gates.shape[0], width), np.float32)
    cdef const float* gate
    cdef const float* before
    cdef float* out
    cdef float half = 0.5, one = 1
    if gates.shape[1] != 4 * width or parents.shape[0] != gates.shape[0]:
        raise ValueError("the shapes do not agree")
    with nogil:
        for row in range(gates.shape[0]):
            gate, before, out = &gates[row, 0], &earlier[parents[row], 0], &memories[row, 0]
            for i in range(width):
                out[i] = half * ((gate[width + i] + one) * before[i] + (gate[i] + one) * gate[2 * width + i])
            out = &leaving[row, 0]
            for i in range(width):
                out[i] = half * (gate[3 * width + i] + one)
    return memories.base, leaving.base


def judge(
    const float[:, ::1] hidden, const float[::1] floors, const float[:, ::1] weights, float[:, ::1] out
):
    """Does `out[:] = maximum(hidden, floors) @ weights.T`, for two outputs."""
    cdef Py_ssize_t row, i, lane, width = hidden.shape[1]
    cdef float[LANES] first, second
    cdef const float* values
    cdef const float* least = &floors[0]
    cdef const float* of_first = &weights[0, 0]
    cdef const float* of_second = &weights[1, 0]
    cdef float value
    with nogil:
        for row in range(hidden.shape[0]):
            values = &hidden[row, 0]
            for lane in range(LANES):
                first[lane], second[lane] = 0, 0
            for i in range(width // LANES):
                for lane in range(LANES):
                    value = max(values[LANES * i + lane], least[LANES * i + lane])
                    first[lane] += value * of_first[LANES * i + lane]
                    second[lane] += value * of_second[LANES * i + lane]
            out[row, 0], out[row, 1] = total_of(first), total_of(second)


def score_words(
    float[:, ::1] scores, const float[::1] biases, const float[:, ::1] queries, const float[:, ::1] vectors,
    const int32_t[::1] words, const int64_t[::1] sizes, const float[::1] trusts, const float[::1] bonuses,
):
    """Completes each step's row of `scores`, and moves it to where exp cannot overflow.

    It adds the common words' `biases`, and puts the candidates after them. `words`, `trusts` and `bonuses`
    have those of all steps end to end, and `sizes` how many each step has.
    """
    cdef Py_ssize_t step, at, i, done = 0, width = vectors.shape[1], last = words.shape[0] - 1
    cdef Py_ssize_t first = biases.shape[0]
    cdef float own, best, highest = HIGHEST
    cdef const float* bias = &biases[0]
    cdef float* row
    if width % LANES or queries.shape[1] != width or np.sum(sizes) != words.shape[0]:
        raise ValueError("the shapes do not agree")
    with nogil:
        for step in range(sizes.shape[0]):
            row, best = &scores[step, 0], 0
            for at in range(done, done + sizes[step]):
                for i in range(width // 16):
                    prefetch(&vectors[words[min(at + 8, last)], 16 * i])
                own = trusts[at] * dot(&vectors[words[at], 0], &queries[step, 0], width) + bonuses[at]
                row[first + at - done], best = own, own if at == done else max(best, own)
            done += sizes[step]
            for i in range(first):
                own = row[i] + bias[i] - best
                row[i] = own if own < highest else highest
            for i in range(first, first + sizes[step]):
                row[i] -= best
            for i in range(first + sizes[step], scores.shape[1]):
                row[i] = NEVER


def mean_probabilities(list members):
    """From each member's odds, which are in proportion to its probabilities. It overwrites the first's."""
    cdef float[:, ::1] means = members[0]
    cdef const float[:, ::1] odds
    cdef float[LANES] sums
    cdef Py_ssize_t number, at, i, lane, columns = means.shape[1], count = len(members)
    cdef const float* row
    cdef float* mean
    cdef float scale
    for number in range(count):
        odds = members[number]
        if columns % LANES or odds.shape[0] != means.shape[0] or odds.shape[1] != columns:
            raise ValueError("the shapes do not agree")
        with nogil:
            for at in range(means.shape[0]):
                mean, row = &means[at, 0], &odds[at, 0]
                for lane in range(LANES):
                    sums[lane] = 0
                for i in range(columns // LANES):
                    for lane in range(LANES):
                        sums[lane] += row[LANES * i + lane]
                scale = 1 / (count * total_of(sums))
                if number:
                    for i in range(columns):
                        mean[i] += scale * row[i]
                else:
                    for i in range(columns):
                        mean[i] *= scale
    return members[0]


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
