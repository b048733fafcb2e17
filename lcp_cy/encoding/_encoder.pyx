"""Encodes lines, remembering how each trial cuts each word."""

cimport cython
from cpython.list cimport PyList_New, PyList_SET_ITEM
from cpython.ref cimport Py_INCREF
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset
from libcpp.vector cimport vector

from ..base._bits cimport prefetch
from ..model._alphabet cimport Alphabet
from ..model._merges cimport Merger, Merges, MergeTable
from ..text._lines cimport WHOLE, Line, Lines, Reader, Spacing, Word, make_keys, point_at
from ._draw cimport Draw, line_trial, word_trial
from ..base._table cimport (
    Key, Slot, Spill, Table, make_key, table_bytes, table_claim, table_clear, table_find, table_free,
    table_reserve
)

import numpy as np


cdef enum:
    LONGEST_REMEMBERED = 40  # bytes; longer words, like lines without spaces, seldom come again
    SLACK = 8  # ids that a copy of fixed size may write past the end of a line
    MANY_WORDS = 1 << 15  # a table of more takes 4 MiB
    AGREED_IDS = 5  # of a Cut's 7. The other two are a bit for each trial that is known to cut the word so
    AGREED_TRIALS = 32
    RESULT_IDS = 2 << 20
    BRIEF = 1024  # bytes of a line that is done sooner than another thread could take the GIL

CACHE_BYTES = 40 << 20


