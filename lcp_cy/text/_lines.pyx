"""Lines of text that native code reads without the GIL, and their words."""

cimport cython
from cpython.tuple cimport PyTuple_GET_ITEM
from cpython.unicode cimport PyUnicode_DATA, PyUnicode_DecodeUTF8, PyUnicode_GET_LENGTH, PyUnicode_KIND
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memchr, memcmp, memcpy

from ..base._bits cimport load64, lowest_bit, prefetch
from ..base._table cimport PADDING

import numpy as np

from ..base.errors import LcpError


cdef extern from "Python.h":
    bint PyUnicode_IS_ASCII(object text)

cdef enum:
    LINE_LIMIT = 16 << 20

MAX_LINE_BYTES = LINE_LIMIT

ctypedef fused Character:
    uint8_t
    uint16_t
    uint32_t


cdef int point_at(Line* line, object text) except -1:
    if not isinstance(text, str):
        raise TypeError(f"a line must be a str, not {type(text).__name__}")
    if PyUnicode_GET_LENGTH(text) > LINE_LIMIT:
        refuse_long_line()
    line.data = PyUnicode_DATA(text)
    line.size = <uint32_t>PyUnicode_GET_LENGTH(text)
    line.width = 0 if PyUnicode_IS_ASCII(text) else PyUnicode_KIND(text)
    return 0


