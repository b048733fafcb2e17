from libc.stdint cimport uint32_t, uint64_t

from ..base._bits cimport fold


cdef class Draw:
    cdef uint64_t key  # of the seed, the side and the block of epochs
    cdef uint32_t position  # of the epoch in its block
    cdef readonly uint32_t trials
    cdef readonly uint32_t first, choices  # the run of trials that is drawn from
    cdef readonly int fixed  # the trial of every line, or -1 to sample
    cdef readonly bint by_word


cdef inline uint32_t swap_partner(uint64_t key, uint32_t step, uint32_t size) noexcept nogil:
    return step + <uint32_t>(((fold(key, step) >> 32) * (size - step)) >> 32)


cdef inline uint32_t shuffled(uint64_t key, uint32_t position, uint32_t size) noexcept nogil:
    # What a Fisher-Yates shuffle of 0..size-1 leaves at `position`, found by undoing its swaps.
    cdef uint32_t source = swap_partner(key, position, size)
    while position:
        position -= 1
        source = position if swap_partner(key, position, size) == source else source
    return source


cdef inline uint32_t line_trial(Draw draw, uint64_t line) noexcept nogil:
    if draw.fixed >= 0:
        return draw.fixed
    return draw.first + shuffled(fold(draw.key, line), draw.position, draw.choices)


cdef inline uint32_t word_trial(Draw draw, uint64_t line, uint64_t word) noexcept nogil:
    cdef uint64_t key = fold(fold(fold(draw.key, line), draw.choices), word)
    return draw.first + shuffled(key, draw.position, draw.choices)
