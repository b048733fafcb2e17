"""The loops of thin.py."""

from libc.stdint cimport int32_t, int64_t, uint64_t

from ._bits cimport THIN_STREAM, fold

import numpy as np


def lacking(const int32_t[:, ::1] merges, Py_ssize_t piece_count, uint64_t seed, const uint64_t[::1] chances):
    """For each merge of a learned trial, a bit for each copy that lacks it. A chance is out of 2^64."""
    if chances.shape[0] > 64:
        raise ValueError("there are bits for 64 copies")
    cdef uint64_t[::1] by_piece = np.zeros(piece_count, np.uint64)
    cdef uint64_t key, bits
    cdef Py_ssize_t i, copy
    with nogil:
        for i in range(merges.shape[0]):
            key, bits = fold(fold(THIN_STREAM, seed), i), by_piece[merges[i, 0]] | by_piece[merges[i, 1]]
            for copy in range(chances.shape[0]):
                bits |= <uint64_t>(fold(key, copy) < chances[copy]) << copy
            by_piece[merges[i, 2]] = bits
    return np.asarray(by_piece)[np.asarray(merges)[:, 2]]


def tally(
    const int32_t[::1] ids,
    const int64_t[::1] offsets,
    const int64_t[::1] counts,
    const int64_t[::1] order,
    const int32_t[::1] widths,
    size_t cells,
):
    """Each piece's count in the encoded words, and their cuts as `Trial.cuts` gives them.

    `order` is that of the words in the Corpus, and `widths` has the number of cells that each piece takes.
    """
    cdef int64_t[::1] totals = np.zeros(widths.shape[0], np.int64)
    cdef uint64_t[::1] cuts = np.zeros(cells // 64 + 2, np.uint64)
    cdef Py_ssize_t i, j
    cdef size_t at = 1
    with nogil:
        cuts[0] = 3
        for i in range(order.shape[0]):
            for j in range(offsets[order[i]], offsets[order[i] + 1]):
                totals[ids[j]] += counts[order[i]]
                at += widths[ids[j]]
                if at > cells:
                    raise ValueError("the pieces are not those of the corpus")
                cuts[at >> 6] |= <uint64_t>1 << (at & 63)
    return totals.base, cuts.base