@cython.final
cdef class Lines:
    """A read-only sequence of lines. It points into its source and copies no text."""

    @staticmethod
    def from_strings(strings, Py_ssize_t start=0):
        """`start` is the index of the first, for errors."""
        cdef Lines lines = Lines()
        cdef tuple owner = tuple(strings)
        cdef Py_ssize_t i
        lines.owner = owner
        lines.items.resize(len(owner))
        for i in range(len(owner)):
            prefetch(PyTuple_GET_ITEM(owner, min(i + 16, len(owner) - 1)))
            if not isinstance(owner[i], str):
                raise TypeError(f"the line at index {start + i} must be a str, not {type(owner[i]).__name__}")
            point_at(&lines.items[i], owner[i])
        return lines

    @staticmethod
    def from_block(bytes block, Py_ssize_t limit=LINE_LIMIT):
        """The lines of valid UTF-8, without their line ends and leading byte-order marks."""
        cdef Lines lines = Lines()
        cdef const char* start = block
        cdef const char* end = start + len(block)
        cdef const char* stop
        cdef const char* following
        lines.owner = block
        with nogil:
            while start < end:
                stop = <const char*>memchr(start, 10, end - start)
                following = end if stop == NULL else stop + 1
                if stop == NULL:
                    stop = end
                elif stop > start and (stop - 1)[0] == 13:
                    stop -= 1
                while stop - start >= 3 and memcmp(start, b"\xef\xbb\xbf", 3) == 0:
                    start += 3
                if stop - start > limit:
                    refuse_long_line()
                lines.items.push_back(Line(start, <uint32_t>(stop - start), 0))
                start = following
        return lines

    @staticmethod
    def from_offsets(const uint8_t[::1] text, const int64_t[::1] offsets):
        """Line i is text[offsets[i]:offsets[i + 1]], which must be valid UTF-8."""
        cdef Lines lines = Lines()
        cdef Py_ssize_t i
        cdef const uint8_t* data = <const uint8_t*>b""
        if text.shape[0]:
            data = &text[0]
        lines.owner = text
        lines.items.reserve(offsets.shape[0])
        for i in range(offsets.shape[0] - 1):
            if not 0 <= offsets[i] <= offsets[i + 1] <= text.shape[0]:
                raise LcpError("offsets point outside their text")
            if offsets[i + 1] - offsets[i] > LINE_LIMIT:
                refuse_long_line()
            lines.items.push_back(Line(data + offsets[i], <uint32_t>(offsets[i + 1] - offsets[i]), 0))
        return lines

    def __len__(self):
        return self.items.size()

    def starts_with(self, bytes prefix):
        """Whether the first line of a block does."""
        cdef Line first = self.items.at(0)
        return first.size >= len(prefix) and memcmp(first.data, <const char*>prefix, len(prefix)) == 0

    def sizes(self):
        """Each line's length, in characters or bytes: a measure of the work that it takes."""
        cdef int64_t[::1] sizes = np.empty(self.items.size(), np.int64)
        cdef size_t i
        for i in range(self.items.size()):
            sizes[i] = self.items[i].size
        return sizes.base

    def characters(self):
        """Each line's length in characters."""
        cdef int64_t[::1] sizes = self.sizes()
        cdef size_t i
        cdef uint32_t at, continuing
        with nogil:
            for i in range(self.items.size()):
                continuing = 0
                for at in range(0 if self.items[i].width else self.items[i].size):
                    continuing += (<const uint8_t*>self.items[i].data)[at] >> 6 == 2
                sizes[i] -= continuing
        return sizes.base

    def strings(self, size_t step=1):
        """Every line, or one in `step`."""
        cdef Reader reader = Reader()
        cdef list strings = []
        cdef size_t i
        for i in range((self.items.size() + step - 1) // step):
            reader.load(&self.items[i * step])
            strings.append(PyUnicode_DecodeUTF8(<const char*>reader.text.data(), reader.size, NULL))
        return strings


cdef int refuse_long_line() except -1 with gil:
    raise LcpError(f"a line is longer than the limit of {LINE_LIMIT >> 20} MiB")


cdef int refuse_surrogate(uint32_t code) except -1 with gil:
    raise LcpError(f"a line holds the lone surrogate U+{code:04X}, which is not text: check its decoding")


cdef Py_ssize_t to_utf8(const Character* text, size_t size, uint8_t* out) except -1 nogil:
    cdef uint8_t* start = out
    cdef size_t i
    cdef uint32_t code
    for i in range(size):
        code = text[i]
        if code < 0x80:
            out[0] = <uint8_t>code
            out += 1
        elif code < 0x800:
            out[0], out[1] = 0xC0 | code >> 6, 0x80 | code & 0x3F
            out += 2
        elif code < 0x10000:
            if code >> 11 == 0x1B:
                refuse_surrogate(code)
            out[0], out[1], out[2] = 0xE0 | code >> 12, 0x80 | code >> 6 & 0x3F, 0x80 | code & 0x3F
            out += 3
        else:
            out[0], out[1] = 0xF0 | code >> 18, 0x80 | code >> 12 & 0x3F
            out[2], out[3] = 0x80 | code >> 6 & 0x3F, 0x80 | code & 0x3F
            out += 4
    return out - start


cdef extern from * nogil:
    """
    #if defined(__SSE2__) || defined(_M_X64)  /* every x86-64 has it */
    #include <emmintrin.h>
    #define LCP_VECTORS 1
    static inline uint64_t lcp_either(const void* text, char one, char other) {
        __m128i x = _mm_loadu_si128((const __m128i*)text);
        return _mm_movemask_epi8(
            _mm_or_si128(_mm_cmpeq_epi8(x, _mm_set1_epi8(one)), _mm_cmpeq_epi8(x, _mm_set1_epi8(other))));
    }
    #else
    #define LCP_VECTORS 0
    #define lcp_either(text, one, other) 0
    #endif
    """
    const bint VECTORS "LCP_VECTORS"
    uint64_t either "lcp_either"(const void* sixteen, char one, char other) noexcept


cdef inline uint64_t equal_bytes(uint64_t eight, uint64_t byte) noexcept nogil:
    # The top bit of each of the eight bytes that equals `byte`.
    cdef uint64_t x = eight ^ (byte * 0x0101010101010101ULL)
    return ~(((x & 0x7F7F7F7F7F7F7F7FULL) + 0x7F7F7F7F7F7F7F7FULL) | x) & 0x8080808080808080ULL


@cython.final
cdef class Reader:
    cdef int load(self, const Line* line) except -1 nogil:
        cdef size_t room = <size_t>line.size * (4 if line.width else 1) + PADDING
        if self.text.size() < room:
            self.text.resize(room)
        cdef uint8_t* text = self.text.data()
        if line.width == 0:
            memcpy(text, line.data, line.size)
            self.size = line.size
        elif line.width == 1:
            self.size = to_utf8(<const uint8_t*>line.data, line.size, text)
        elif line.width == 2:
            self.size = to_utf8(<const uint16_t*>line.data, line.size, text)
        else:
            self.size = to_utf8(<const uint32_t*>line.data, line.size, text)
        if line.width and self.size > LINE_LIMIT:  # UTF-8 was measured when its lines were made
            refuse_long_line()
        return 0

    cdef Py_ssize_t read(self, const Line* line, Spacing spacing) except -1 nogil:
        # Loads the line and finds its words. Returns their number.
        self.load(line)
        cdef uint32_t size = <uint32_t>self.size, start = 0, base, i, stop
        if self.words.size() < size + 1:
            self.words.resize(size + 1)
        cdef Word* words = self.words.data()
        if spacing == WHOLE:
            words[0] = Word(0, size)
            return 1
        if size == 0:
            return 0
        cdef const uint8_t* text = self.text.data()
        cdef uint64_t tab = 9 if spacing == COLLAPSE else 32, gaps, eight
        cdef bint keep = spacing == KEEP
        cdef Py_ssize_t count = 0
        # One bit for each of 64 bytes, so that the loop over words mispredicts once for them all.
        for base in range(0, size, 64):
            gaps = 0
            for i in range(0, min(size - base, 64U) if VECTORS else 0, 16):
                gaps |= either(text + base + i, 32, tab) << i
            for i in range(0, 0 if VECTORS else min(size - base, 64U), 8):
                eight = load64(text + base + i)
                eight = equal_bytes(eight, 32) | equal_bytes(eight, tab)
                gaps |= (eight * 0x0002040810204081ULL) >> 56 << i
            if size - base < 64:
                gaps &= (<uint64_t>1 << (size - base)) - 1
            while gaps:
                stop = base + lowest_bit(gaps)
                words[count] = Word(start, stop - start)
                count += keep | (stop > start)
                start = stop + 1
                gaps &= gaps - 1
        words[count] = Word(start, size - start)
        return count + (keep | (size > start))
