"""The state that every trial starts from: distinct words as letters, with their pairs counted and located."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy
from libcpp.vector cimport vector

from ..base._bits cimport prefetch
from ..base._table cimport Key, Slot, Table, table_claim, table_find, table_free, table_home, table_reserve
from ..model._alphabet cimport Alphabet
from ..text._lines cimport Lines, Reader

import numpy as np

from ..base.errors import LcpError

# Each merge of two cells makes up to two pairs, and pairs are numbered with 31 bits.
MAX_CELLS = 500_000_000
BIGRAM = np.dtype([("count", "i8"), ("left", "i4"), ("right", "i4"), ("first", "u4"), ("places", "u4")])

cdef enum:
    AHEAD = 16  # how many steps early to ask for memory


@cython.final
cdef class Corpus:
    def __init__(
        self, Lines words not None, const int64_t[::1] counts, Alphabet alphabet not None,
        bytes kinds not None,
    ):
        """`kinds` has a byte for each letter. Two neighbours form a pair only if theirs share a bit."""
        if counts.shape[0] != len(words) or len(kinds) != len(alphabet.letters):
            raise ValueError("one count is needed for each word, and one kind for each letter")
        self.alphabet = alphabet
        spell_words(self, words, counts)
        count_pairs(self, kinds)
        list_places(self)


cdef int spell_words(Corpus corpus, Lines words, const int64_t[::1] counts) except -1:
    # Leaves each cell holding the id of its letter.
    cdef const int64_t[::1] order = np.argsort(np.negative(counts), kind="stable")
    cdef Py_ssize_t i
    cdef int32_t[::1] cells = np.empty(words.sizes().sum() + counts.shape[0] + 2, np.int32)
    cdef uint32_t[::1] starts = np.ones(counts.shape[0] + 1, np.uint32)
    cdef Reader reader = Reader()
    cdef uint32_t size, end = 1, limit = MAX_CELLS
    with nogil:
        cells[0] = 0
        for i in range(counts.shape[0]):
            reader.load(&words.items[order[i]])
            if words.items[order[i]].width:
                raise ValueError("words must be stored as UTF-8")
            size = corpus.alphabet.spell(reader.text.data(), <uint32_t>reader.size, &cells[end])
            corpus.tokens += size * counts[order[i]]
            end += size
            starts[i + 1] = end
            if end > limit:
                break
    if end > limit:
        raise LcpError(f"distinct words pass the limit of {limit:,} characters: learn on part of the text")
    corpus.cells, corpus.word_starts = cells[:end], starts
    return store_weights(corpus, np.asarray(counts)[order], np.asarray(starts))


cdef int store_weights(Corpus corpus, counts, starts) except -1:
    # Cell 0 weighs nothing, and a cell past the last word weighs 1.
    weights = np.concatenate([[0], counts, [1]])
    corpus.repeated_cells = starts[np.count_nonzero(counts > 1)]
    firsts = np.arange(0, corpus.repeated_cells, BLOCK)
    blocks = weights[np.searchsorted(starts, firsts, "right")]
    uneven = np.flatnonzero(blocks != weights[np.searchsorted(starts, firsts + BLOCK - 1, "right")])
    corpus.uneven_weights = weights[np.searchsorted(starts, firsts[uneven, None] + np.arange(BLOCK), "right")]
    blocks[uneven] = ~np.arange(len(uneven))
    corpus.block_weights = blocks
    return 0


cdef inline Key pair_key(const int32_t* letters) noexcept nogil:
    return Key(<uint64_t>letters[0] << 32 | <uint32_t>letters[1], 1)


cdef int count_pairs(Corpus corpus, const uint8_t* kinds) except -1:
    # Turns each cell from its letter into its pair.
    cdef Table numbers = Table(NULL, 0, 0, 0, NULL, 0, 0)
    cdef vector[Bigram] pairs
    cdef int32_t[::1] cells = corpus.cells
    cdef int32_t first = corpus.alphabet.first
    cdef Py_ssize_t word, at, last
    cdef Key key
    cdef Slot* slot
    cdef size_t i
    try:
        with nogil:
            cells[0] = NO_PAIR
            for word in range(corpus.word_starts.shape[0] - 1):
                last = corpus.word_starts[word + 1] - 1
                for at in range(corpus.word_starts[word], last + 1):
                    if (
                        at == last
                        or min(cells[at], cells[at + 1]) < first
                        or not kinds[cells[at] - first] & kinds[cells[at + 1] - first]
                    ):
                        cells[at] = NO_PAIR
                        continue
                    table_reserve(&numbers, 1)
                    if at + AHEAD + 1 < cells.shape[0]:
                        prefetch(numbers.slots + table_home(&numbers, pair_key(&cells[at + AHEAD])))
                    key = pair_key(&cells[at])
                    slot = table_find(&numbers, key, NULL, 0)
                    if slot.key.high == 0:
                        table_claim(&numbers, slot, key, NULL, 0)
                        slot.value.tally.index = pairs.size()
                        pairs.push_back(Bigram(0, cells[at] - first, cells[at + 1] - first, 0, 0))
                    # The low half of the index is the pair's number, and the high half counts its places.
                    slot.value.tally.count += weight_at(corpus, at)
                    slot.value.tally.index += <int64_t>1 << 32
                    cells[at] = <int32_t>slot.value.tally.index
            for i in range(numbers.capacity):
                slot = numbers.slots + i
                if slot.key.high != 0:
                    pairs[<int32_t>slot.value.tally.index].count = slot.value.tally.count
                    pairs[<int32_t>slot.value.tally.index].places = slot.value.tally.index >> 32
    finally:
        table_free(&numbers)
    corpus.pairs = np.empty(pairs.size(), BIGRAM)
    if pairs.size():
        memcpy(&corpus.pairs[0], pairs.data(), pairs.size() * sizeof(Bigram))
    return 0


cdef int list_places(Corpus corpus) except -1:
    cdef uint32_t[::1] cursors = np.empty(corpus.pairs.shape[0], np.uint32)
    cdef int32_t[::1] cells = corpus.cells
    cdef uint32_t total = 0
    cdef Py_ssize_t i
    for i in range(cursors.shape[0]):
        cursors[i] = corpus.pairs[i].first = total
        total += corpus.pairs[i].places
    cdef uint32_t[::1] places = np.empty(total, np.uint32)
    with nogil:
        for i in range(cells.shape[0]):
            if i + AHEAD < cells.shape[0] and cells[i + AHEAD] >= 0:
                prefetch(&places[cursors[cells[i + AHEAD]]])
            if cells[i] >= 0:
                places[cursors[cells[i]]] = <uint32_t>i
                cursors[cells[i]] += 1
    corpus.places = places
    return 0
