"""Spells a word in the pieces that every trial starts from: the marker, letters, bytes, protected strings."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memcmp

from ..text._lines cimport Lines, Reader, next_character

import numpy as np

from ..text.pieces import MARKER


@cython.final
cdef class Alphabet:
    def __init__(self, letters, protected=()):
        self.letters = list(letters)
        self.first = FIRST_PROTECTED + len(protected)
        self.end = self.first + len(self.letters)
        self.marked = self.letters[:1] == [MARKER]
        self.ids.resize(ord(max(self.letters, default="a")) + 1)
        for number, letter in enumerate(self.letters):
            if letter != MARKER:
                self.ids[ord(letter)] = self.first + number
        encoded = [text.encode() for text in protected]
        self.protected_strings = encoded
        self.protected_by_byte.resize(256)
        for _, number in sorted([(-len(text), number) for number, text in enumerate(encoded)]):
            self.protected_by_byte[encoded[number][0]].push_back(number)

    cdef int32_t find_protected(self, const uint8_t* text, size_t room) noexcept nogil:
        # The number of the longest protected string at `text`, or -1.
        cdef int32_t number
        cdef size_t size
        for number in self.protected_by_byte[text[0]]:
            size = self.protected_strings[number].size()
            if size <= room and memcmp(self.protected_strings[number].data(), text, size) == 0:
                return number
        return -1

    cdef uint32_t spell(self, const uint8_t* text, uint32_t size, int32_t* out) noexcept nogil:
        # Writes at most size + 1 ids, and returns how many.
        cdef uint32_t count = self.marked, at = 0, step, code, i
        cdef const int32_t* ids = self.ids.data()
        cdef size_t known = self.ids.size()
        cdef bint protects = self.first > FIRST_PROTECTED
        cdef int32_t number
        out[0] = self.first
        while at < size:
            if protects:
                number = self.find_protected(text + at, size - at)
                if number >= 0:
                    out[count] = FIRST_PROTECTED + number
                    count += 1
                    at += <uint32_t>self.protected_strings[number].size()
                    continue
            code = next_character(text + at, &step)
            if code < known and ids[code]:
                out[count] = ids[code]
                count += 1
            else:
                for i in range(at, min(at + step, size)):
                    out[count] = FIRST_BYTE + text[i]
                    count += 1
            at += step
        return count

    def count_characters(self, Lines words not None, const int64_t[::1] counts):
        """How often each code point occurs outside protected strings."""
        if counts.shape[0] != len(words):
            raise ValueError("one count is needed for each word")
        cdef int64_t[::1] totals = np.zeros(0x110000, np.int64)
        cdef Reader reader = Reader()
        cdef Py_ssize_t i
        cdef uint32_t at, step
        cdef int32_t number = -1
        with nogil:
            for i in range(counts.shape[0]):
                reader.load(&words.items[i])
                at = 0
                while at < reader.size:
                    if self.first > FIRST_PROTECTED:
                        number = self.find_protected(&reader.text[at], reader.size - at)
                    if number >= 0:
                        step = <uint32_t>self.protected_strings[number].size()
                    else:
                        totals[min(next_character(&reader.text[at], &step), 0x10FFFFU)] += counts[i]
                    at += step
        return totals.base
