# A hash table from byte strings to 16 bytes of the caller's choice, with linear probing.
#
# A key of up to 15 bytes lives in its slot, so most look-ups touch one cache line. Keys are read 16 bytes
# at a time: callers keep PADDING readable bytes after every key.

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport free, realloc
from libc.string cimport memcmp, memcpy, memset

from ._bits cimport load64
from ._memory cimport allocate, release


cdef enum:
    PADDING = 16
    INLINE_KEY = 15
    LONG_TAG = 0xFF

cdef struct Key:
    # Short: the bytes, with size + 1 in the top byte of `high`.
    # Long: a hash in `low`; LONG_TAG over the key's place in the arena in `high`.
    uint64_t low
    uint64_t high  # 0 in an empty slot

cdef struct Tally:
    int64_t count
    int64_t index

cdef struct Cut:
    uint16_t ids[7]
    uint16_t size

cdef struct Spill:
    # For what a Cut cannot hold. It leaves that Cut's size at 0.
    uint32_t start
    uint32_t size

cdef union Value:
    Tally tally
    Cut cut
    Spill spill

cdef struct Slot:
    Key key
    Value value

cdef struct Table:
    # All zeros is a table that table_reserve has yet to allocate. At most half of the slots are used.
    Slot* slots
    size_t capacity
    size_t used
    int shift
    uint8_t* arena  # long keys, each after its uint32 size
    size_t arena_used
    size_t arena_capacity


cdef inline Key make_key(const uint8_t* text, size_t size) noexcept nogil:
    cdef Key key
    cdef size_t i
    cdef uint64_t mask, spills
    if size <= INLINE_KEY:
        # No branch on the size: it is the least predictable thing about a word.
        mask = (<uint64_t>1 << ((size & 7) * 8)) - 1
        spills = 0 - <uint64_t>(size >> 3)
        key.low = load64(text) & (mask | spills)
        key.high = (load64(text + 8) & mask & spills) | (<uint64_t>(size + 1) << 56)
        return key
    key.low = size
    for i in range(0, size - 8, 8):
        key.low = (key.low ^ load64(text + i)) * 0x9E3779B97F4A7C15ULL
        key.low ^= key.low >> 29
    key.low = (key.low ^ load64(text + size - 8)) * 0x9E3779B97F4A7C15ULL
    key.high = <uint64_t>LONG_TAG << 56
    return key


cdef inline size_t table_home(const Table* table, Key key) noexcept nogil:
    cdef uint64_t x = key.low ^ (key.high * 0xD6E8FEB86659FD93ULL)
    return ((x ^ (x >> 32)) * 0x9E3779B97F4A7C15ULL) >> table.shift


cdef inline const uint8_t* long_key(const Table* table, const Slot* slot, uint32_t* size) noexcept nogil:
    cdef const uint8_t* record = table.arena + (slot.key.high & 0x00FFFFFFFFFFFFFFULL)
    memcpy(size, record, 4)
    return record + 4


cdef inline Slot* table_find(const Table* table, Key key, const uint8_t* text, size_t size) noexcept nogil:
    # The key's slot, or the empty slot where it belongs. The usual case is short enough to be inlined.
    cdef Slot* slot = table.slots + table_home(table, key)
    if size <= INLINE_KEY and ((slot.key.low ^ key.low) | (slot.key.high ^ key.high)) == 0:
        return slot
    return table_probe(table, key, text, size)


cdef inline Slot* table_probe(const Table* table, Key key, const uint8_t* text, size_t size) noexcept nogil:
    cdef size_t i = table_home(table, key)
    cdef Slot* slot
    cdef const uint8_t* stored
    cdef uint32_t stored_size
    while True:
        slot = table.slots + i
        if size <= INLINE_KEY:
            if ((slot.key.low ^ key.low) | (slot.key.high ^ key.high)) == 0:
                return slot
        elif slot.key.low == key.low and slot.key.high >> 56 == LONG_TAG:
            stored = long_key(table, slot, &stored_size)
            if stored_size == size and memcmp(stored, text, size) == 0:
                return slot
        if slot.key.high == 0:
            return slot
        i = (i + 1) & (table.capacity - 1)


cdef inline int table_reserve(Table* table, size_t more) except -1 nogil:
    # Makes room for `more` keys. Slots found before this call are void after it.
    if 2 * (table.used + more) <= table.capacity:
        return 0
    cdef Table old = table[0]
    cdef size_t capacity = 1024, i, j
    cdef int shift = 54
    cdef Key key
    while capacity < 2 * (table.used + more):
        capacity *= 2
        shift -= 1
    cdef void* allocation = allocate(capacity * sizeof(Slot))
    if allocation == NULL:
        raise MemoryError()
    table.slots, table.capacity, table.shift = <Slot*>allocation, capacity, shift
    for i in range(old.capacity):
        key = old.slots[i].key
        if key.high != 0:
            if key.high >> 56 == LONG_TAG:
                key.high = <uint64_t>LONG_TAG << 56
            j = table_home(table, key)
            while table.slots[j].key.high != 0:
                j = (j + 1) & (capacity - 1)
            table.slots[j] = old.slots[i]
    release(old.slots, old.capacity * sizeof(Slot))
    return 0


cdef inline int table_claim(
    Table* table, Slot* slot, Key key, const uint8_t* text, size_t size
) except -1 nogil:
    # Fills the empty slot that table_find gave, after table_reserve. Its value is all zeros.
    cdef size_t needed = table.arena_used + size + 4
    cdef uint32_t stored_size = <uint32_t>size
    cdef void* grown
    if size > INLINE_KEY:
        if needed > table.arena_capacity:
            grown = realloc(table.arena, 2 * needed)
            if grown == NULL:
                raise MemoryError()
            table.arena, table.arena_capacity = <uint8_t*>grown, 2 * needed
        memcpy(table.arena + table.arena_used, &stored_size, 4)
        memcpy(table.arena + table.arena_used + 4, text, size)
        key.high |= table.arena_used
        table.arena_used = needed
    slot.key = key
    table.used += 1
    return 0


cdef inline size_t table_key(const Table* table, const Slot* slot, uint8_t* out) noexcept nogil:
    # The size of a used slot's key. Its bytes go to `out`, unless that is NULL.
    cdef uint32_t size, i
    cdef const uint8_t* stored
    if slot.key.high >> 56 == LONG_TAG:
        stored = long_key(table, slot, &size)
        if out != NULL:
            memcpy(out, stored, size)
        return size
    size = <uint32_t>(slot.key.high >> 56) - 1
    if out != NULL:
        for i in range(size):
            out[i] = <uint8_t>((slot.key.low if i < 8 else slot.key.high) >> ((i & 7) * 8))
    return size


cdef inline size_t table_bytes(const Table* table) noexcept nogil:
    return table.capacity * sizeof(Slot) + table.arena_capacity


cdef inline void table_clear(Table* table) noexcept nogil:
    memset(table.slots, 0, table.capacity * sizeof(Slot))
    table.used = table.arena_used = 0


cdef inline void table_free(Table* table) noexcept nogil:
    release(table.slots, table.capacity * sizeof(Slot))
    free(table.arena)
    memset(table, 0, sizeof(Table))
