"""Writes numbered strings out as lines: pieces for `encode`, words for a prepared folder."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memcpy

import numpy as np

ctypedef fused Number:
    int32_t
    uint32_t


def join_lines(
    const uint8_t[::1] text,
    const int64_t[::1] text_offsets,
    const Number[::1] numbers,
    const int64_t[::1] offsets,
    bint line_ends,
):
    """Line i is the strings numbers[offsets[i]:offsets[i + 1]], with a space between each two.

    String n is text[text_offsets[n]:text_offsets[n + 1]]. The caller vouches for the offsets and numbers.
    Returns the lines as UTF-8, each followed by LF if `line_ends`, and offsets into them.
    """
    cdef Py_ssize_t count = offsets.shape[0] - 1, line, i, size, used = count + 1
    cdef int64_t[::1] starts = np.zeros(count + 1, np.int64)
    with nogil:
        for i in range(offsets[0], offsets[count]):
            used += text_offsets[numbers[i] + 1] - text_offsets[numbers[i]] + 1
    cdef uint8_t[::1] out = np.empty(used + 16, np.uint8)
    with nogil:
        used = 0
        for line in range(count):
            for i in range(offsets[line], offsets[line + 1]):
                size = text_offsets[numbers[i] + 1] - text_offsets[numbers[i]]
                # A copy of a fixed size is a single move, and the next string overwrites the excess.
                if size <= 16 and text_offsets[numbers[i]] + 16 <= text.shape[0]:
                    memcpy(&out[used], &text[text_offsets[numbers[i]]], 16)
                elif size:
                    memcpy(&out[used], &text[text_offsets[numbers[i]]], size)
                out[used + size] = ord(" ")
                used += size + 1
            used -= offsets[line + 1] > offsets[line]
            out[used] = ord("\n")
            used += line_ends
            starts[line + 1] = used
    return out.base[:used], starts.base
