"""The loops of a search step that numpy has no quick way for."""

from libc.stdint cimport int32_t, int64_t

import numpy as np


def candidate_products(
    const float[:, ::1] vectors, const int32_t[::1] words, const float[:, ::1] queries,
    const int64_t[::1] rows,
):
    """For each candidate, the dot product of its word's vector and its row's query."""
    cdef float[::1] products = np.empty(words.shape[0], np.float32)
    cdef Py_ssize_t at, i, lane, width = vectors.shape[1]
    cdef float[8] sums  # apart, so that the compiler may use vector instructions
    cdef const float* vector
    cdef const float* query
    if width % 8 or queries.shape[1] != width or rows.shape[0] != words.shape[0]:
        raise ValueError("the shapes do not agree")
    with nogil:
        for at in range(words.shape[0]):
            vector, query, products[at] = &vectors[words[at], 0], &queries[rows[at], 0], 0
            for lane in range(8):
                sums[lane] = 0
            for i in range(width // 8):
                for lane in range(8):
                    sums[lane] += vector[8 * i + lane] * query[8 * i + lane]
            for lane in range(8):
                products[at] += sums[lane]
    return products.base


def best_words(
    float[:, ::1] probabilities, const int32_t[::1] common, const int32_t[::1] columns,
    const int32_t[::1] candidates, const int64_t[::1] sizes, int count,
):
    """Each row's `count` most probable words, and their probabilities. "Unknown" is never one.

    A row of `probabilities` has the `common` words, of which "unknown" is the first, and then its candidates.
    A word that stands in it twice gets the sum, in place. `columns` has each word's among the common, or 0.
    """
    cdef Py_ssize_t rows = probabilities.shape[0], width = common.shape[0], row, at, rank, done = 0
    cdef int32_t[:, ::1] words = np.zeros((rows, count), np.int32)
    cdef float[:, ::1] best = np.zeros((rows, count), np.float32)
    cdef int32_t word
    cdef float probability
    if np.sum(sizes) != candidates.shape[0] or width + np.max(sizes, initial=0) > probabilities.shape[1]:
        raise ValueError("the shapes do not agree")
    with nogil:
        for row in range(rows):
            for at in range(sizes[row]):
                word = columns[candidates[done + at]]
                if word:
                    probabilities[row, width + at] += probabilities[row, word]
                    probabilities[row, word] = 0
            for at in range(width + sizes[row] - 1, 0, -1):
                probability = probabilities[row, at]
                if probability > best[row, count - 1]:
                    word = common[at] if at < width else candidates[done + at - width]
                    for rank in range(count):
                        if probability > best[row, rank]:
                            probability, best[row, rank] = best[row, rank], probability
                            word, words[row, rank] = words[row, rank], word
            done += sizes[row]
    return words.base, best.base
