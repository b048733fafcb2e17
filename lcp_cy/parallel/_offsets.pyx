"""Finds which target line each source line translates: its own, or one nearby."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t

import numpy as np


def shared_words(
    const uint32_t[::1] source,
    const int64_t[::1] source_lines,
    const uint32_t[::1] target,
    const int64_t[::1] target_lines,
    const int64_t[::1] starts,
    const int64_t[::1] translations,
    const float[::1] gains,
    const float[::1] rates,
    int reach,
):
    """For each source line and each offset from -reach to reach, the evidence of that target line's words.

    Source word w has translations[starts[w]:starts[w + 1]]. Finding target word t is worth gains[t],
    less what chance would give, by t's share rates[t] of all target words. One more column is left free.
    """
    cdef int64_t lines = source_lines.shape[0] - 1, line, other, at, entry, word, visit = 0
    cdef int64_t words = gains.shape[0]
    if target_lines.shape[0] != lines + 1 or not starts.shape[0] - 1 == rates.shape[0] == words:
        raise ValueError("the sides or the tables differ in length")
    if max(np.max(source, initial=0), np.max(target, initial=0), np.max(translations, initial=0)) >= words:
        raise ValueError("a word is not in the tables")
    cdef float[:, ::1] evidence = np.zeros((lines, 2 * reach + 2), np.float32)
    cdef int64_t[::1] wanted_by = np.full(words, -1, np.int64), found_in = np.zeros(words, np.int64)
    cdef float by_chance, total
    with nogil:
        for line in range(lines):
            by_chance = 0
            for at in range(source_lines[line], source_lines[line + 1]):
                for entry in range(starts[source[at]], starts[source[at] + 1]):
                    word = translations[entry]
                    if wanted_by[word] != line:
                        wanted_by[word] = line
                        by_chance += rates[word] * gains[word]
            for other in range(max(line - reach, 0), min(line + reach + 1, lines)):
                total, visit = 0, visit + 1
                for at in range(target_lines[other], target_lines[other + 1]):
                    word = target[at]
                    if wanted_by[word] == line and found_in[word] != visit:
                        found_in[word] = visit
                        total += gains[word]
                total -= by_chance * (target_lines[other + 1] - target_lines[other])
                evidence[line, other - line + reach] = total
    return evidence.base


def best_path(const float[:, ::1] evidence, const double[::1] costs, Py_ssize_t home):
    """The column for each row that gathers the most evidence (Viterbi), starting and ending at `home`.

    Moving to column c costs costs[c].
    """
    cdef Py_ssize_t rows = evidence.shape[0], width = evidence.shape[1], row, column, best = home
    if not 0 <= home < width == costs.shape[0]:
        raise ValueError("each column needs a cost, and one must be home")
    cdef uint8_t[:, ::1] moved = np.zeros((rows, width), np.uint8)
    cdef double[::1] totals = np.full(width, -np.inf)
    cdef int32_t[::1] leaders = np.empty(rows, np.int32), path = np.empty(rows, np.int32)
    cdef double leading
    with nogil:
        totals[home] = 0
        for row in range(rows):
            leaders[row], leading = <int32_t>best, totals[best]
            for column in range(width):
                moved[row, column] = leading - costs[column] > totals[column]
                totals[column] = max(totals[column], leading - costs[column]) + evidence[row, column]
            for column in range(width):
                if totals[column] > totals[best]:
                    best = column
        column = best if totals[best] - costs[home] > totals[home] else home
        for row in range(rows - 1, -1, -1):
            path[row] = <int32_t>column
            if moved[row, column]:
                column = leaders[row]
    return path.base