@cython.final
cdef class ThreadEncoder:
    """One thread's encoder. It forgets every word when its cache passes `cache_bytes`."""

    cdef Alphabet alphabet
    cdef list tables
    cdef vector[const Merges*] merges
    cdef Reader reader
    cdef Merger merger
    cdef vector[Table] caches  # by trial; each value is a Cut, or a Spill that points into `spilled`
    # Lines that come one at a time take turns among all the caches, which then outgrow the processor's.
    # Most trials cut most words alike, so for such lines this holds each word's first cut.
    cdef Table agreed
    cdef vector[int32_t] spilled, line_ids
    cdef object spare
    cdef size_t limit
    cdef uint32_t last_trial  # the one that remembered a word last
    cdef readonly size_t remembered_bytes

    def __init__(self, Alphabet alphabet not None, tables, size_t cache_bytes=CACHE_BYTES):
        cdef MergeTable table
        self.alphabet, self.tables, self.limit = alphabet, list(tables), cache_bytes
        self.reader, self.merger = Reader(), Merger()
        for table in self.tables:
            self.merges.push_back(&table.merges)
        self.caches.resize(len(self.tables))
        memset(self.caches.data(), 0, self.caches.size() * sizeof(Table))

    def __dealloc__(self):
        self.forget()

    cdef void forget(self) noexcept nogil:
        cdef size_t i
        for i in range(self.caches.size()):
            table_free(&self.caches[i])
        table_free(&self.agreed)
        self.spilled.clear()
        self.remembered_bytes = 0

    cdef inline uint32_t cut(
        self, uint32_t trial, const uint8_t* text, uint32_t size, int32_t* out
    ) except? 0 nogil:
        return self.merger.apply(self.merges[trial], out, self.alphabet.spell(text, size, out))

    cdef int remember(
        self, uint32_t trial, const uint8_t* text, uint32_t size, const int32_t* ids, uint32_t count
    ) except -1 nogil:
        if self.remembered_bytes > self.limit:
            self.forget()
        cdef Table* cache = &self.caches[trial]
        if cache.capacity == 0 and self.caches[self.last_trial].used > MANY_WORDS:
            # A batch that fills such a table for each trial would pass the limit, so the memory is reused.
            cache[0], self.caches[self.last_trial] = self.caches[self.last_trial], cache[0]
            table_clear(cache)
        self.last_trial = trial
        cdef size_t before = table_bytes(cache)
        cdef Key key = make_key(text, size)
        table_reserve(cache, 1)
        cdef Slot* slot = table_find(cache, key, text, size)
        table_claim(cache, slot, key, text, size)
        cdef uint32_t i, bits = 0
        for i in range(min(count, 7U)):
            slot.value.cut.ids[i] = ids[i]
            bits |= ids[i]
        if count <= 7 and bits <= 0xFFFF:
            slot.value.cut.size = count
        else:
            slot.value.spill = Spill(self.spilled.size(), count)
            for i in range(count):
                self.spilled.push_back(ids[i])
            self.remembered_bytes += 4 * count
        self.remembered_bytes += table_bytes(cache) - before
        return 0

    cdef bint agree(
        self, uint32_t trial, const uint8_t* text, uint32_t size, const int32_t* ids, uint32_t count
    ) except -1 nogil:
        # Whether `agreed` now gives this cut for this trial.
        cdef uint32_t i, unlike = 0
        for i in range(count):
            unlike |= ids[i] >> 16
        if unlike or count > AGREED_IDS:
            return False
        if self.remembered_bytes > self.limit:
            self.forget()
        cdef size_t before = table_bytes(&self.agreed)
        cdef Key key = make_key(text, size)
        table_reserve(&self.agreed, 1)
        cdef Slot* slot = table_find(&self.agreed, key, text, size)
        if slot.key.high == 0:
            table_claim(&self.agreed, slot, key, text, size)
            slot.value.cut.size = count
            for i in range(count):
                slot.value.cut.ids[i] = ids[i]
        self.remembered_bytes += table_bytes(&self.agreed) - before
        for i in range(count):
            unlike |= slot.value.cut.ids[i] ^ ids[i]
        if unlike or slot.value.cut.size != count:
            return False
        slot.value.cut.ids[AGREED_IDS + (trial >> 4)] |= 1 << (trial & 15)
        return True

    cdef inline uint32_t recall(self, const Slot* slot, int32_t* out) noexcept nogil:
        cdef uint16_t[SLACK] narrow
        cdef int i
        if slot.value.cut.size == 0:
            memcpy(out, &self.spilled[slot.value.spill.start], 4 * slot.value.spill.size)
            return slot.value.spill.size
        # The whole Cut is widened, which takes two moves and no test. The next word overwrites the excess.
        memcpy(narrow, &slot.value.cut, 2 * SLACK)
        for i in range(SLACK):
            out[i] = narrow[i]
        return slot.value.cut.size

    cdef Py_ssize_t encode_words(
        self, Py_ssize_t count, Draw draw, uint64_t index, bint cached, bint alone, int32_t* out
    ) except -1 nogil:
        # Encodes the reader's line into `out`, which has room for its size + 1 + SLACK ids.
        cdef const uint8_t* line = self.reader.text.data()
        cdef const Word* words = self.reader.words.data()
        cdef bint by_word = draw.by_word
        cdef uint32_t trial = 0 if by_word else line_trial(draw, index), size, pieces
        cdef const Table* cache = &self.caches[trial]
        cdef int32_t* start = out
        cdef const uint8_t* text
        cdef const Slot* slot
        cdef Py_ssize_t i
        cdef bint mixed = alone and draw.fixed < 0 and draw.trials <= AGREED_TRIALS
        make_keys(self.reader, count, &self.agreed if mixed else <Table*>cache)
        cdef const Key* keys = self.reader.keys.data()
        for i in range(count):
            text, size = line + words[i].start, words[i].size
            if by_word:
                trial = word_trial(draw, index, i)
                cache = &self.caches[trial]
            if size > LONGEST_REMEMBERED or not cached:
                out += self.cut(trial, text, size, out)
                continue
            if mixed and self.agreed.capacity:
                slot = table_find(&self.agreed, keys[i], text, size)
                if slot.value.cut.ids[AGREED_IDS + (trial >> 4)] >> (trial & 15) & 1:
                    out += self.recall(slot, out)
                    continue
            if cache.capacity:
                slot = table_find(cache, keys[i], text, size)
                if slot.key.high != 0:
                    out += self.recall(slot, out)
                    continue
            pieces = self.cut(trial, text, size, out)
            if not (mixed and self.agree(trial, text, size, out, pieces)):
                self.remember(trial, text, size, out, pieces)
            out += pieces
        return out - start

    cdef int check(self, Draw draw) except -1:
        if draw.trials != self.merges.size():
            raise ValueError("the draw is for another model")
        return 0

    cdef Py_ssize_t encode_line(self, const Line* line, Spacing spacing, Draw draw, uint64_t index) except -1:
        # Leaves the ids in `line_ids`, and returns their number.
        self.check(draw)
        cdef Py_ssize_t count = self.reader.read(line, spacing)
        if self.line_ids.size() < self.reader.size + 1 + SLACK:
            self.line_ids.resize(self.reader.size + 1 + SLACK)
        if self.reader.size <= BRIEF:
            return self.encode_words(count, draw, index, True, True, self.line_ids.data())
        with nogil:
            count = self.encode_words(count, draw, index, True, True, self.line_ids.data())
        return count

    def encode(
        self,
        Lines lines not None,
        Spacing spacing,
        Draw draw not None,
        uint64_t first_index,
        const int64_t[::1] order,
        int64_t[::1] lengths,
        room=None,
    ):
        """The ids of the lines that `order` names, end to end. Line i's length goes to lengths[i].

        They are put at the start of the array `room`, if they fit.
        """
        self.check(draw)
        cdef Py_ssize_t i, count, used = 0, total = min(len(lines), lengths.shape[0])
        cdef const Line* items = lines.items.data()
        for i in range(order.shape[0]):
            if not 0 <= order[i] < total:
                raise IndexError("no such line")
        with nogil:
            for i in range(order.shape[0]):
                if i + 8 < order.shape[0]:
                    prefetch(items + order[i + 8])
                    prefetch(&lengths[order[i + 8]])
                    prefetch(items[order[i + 2]].data)
                    prefetch(<const char*>items[order[i + 2]].data + 64)
                    prefetch(<const char*>items[order[i + 2]].data + 128)
                count = self.reader.read(items + order[i], spacing)
                if self.line_ids.size() < used + self.reader.size + 1 + SLACK:
                    self.line_ids.resize(used + self.reader.size + 1 + SLACK)
                count = self.encode_words(
                    count, draw, first_index + order[i], spacing != WHOLE, False, self.line_ids.data() + used
                )
                lengths[order[i]] = count
                used += count
        if room is None or len(room) < used:
            # Results are carved from arrays large enough to get huge pages, which saves most page faults.
            if self.spare is None or len(self.spare) < used:
                self.spare = np.empty(max(used, RESULT_IDS), np.int32)
            room, self.spare = self.spare, self.spare[used:]
        result = room[:used]
        cdef int32_t[::1] ids = result
        if used:
            with nogil:
                memcpy(&ids[0], self.line_ids.data(), 4 * used)
        return result


