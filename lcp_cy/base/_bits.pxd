# Machine words, and the counter-based generator behind every random choice (docs/method.md).

from libc.stdint cimport uint64_t


cdef extern from * nogil:
    """
    #include <stdint.h>
    #include <string.h>
    #if defined(_MSC_VER)
    #include <intrin.h>
    #define lcp_prefetch(p) ((void)(p))
    static inline int lcp_lowest_bit(uint64_t x) { unsigned long i; _BitScanForward64(&i, x); return i; }
    #else
    #define lcp_prefetch(p) __builtin_prefetch(p)
    #define lcp_lowest_bit(x) __builtin_ctzll(x)
    #endif
    static inline uint64_t lcp_load64(const void* p) {
        uint64_t x;
        memcpy(&x, p, 8);
    #if defined(__BYTE_ORDER__) && __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
        x = __builtin_bswap64(x);
    #endif
        return x;
    }
    """
    void prefetch "lcp_prefetch"(const void* address) noexcept
    int lowest_bit "lcp_lowest_bit"(uint64_t nonzero) noexcept
    uint64_t load64 "lcp_load64"(const void* little_endian) noexcept


cdef inline int count_bits(uint64_t x) noexcept nogil:
    x -= (x >> 1) & 0x5555555555555555ULL
    x = (x & 0x3333333333333333ULL) + ((x >> 2) & 0x3333333333333333ULL)
    return <int>((((x + (x >> 4)) & 0x0F0F0F0F0F0F0F0FULL) * 0x0101010101010101ULL) >> 56)


# Keys that keep the labels, samples, thinning and pairs of one seed unrelated.
cdef enum:
    LABEL_STREAM = 1
    SAMPLE_STREAM = 2
    THIN_STREAM = 3
    PAIR_STREAM = 4


cdef inline uint64_t fold(uint64_t key, uint64_t counter) noexcept nogil:
    # Output number `counter` of SplitMix64 seeded with `key`. Changing it changes every model and sample.
    cdef uint64_t x = key + (counter + 1) * 0x9E3779B97F4A7C15ULL
    x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9ULL
    x = (x ^ (x >> 27)) * 0x94D049BB133111EBULL
    return x ^ (x >> 31)
