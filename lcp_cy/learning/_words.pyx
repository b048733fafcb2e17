"""Distinct words with their counts."""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t

from ..base._table cimport Key, Slot, make_key, table_claim, table_find, table_free, table_key, table_reserve
from ..text._lines cimport Lines, Reader, Spacing, Word, make_keys

import numpy as np


cdef inline Slot* enter(WordTable words, Key key, const uint8_t* text, size_t size) except NULL nogil:
    cdef Slot* slot = table_find(&words.table, key, text, size)
    return slot if slot.key.high != 0 else words.insert(key, text, size)


cdef Py_ssize_t tally(
    WordTable table, Lines lines, Spacing spacing, uint32_t* numbers, int64_t* sizes
) except -1:
    # Counts the words of the lines, and returns how many there were. Both outputs may be NULL.
    cdef Reader reader = Reader()
    cdef Py_ssize_t j, count, used = 0
    cdef size_t i
    cdef const uint8_t* text
    cdef const Word* words
    cdef const Key* keys
    cdef Slot* slot
    with nogil:
        for i in range(lines.items.size()):
            count = reader.read(&lines.items[i], spacing)
            make_keys(reader, count, &table.table)
            text, words, keys = reader.text.data(), reader.words.data(), reader.keys.data()
            for j in range(count):
                slot = enter(table, keys[j], text + words[j].start, words[j].size)
                slot.value.tally.count += 1
                if numbers != NULL:
                    numbers[used + j] = <uint32_t>slot.value.tally.index
            if sizes != NULL:
                sizes[i] = count
            table.lines += count > 0
            used += count
    return used


@cython.final
cdef class WordTable:
    """Numbers words from 0 as they arrive, and counts them. One thread writes at a time."""

    def __cinit__(self):
        table_reserve(&self.table, 1)

    def __dealloc__(self):
        table_free(&self.table)

    def __len__(self):
        return self.table.used

    cdef Slot* insert(self, Key key, const uint8_t* text, size_t size) except NULL nogil:
        table_reserve(&self.table, 1)
        cdef Slot* slot = table_find(&self.table, key, text, size)
        slot.value.tally.index = self.table.used
        table_claim(&self.table, slot, key, text, size)
        return slot

    def count(self, Lines lines not None, Spacing spacing):
        tally(self, lines, spacing, NULL, NULL)

    def add(self, Lines lines not None, Spacing spacing):
        """Like `count`, but returns the words' numbers, and how many words each line has."""
        cdef int64_t[::1] sizes = np.empty(len(lines) + 1, np.int64)
        cdef uint32_t[::1] numbers = np.empty(lines.sizes().sum() + len(lines) + 1, np.uint32)
        used = tally(self, lines, spacing, &numbers[0], &sizes[0])
        return numbers.base[:used], sizes.base[:len(lines)]

    def add_counted(self, Lines words not None, const int64_t[::1] counts):
        if counts.shape[0] != len(words):
            raise ValueError("one count is needed for each word")
        cdef Reader reader = Reader()
        cdef Py_ssize_t i
        cdef const uint8_t* text
        with nogil:
            table_reserve(&self.table, counts.shape[0] // 2)
            for i in range(counts.shape[0]):
                reader.load(&words.items[i])
                text = reader.text.data()
                enter(self, make_key(text, reader.size), text, reader.size).value.tally.count += counts[i]

    def count_missing(self, Lines words not None):
        cdef Reader reader = Reader()
        cdef size_t i, missing = 0
        cdef const uint8_t* text
        with nogil:
            for i in range(words.items.size()):
                reader.load(&words.items[i])
                text = reader.text.data()
                missing += (
                    table_find(&self.table, make_key(text, reader.size), text, reader.size).key.high == 0
                )
        return missing

    def contents(self):
        """The words in order of arrival, as UTF-8 text and offsets into it, and their counts."""
        cdef int64_t[::1] offsets = np.zeros(self.table.used + 1, np.int64)
        cdef int64_t[::1] counts = np.empty(self.table.used, np.int64)
        cdef const Slot* slot
        cdef size_t i
        with nogil:
            for i in range(self.table.capacity):
                slot = self.table.slots + i
                if slot.key.high != 0:
                    offsets[slot.value.tally.index + 1] = table_key(&self.table, slot, NULL)
                    counts[slot.value.tally.index] = slot.value.tally.count
            for i in range(self.table.used):
                offsets[i + 1] += offsets[i]
        cdef Py_ssize_t size = offsets[self.table.used]
        cdef uint8_t[::1] text = np.empty(size + 1, np.uint8)
        with nogil:
            for i in range(self.table.capacity):
                slot = self.table.slots + i
                if slot.key.high != 0:
                    table_key(&self.table, slot, &text[offsets[slot.value.tally.index]])
        return text.base[:size], offsets.base, counts.base
