# Memory for large arrays that are read at random. With ordinary pages such reads miss the TLB as well as
# the cache, so on Linux this asks for huge pages, as numpy does for its own large arrays. They are mapped
# directly, because in malloc's heap a cache that is emptied and refilled leaves holes.

cdef extern from * nogil:
    """
    #include <stdlib.h>
    #include <new>
    #if defined(__linux__)
    #include <sys/mman.h>
    #endif
    #if defined(MADV_HUGEPAGE) && !defined(__SANITIZE_ADDRESS__)
    static const size_t lcp_page = (size_t)2 << 20;
    static inline size_t lcp_whole_pages(size_t bytes) { return (bytes + lcp_page - 1) & ~(lcp_page - 1); }
    static inline void* lcp_allocate(size_t bytes) {
        if (bytes < lcp_page) return calloc(bytes, 1);
        bytes = lcp_whole_pages(bytes);
        void* mapped = mmap(NULL, bytes + lcp_page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
        if (mapped == MAP_FAILED) return NULL;
        char* memory = (char*)lcp_whole_pages((size_t)mapped);
        size_t before = memory - (char*)mapped;
        if (before) munmap(mapped, before);
        munmap(memory + bytes, lcp_page - before);
        madvise(memory, bytes, MADV_HUGEPAGE);
        return memory;
    }
    static inline void lcp_release(void* memory, size_t bytes) {
        if (bytes < lcp_page) free(memory); else munmap(memory, lcp_whole_pages(bytes));
    }
    #else
    static inline void* lcp_allocate(size_t bytes) { return calloc(bytes, 1); }
    static inline void lcp_release(void* memory, size_t) { free(memory); }
    #endif
    template <class T> struct lcp_allocator {
        typedef T value_type;
        lcp_allocator() {}
        template <class U> lcp_allocator(const lcp_allocator<U>&) {}
        T* allocate(size_t count) {
            if (void* memory = lcp_allocate(count * sizeof(T))) return (T*)memory;
            throw std::bad_alloc();
        }
        void deallocate(T* memory, size_t count) { lcp_release(memory, count * sizeof(T)); }
        bool operator==(const lcp_allocator&) const { return true; }
        bool operator!=(const lcp_allocator&) const { return false; }
    };
    """
    void* allocate "lcp_allocate"(size_t size) noexcept  # zeroed
    void release "lcp_release"(void* memory, size_t size) noexcept

    cdef cppclass Large "lcp_allocator"[T]:
        pass
