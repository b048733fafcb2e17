# Counts under 64-bit keys, from which any one fold of the corpus can be left out.
#
# Most keys occur in one fold only, and their entry names it. A key of several folds has a further entry for
# each. A key may also head a list of the words that were counted under it.

from libc.stdint cimport int32_t, uint8_t, uint64_t
from libcpp.vector cimport vector

from ...base._bits cimport fold as mix
from ...base._bits cimport prefetch
from ...base._memory cimport Large


cdef enum:
    FOLDS = 10
    ALWAYS = FOLDS  # the fold of counts that are never left out
    NO_FOLD = FOLDS + 1  # leaves nothing out
    SEVERAL = 15
    FOLD_BITS = 15

cdef struct Entry:
    uint64_t key  # with the fold in its lowest bits. 0 in an empty entry
    int32_t count
    int32_t head  # the list's latest node, or 0

cdef struct Node:
    int32_t word
    int32_t next

cdef struct Counts:
    vector[Entry, Large[Entry]] entries  # a power of two, at most 70% used
    size_t used
    vector[uint8_t] marks  # a byte for each entry, with a bit set for each key that belongs there
    vector[Node] nodes  # node 0 ends every list


cdef inline Entry* entry_of(Counts* counts, uint64_t key) noexcept nogil:
    # The key's entry, or the empty one where it belongs.
    cdef size_t mask = counts.entries.size() - 1, at = (key >> 4) & mask
    while counts.entries[at].key and (counts.entries[at].key ^ key) >> 4:
        at = (at + 1) & mask
    return &counts.entries[at]


cdef inline bint may_have(Counts* counts, uint64_t key) noexcept nogil:
    # False for most keys that it lacks. The marks are small enough for the processor's cache.
    return counts.marks[(key >> 4) & (counts.marks.size() - 1)] >> (key >> 61) & 1


cdef inline void mark(Counts* counts, uint64_t key) noexcept nogil:
    counts.marks[(key >> 4) & (counts.marks.size() - 1)] |= 1 << (key >> 61)


cdef inline void fetch(Counts* counts, uint64_t key) noexcept nogil:
    # Starts to bring the key's entry from memory.
    prefetch(&counts.entries[(key >> 4) & (counts.entries.size() - 1)])


cdef inline uint64_t in_fold(uint64_t key, int fold) noexcept nogil:
    return mix(key, (<uint64_t>1 << 40) + fold)


cdef inline int32_t count_of(Counts* counts, uint64_t key, int without) noexcept nogil:
    if not may_have(counts, key):
        return 0
    cdef Entry* entry = entry_of(counts, key)
    if entry.key & FOLD_BITS == SEVERAL and without != NO_FOLD:
        return entry.count - entry_of(counts, in_fold(key, without)).count
    return 0 if <int>(entry.key & FOLD_BITS) == without else entry.count


cdef inline int make_room(Counts* counts) except -1 nogil:
    # For a few more keys. Entries found before this call are void after it.
    cdef vector[Entry, Large[Entry]] old
    cdef size_t at
    if 10 * (counts.used + 8) > 7 * counts.entries.size():
        old.swap(counts.entries)
        counts.entries.assign(max(2 * old.size(), <size_t>1024), Entry(0, 0, 0))
        counts.marks.assign(counts.entries.size(), 0)
        for at in range(old.size()):
            if old[at].key:
                mark(counts, old[at].key)
                entry_of(counts, old[at].key)[0] = old[at]
    return 0


cdef inline Entry* _raise(Counts* counts, uint64_t key, int32_t amount, int fold) noexcept nogil:
    cdef Entry* entry = entry_of(counts, key)
    if not entry.key:
        entry.key = key >> 4 << 4 | fold
        counts.used += 1
        mark(counts, key)
    entry.count += amount
    return entry


cdef inline Entry* add_count(Counts* counts, uint64_t key, int32_t amount, int fold) noexcept nogil:
    cdef Entry* entry = _raise(counts, key, amount, fold)
    cdef int first = entry.key & FOLD_BITS
    if first != fold:
        if first != SEVERAL:
            _raise(counts, in_fold(key, first), entry.count - amount, first)
            entry.key |= SEVERAL
        _raise(counts, in_fold(key, fold), amount, fold)
    return entry


cdef inline int add_word(
    Counts* counts, uint64_t key, int32_t word, int32_t amount, int fold
) except -1 nogil:
    # Counts the word under mix(key, word), and all the list's words together under the key itself.
    make_room(counts)
    cdef Entry* head = add_count(counts, key, amount, fold)
    if add_count(counts, mix(key, word), amount, fold).count == amount:
        counts.nodes.push_back(Node(word, head.head))
        head.head = counts.nodes.size() - 1
    return 0