@cython.final
cdef class Pool:
    """Encoders for as many threads as have used it at once."""

    cdef Alphabet alphabet
    cdef Spacing spacing
    cdef object tables, normalized
    cdef readonly list idle  # lists pop and append atomically; a lock could be left held in a forked child
    cdef tuple numbers  # every id as an object, so that a line allocates none

    def __init__(self, Alphabet alphabet not None, tables, piece_count, Spacing spacing, normalized):
        self.alphabet, self.tables, self.spacing, self.normalized = alphabet, tables, spacing, normalized
        self.idle, self.numbers = [], tuple(range(piece_count))

    cpdef ThreadEncoder take(self):
        try:
            return self.idle.pop()
        except IndexError:
            return ThreadEncoder(self.alphabet, self.tables)

    def encode_line(self, text, Draw draw not None, uint64_t index):
        cdef Line line
        point_at(&line, text)
        if self.normalized is not None:
            text = self.normalized(text)
            point_at(&line, text)
        cdef ThreadEncoder encoder = self.take()
        cdef Py_ssize_t count = encoder.encode_line(&line, self.spacing, draw, index), i
        cdef list ids = PyList_New(count)
        for i in range(count):
            number = self.numbers[encoder.line_ids[i]]
            Py_INCREF(number)
            PyList_SET_ITEM(ids, i, number)
        self.idle.append(encoder)
        return ids


def scatter(const int32_t[::1] ids, const int64_t[::1] order, const int64_t[::1] offsets, int32_t[::1] out):
    """Copies what ThreadEncoder.encode gave for `order` to each line's place in `out`."""
    cdef Py_ssize_t i, size, used = 0
    with nogil:
        for i in range(order.shape[0]):
            if i + 16 < order.shape[0] and out.shape[0]:
                prefetch(&offsets[order[i + 16]])
                prefetch(&out[0] + offsets[order[i + 8]])
                prefetch(&out[0] + offsets[order[i + 8]] + 16)
                prefetch(&out[0] + offsets[order[i + 8]] + 32)
            size = offsets[order[i] + 1] - offsets[order[i]]
            if size:
                memcpy(&out[offsets[order[i]]], &ids[used], 4 * size)
            used += size
