"""One trial of LCP-dropout, a round at a time (Algorithm 2 of the paper).

Pair counts are kept up to date as merges happen. Every new pair holds the piece just made, so two arrays
indexed by its other half find it, and no hash table is needed. _corpus.pxd describes the cells.
"""

cimport cython
from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy
from libcpp.algorithm cimport nth_element, sort
from libcpp.vector cimport vector

from ._bits cimport LABEL_STREAM, fold, load64, prefetch
from ._corpus cimport INSIDE, NO_PAIR, Corpus, Pair, weight_at
from ._memory cimport Large
from ._table cimport PADDING, make_key, table_find
from ._words cimport WordTable

import numpy as np


cdef enum:
    STRIDE = 64  # how many places a pass takes, and so how early memory is asked for

cdef struct Piece:
    int32_t length  # in letters
    int32_t starts_word
    int64_t text  # where its UTF-8 starts in Trial.text
    int64_t size

cdef struct Candidate:
    int64_t count
    uint64_t halves
    int32_t pair

cdef struct Place:
    uint32_t cell
    int32_t pair


cdef extern from * nogil:
    """
    struct lcp_ranks_higher {
        template <class T> bool operator()(const T& a, const T& b) const {
            return a.count != b.count ? a.count > b.count : a.halves < b.halves;
        }
    };
    """
    # Most frequent first. Ties go to the lower-numbered left half, then right half.
    cdef cppclass RanksHigher "lcp_ranks_higher":
        RanksHigher()


