from libc.stdint cimport uint8_t, uint32_t
from libcpp.vector cimport vector

from ..base._bits cimport prefetch
from ..base._table cimport Key, Table, make_key, table_home


cpdef enum Spacing:
    COLLAPSE = 0  # runs of spaces and tabs part words
    KEEP = 1  # each space parts two words, which may be empty
    WHOLE = 2  # the line is one word

cdef struct Line:
    const void* data
    uint32_t size  # in units of `width`
    uint32_t width  # bytes a character of a Python string, or 0 for UTF-8

cdef struct Word:
    uint32_t start
    uint32_t size


cdef int point_at(Line* line, object text) except -1


cdef class Lines:
    cdef vector[Line] items
    cdef object owner  # keeps the memory behind `items` alive


cdef class Reader:
    # One thread's view of one line: valid UTF-8, followed by PADDING readable bytes.
    cdef vector[uint8_t] text
    cdef size_t size
    cdef vector[Word] words  # only as many as `read` returned are meaningful
    cdef vector[Key] keys  # of those words, after make_keys

    cdef int load(self, const Line* line) except -1 nogil
    cdef Py_ssize_t read(self, const Line* line, Spacing spacing) except -1 nogil


cdef inline int make_keys(Reader reader, Py_ssize_t count, const Table* table) except -1 nogil:
    # Also asks for each word's slot, so that the cache misses of a whole line overlap.
    if reader.keys.size() < <size_t>count:
        reader.keys.resize(count)
    cdef const uint8_t* text = reader.text.data()
    cdef const Word* words = reader.words.data()
    cdef Key* keys = reader.keys.data()
    cdef Table unchanging = table[0]
    cdef Py_ssize_t i
    for i in range(count):
        keys[i] = make_key(text + words[i].start, words[i].size)
        prefetch(unchanging.slots + table_home(&unchanging, keys[i]))
    return 0


cdef inline uint32_t next_character(const uint8_t* text, uint32_t* size) noexcept nogil:
    # The code point at `text`, which is valid UTF-8.
    cdef uint32_t lead = text[0]
    if lead < 0x80:
        size[0] = 1
        return lead
    if lead < 0xE0:
        size[0] = 2
        return (lead & 0x1F) << 6 | (text[1] & 0x3F)
    if lead < 0xF0:
        size[0] = 3
        return (lead & 0x0F) << 12 | (text[1] & 0x3F) << 6 | (text[2] & 0x3F)
    size[0] = 4
    return (lead & 0x07) << 18 | (text[1] & 0x3F) << 12 | (text[2] & 0x3F) << 6 | (text[3] & 0x3F)
