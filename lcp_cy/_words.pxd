from libc.stdint cimport uint8_t

from ._table cimport Slot, Table


cdef class WordTable:
    cdef Table table  # each value is a Tally, whose index counts words in order of arrival

    cdef Slot* enter(self, const uint8_t* text, size_t size) except NULL nogil
