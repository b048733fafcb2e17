# Memory for large arrays that are read at random. With ordinary pages such reads miss the TLB as well as
# the cache, so on Linux this asks for huge pages, as numpy does for its own large arrays.

cdef extern from * nogil:
    """
    #include <stdlib.h>
    #include <new>
    #if defined(__linux__)
    #include <sys/mman.h>
    #endif
    static inline void* lcp_allocate(size_t bytes) {
    #if defined(MADV_HUGEPAGE)
        const size_t page = (size_t)2 << 20;
        if (bytes >= page / 2) {
            void* memory = NULL;
            bytes = (bytes + page - 1) / page * page;
            if (posix_memalign(&memory, page, bytes) != 0) return NULL;
            madvise(memory, bytes, MADV_HUGEPAGE);
            return memory;
        }
    #endif
        return malloc(bytes);
    }
    template <class T> struct lcp_allocator {
        typedef T value_type;
        lcp_allocator() {}
        template <class U> lcp_allocator(const lcp_allocator<U>&) {}
        T* allocate(size_t count) {
            if (void* memory = lcp_allocate(count * sizeof(T))) return (T*)memory;
            throw std::bad_alloc();
        }
        void deallocate(T* memory, size_t) { free(memory); }
        bool operator==(const lcp_allocator&) const { return true; }
        bool operator!=(const lcp_allocator&) const { return false; }
    };
    """
    void* allocate "lcp_allocate"(size_t size) noexcept  # released with free

    cdef cppclass Large "lcp_allocator"[T]:
        pass
