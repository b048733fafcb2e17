from libc.stdint cimport int32_t, uint8_t, uint32_t
from libcpp.string cimport string
from libcpp.vector cimport vector


cdef enum:
    FIRST_BYTE = 4
    FIRST_PROTECTED = 260


cdef class Alphabet:
    cdef readonly int32_t first  # the id of the first letter; pieces below it never merge
    cdef readonly int32_t end  # the id after the last letter
    cdef readonly list letters
    cdef bint marked  # whether the first letter is the marker, which then starts every word
    cdef vector[int32_t] ids  # by code point; 0 for a character that goes as bytes
    cdef vector[string] protected_strings
    cdef vector[vector[int32_t]] protected_by_byte  # by first byte, longest first

    cdef int32_t find_protected(self, const uint8_t* text, size_t room) noexcept nogil
    cdef uint32_t spell(self, const uint8_t* text, uint32_t size, int32_t* out) noexcept nogil
