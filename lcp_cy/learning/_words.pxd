from libc.stdint cimport int64_t, uint8_t

from ..base._table cimport Key, Slot, Table


cdef class WordTable:
    cdef Table table  # each value is a Tally, whose index counts words in order of arrival
    cdef public int64_t lines  # how many of the lines added had a word

    cdef Slot* insert(self, Key key, const uint8_t* text, size_t size) except NULL nogil