@cython.final
cdef class Trial:
    """One thread's workspace. `start` begins a trial in it, and `run_round` advances that trial."""

    cdef Corpus corpus
    cdef WordTable reserved, union
    cdef int64_t trial_size, max_length, top_numerator, top_denominator
    cdef uint64_t key, rounds_run
    cdef int64_t room  # how many pieces the union can still take
    cdef bint confined  # whether `live` has been cut down to the pairs that the full union allows
    cdef readonly int64_t tokens
    cdef readonly list round_sizes

    cdef int32_t[::1] cells
    cdef vector[Piece] pieces
    cdef vector[uint8_t] text, labels, joined
    # These three only grow, and are used up to their counts.
    cdef vector[Pair, Large[Pair]] pairs
    cdef vector[uint32_t, Large[uint32_t]] places  # of the pairs that this trial made
    cdef vector[Place] made  # by the current merge
    cdef size_t pair_count, place_count, made_count
    cdef int32_t first_new  # the first pair that the current merge made
    cdef vector[int32_t] live  # pairs that may merge, given the right labels
    cdef size_t screened  # pairs from here on have not been considered for `live`
    cdef vector[int32_t] pair_before, pair_after  # by other half; those of older pieces are stale
    cdef vector[Candidate] candidates
    cdef size_t found  # how many of `candidates` are in use
    cdef vector[Pair] merged  # each as it was when it merged

    def __init__(
        self, Corpus corpus not None, WordTable reserved not None, trial_size, top_k, max_piece_length
    ):
        self.corpus, self.reserved = corpus, reserved
        self.trial_size, self.max_length = trial_size, max_piece_length
        self.top_numerator, self.top_denominator = top_k.numerator, top_k.denominator
        # numpy asks for huge pages from 4 MiB on (see _memory.pxd).
        self.cells = np.empty(max(corpus.cells.shape[0], 1 << 20), np.int32)[:corpus.cells.shape[0]]

    def start(self, uint64_t seed, uint64_t index, WordTable union=None, int64_t room=0):
        """Begins trial `index`. It may add `room` pieces to `union`, or any number without one."""
        self.key = fold(fold(LABEL_STREAM, seed), index)
        self.union, self.room = union, INT64_MAX if union is None else room
        self.rounds_run = self.screened = self.confined = 0
        self.tokens, self.round_sizes = self.corpus.tokens, []
        self.pieces.clear()
        self.text.clear()
        cdef bytes letter
        cdef uint8_t byte
        for letter in map(str.encode, self.corpus.alphabet.letters):
            self.pieces.push_back(Piece(1, False, self.text.size(), len(letter)))
            for byte in letter:
                self.text.push_back(byte)
        if self.corpus.alphabet.marked:
            self.pieces[0].starts_word = True
        with nogil:
            memcpy(&self.cells[0], &self.corpus.cells[0], 4 * self.cells.shape[0])
            self.pair_count, self.place_count = self.corpus.pairs.shape[0], 0
            self.make_room(0)
            if self.pair_count:
                memcpy(self.pairs.data(), &self.corpus.pairs[0], self.pair_count * sizeof(Pair))
            self.pair_before.assign(self.pieces.size(), NO_PAIR)
            self.pair_after.assign(self.pieces.size(), NO_PAIR)
            self.live.clear()
            self.merged.clear()

    @property
    def size(self):
        return self.pieces.size()

    def run_round(self, bytes labels=None):
        """Labels, ranks and merges. Returns False if no labels could ever merge anything more.

        `labels`, one for each piece of the trial, replaces the random ones.
        """
        if labels is not None and <size_t>len(labels) != self.pieces.size():
            raise ValueError("one label is needed for each piece")
        cdef const uint8_t* given = NULL
        if labels is not None:
            given = labels
        cdef size_t before = self.pieces.size()
        with nogil:
            self.assign_labels(given)
            self.find_candidates()
            self.keep_top_candidates()
            self.merge_candidates()
        if self.pieces.size() > before:
            self.round_sizes.append(self.pieces.size() - before)
        return not self.live.empty()

    cdef int assign_labels(self, const uint8_t* given) except -1 nogil:
        cdef uint64_t key = fold(self.key, self.rounds_run)
        cdef size_t i
        self.rounds_run += 1
        self.labels.resize(self.pieces.size())
        for i in range(self.pieces.size()):
            # A piece that starts a word can only be a left half, so label 0 would waste its round.
            self.labels[i] = given[i] if given else (fold(key, i) >> 63) | self.pieces[i].starts_word
        return 0

    cdef int find_candidates(self) except -1 nogil:
        # Brings `live` up to date, and collects its pairs labelled 10.
        cdef size_t i, kept = 0, found = 0
        if self.room == 0 and not self.confined:
            self.confined = True
            self.live.clear()
            self.screened = 0
        for i in range(self.screened, self.pair_count):
            if self.pairs[i].count > 0 and self.may_merge(&self.pairs[i]):
                self.live.push_back(<int32_t>i)
        self.screened = self.pair_count
        if self.candidates.size() < self.live.size():
            self.candidates.resize(self.live.size())
        cdef int32_t* live = self.live.data()
        cdef const uint8_t* labels = self.labels.data()
        cdef const Pair* pairs = self.pairs.data()
        cdef Candidate* candidates = self.candidates.data()
        cdef const Pair* pair
        for i in range(self.live.size()):
            pair = pairs + live[i]
            candidates[found] = Candidate(pair.count, <uint64_t>pair.left << 32 | pair.right, live[i])
            found += (pair.count > 0) & (labels[pair.left] > labels[pair.right])
            live[kept] = live[i]
            kept += pair.count > 0
        self.live.resize(kept)
        self.found = found
        return 0

    cdef bint may_merge(self, const Pair* pair) except -1 nogil:
        cdef const Piece* left = &self.pieces[pair.left]
        cdef const Piece* right = &self.pieces[pair.right]
        if pair.left == pair.right or left.length + right.length > self.max_length:
            return False
        if self.confined:
            return self.holds(self.union, pair)
        # Every reserved spelling starts with "<".
        return self.text[left.text] != ord("<") or not self.holds(self.reserved, pair)

    cdef size_t join(self, const Pair* pair) except 0 nogil:
        # Spells the pair's result into `joined`, and returns its size.
        cdef Piece left = self.pieces[pair.left], right = self.pieces[pair.right]
        cdef size_t size = left.size + right.size
        if self.joined.size() < size + PADDING:
            self.joined.resize(size + PADDING)
        memcpy(&self.joined[0], &self.text[left.text], left.size)
        memcpy(&self.joined[left.size], &self.text[right.text], right.size)
        return size

    cdef bint holds(self, WordTable pieces, const Pair* pair) except -1 nogil:
        cdef size_t size = self.join(pair)
        cdef const uint8_t* text = self.joined.data()
        return table_find(&pieces.table, make_key(text, size), text, size).key.high != 0

    cdef void keep_top_candidates(self) noexcept nogil:
        if self.found == 0:
            return
        cdef size_t top = max(
            1, (<int64_t>self.found * self.top_numerator + self.top_denominator - 1) // self.top_denominator
        )
        cdef Candidate* candidates = self.candidates.data()
        # Most candidates are rare. Counting those first leaves few to be compared.
        cdef size_t[256] rare
        cdef size_t i, above = self.found, kept = 0
        cdef int64_t floor = 0
        for i in range(256):
            rare[i] = 0
        for i in range(self.found):
            rare[min(candidates[i].count, 255)] += 1
        while floor < 255 and above - rare[floor] >= top:
            above -= rare[floor]
            floor += 1
        for i in range(self.found):
            candidates[kept] = candidates[i]
            kept += candidates[i].count >= floor
        nth_element(candidates, candidates + top - 1, candidates + kept, RanksHigher())
        sort(candidates, candidates + top, RanksHigher())
        self.found = top

    cdef int merge_candidates(self) except -1 nogil:
        cdef size_t i, chosen = 0
        cdef size_t wanted = max(0, self.trial_size - <int64_t>self.pieces.size())
        for i in range(self.found):
            if chosen == wanted:
                break
            if self.union is not None and not self.holds(self.union, &self.pairs[self.candidates[i].pair]):
                if self.room == 0:
                    continue
                self.room -= 1
            self.candidates[chosen] = self.candidates[i]
            chosen += 1
        # Pairs labelled 10 never overlap, so no merge of this round changes the count of another.
        for i in range(chosen):
            prefetch(self.places_of(self.candidates[min(i + 2, chosen - 1)].pair))
            self.prefetch_cells(self.candidates[min(i + 1, chosen - 1)].pair)
            self.add_piece(self.pairs[self.candidates[i].pair])
            if chosen == wanted:
                self.merge_for_last_time(self.candidates[i].pair)
            else:
                self.merge(self.candidates[i].pair)
        return 0

    cdef int add_piece(self, Pair pair) except -1 nogil:
        cdef Piece left = self.pieces[pair.left]
        cdef size_t size = self.join(&pair), start = self.text.size()
        self.text.resize(start + size)
        memcpy(&self.text[start], self.joined.data(), size)
        self.pieces.push_back(
            Piece(left.length + self.pieces[pair.right].length, left.starts_word, start, size)
        )
        self.pair_before.push_back(NO_PAIR)
        self.pair_after.push_back(NO_PAIR)
        self.merged.push_back(pair)
        self.tokens -= pair.count
        return 0

    cdef const uint32_t* places_of(self, int32_t number) noexcept nogil:
        if number < self.corpus.pairs.shape[0]:
            return &self.corpus.places[self.pairs[number].first]
        return &self.places[self.pairs[number].first]

    cdef void prefetch_cells(self, int32_t number) noexcept nogil:
        cdef const uint32_t* places = self.places_of(number)
        cdef uint32_t i
        for i in range(min(self.pairs[number].places, <uint32_t>STRIDE)):
            prefetch(&self.cells[places[i]])

    cdef void merge_for_last_time(self, int32_t number) noexcept nogil:
        # After the last round nothing reads the counts, and only the cuts matter.
        cdef const uint32_t* places = self.places_of(number)
        cdef int32_t length = self.pieces[self.pairs[number].left].length
        cdef uint32_t i, count = self.pairs[number].places
        for i in range(count):
            prefetch(&self.cells[places[min(i + STRIDE, count - 1)]])
            if self.cells[places[i]] == number:
                self.cells[places[i] + length] = INSIDE

    cdef int merge(self, int32_t number) except -1 nogil:
        # Replaces the pair by the newest piece everywhere. The work is cache misses and unpredictable tests,
        # so it goes in short passes without branches, each asking for the memory that the next one needs.
        cdef int32_t piece = <int32_t>self.pieces.size() - 1, length = self.pieces[piece].length, old
        cdef int32_t left_length = self.pieces[self.pairs[number].left].length
        cdef const uint32_t* places = self.places_of(number)
        cdef uint32_t i, at, stride, start, found, stale, count = self.pairs[number].places
        cdef int32_t* cells = &self.cells[0]
        cdef uint32_t[STRIDE] merging
        cdef Place[STRIDE] neighbours
        self.first_new, self.made_count = <int32_t>self.pair_count, 0
        for stride in range((count + STRIDE - 1) // STRIDE):
            start, found = stride * STRIDE, 0
            for i in range(start, min(start + STRIDE, count)):
                prefetch(&cells[places[min(i + STRIDE, count - 1)]])
                merging[found] = places[i]
                found += cells[places[i]] == number
            self.make_room(2 * found)

            stale = 0
            for i in range(found):
                at = merging[i]
                old = cells[at + left_length]
                prefetch(self.pairs.data() + old)
                neighbours[stale] = Place(at, old)
                stale += old != NO_PAIR
                cells[at] = NO_PAIR
                cells[at + left_length] = INSIDE
                cells[at + length - 1] = -length
            self.renew_pairs(neighbours, stale, piece, True)

            stale = 0
            for i in range(found):
                at = merging[i] + min(cells[merging[i] - 1], -1)
                prefetch(self.pairs.data() + cells[at])
                neighbours[stale] = Place(at, cells[at])
                stale += cells[at] != NO_PAIR
            self.renew_pairs(neighbours, stale, piece, False)
        self.pairs[number].count = 0
        return self.list_new_places()

    cdef inline int make_room(self, size_t more) except -1 nogil:
        if self.pairs.size() < self.pair_count + more + 1:
            self.pairs.resize(self.pair_count + more + 4096)
        if self.made.size() < self.made_count + more:
            self.made.resize(self.made_count + more + 4096)
        return 0

    cdef inline void renew_pairs(
        self, const Place* stale, uint32_t count, int32_t piece, bint piece_is_left
    ) noexcept nogil:
        # Each stale pair has had one half swallowed by `piece`, and gives way to a pair that holds it.
        cdef int32_t* by_other = self.pair_after.data() if piece_is_left else self.pair_before.data()
        cdef Pair* pairs = self.pairs.data()
        cdef Place* made = self.made.data() + self.made_count
        cdef int32_t total = <int32_t>self.pair_count, first_new = self.first_new, other, number
        cdef int64_t weight
        cdef uint32_t i
        cdef bint is_new
        for i in range(count):
            weight = weight_at(self.corpus, stale[i].cell)
            pairs[stale[i].pair].count -= weight
            other = pairs[stale[i].pair].right if piece_is_left else pairs[stale[i].pair].left
            # The next free pair is filled in whether or not it is then taken.
            pairs[total] = Pair(0, piece if piece_is_left else other, other if piece_is_left else piece, 0, 0)
            is_new = by_other[other] < first_new
            number = by_other[other] + ((total - by_other[other]) & -is_new)
            total += is_new
            by_other[other] = self.cells[stale[i].cell] = number
            pairs[number].count += weight
            pairs[number].places += 1
            made[i] = Place(stale[i].cell, number)
        self.pair_count = total
        self.made_count += count

    cdef int list_new_places(self) except -1 nogil:
        # A pair gets all its places from the merge that made it, so they can be listed side by side.
        cdef size_t i
        cdef Pair* pair
        for i in range(self.first_new, self.pair_count):
            self.place_count += self.pairs[i].places
            self.pairs[i].first = self.place_count
        if self.places.size() < self.place_count:
            self.places.resize(self.place_count + 4096)
        for i in range(self.made_count, 0, -1):
            pair = &self.pairs[self.made[i - 1].pair]
            pair.first -= 1
            self.places[pair.first] = self.made[i - 1].cell
        return 0

    def merges(self):
        """The halves and count of each merge, and the results as UTF-8 text and offsets into it."""
        cdef Py_ssize_t count = self.merged.size(), letters = self.pieces.size() - count, i
        cdef int32_t[:, ::1] halves = np.empty((count, 2), np.int32)
        cdef int64_t[::1] counts = np.empty(count, np.int64)
        cdef int64_t[::1] offsets = np.full(count + 1, self.text.size(), np.int64)
        for i in range(count):
            halves[i, 0], halves[i, 1] = self.merged[i].left, self.merged[i].right
            counts[i] = self.merged[i].count
            offsets[i] = self.pieces[letters + i].text
        return halves.base, counts.base, (<char*>self.text.data())[:self.text.size()], offsets.base

    def cuts(self):
        """One bit for each cell, set where a piece starts, and one more set bit after them."""
        cdef Py_ssize_t size = self.cells.shape[0], block, i
        cdef uint64_t[::1] cuts = np.zeros(size // 64 + 2, np.uint64)
        cdef uint8_t[64] starts
        with nogil:
            for block in range(size // 64):
                for i in range(64):
                    starts[i] = self.cells[64 * block + i] >= NO_PAIR
                for i in range(0, 64, 8):  # the product gathers eight bytes of 0 or 1 into its top byte
                    cuts[block] |= (load64(starts + i) * 0x0102040810204080ULL) >> 56 << i
            for i in range(size - size % 64, size + 1):
                cuts[i >> 6] |= <uint64_t>(i == size or self.cells[i] >= NO_PAIR) << (i & 63)
        return cuts.base
