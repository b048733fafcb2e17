"""One trial of LCP-dropout, a round at a time (Algorithm 2 of the paper).

Pair counts are kept up to date as merges happen. Every new pair holds the piece just made, so two arrays
indexed by its other half find it, and no hash table is needed. _corpus.pxd describes the cells.
"""

cimport cython
from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy
from libcpp.algorithm cimport nth_element, sort
from libcpp.vector cimport vector

from ._bits cimport LABEL_STREAM, fold, prefetch
from ._corpus cimport INSIDE, NO_PAIR, Corpus, Pair, weight_at
from ._table cimport PADDING, make_key, table_find
from ._words cimport WordTable

import numpy as np


cdef enum:
    AHEAD = 12  # how many places early to ask for memory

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
    cdef vector[Pair] pairs
    cdef vector[uint32_t] places  # of the pairs that this trial made
    cdef vector[int32_t] live  # pairs that may merge, given the right labels
    cdef size_t screened  # pairs from here on have not been considered for `live`
    cdef vector[int32_t] pair_before, pair_after  # by other half; those of older pieces are stale
    cdef vector[Place] made
    cdef vector[Candidate] candidates
    cdef size_t found  # how many of `candidates` are in use
    cdef vector[Pair] merged  # each as it was when it merged

    def __init__(
        self, Corpus corpus not None, WordTable reserved not None, trial_size, top_k, max_piece_length
    ):
        self.corpus, self.reserved = corpus, reserved
        self.trial_size, self.max_length = trial_size, max_piece_length
        self.top_numerator, self.top_denominator = top_k.numerator, top_k.denominator
        self.cells = np.empty(corpus.cells.shape[0], np.int32)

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
            self.pairs.resize(self.corpus.pairs.shape[0])
            if self.pairs.size():
                memcpy(self.pairs.data(), &self.corpus.pairs[0], self.pairs.size() * sizeof(Pair))
            self.pair_before.assign(self.pieces.size(), NO_PAIR)
            self.pair_after.assign(self.pieces.size(), NO_PAIR)
            self.places.clear()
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
        for i in range(self.screened, self.pairs.size()):
            if self.pairs[i].count > 0 and self.may_merge(&self.pairs[i]):
                self.live.push_back(<int32_t>i)
        self.screened = self.pairs.size()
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

    cdef void merge_for_last_time(self, int32_t number) noexcept nogil:
        # After the last round nothing reads the counts, and only the cuts matter.
        cdef const uint32_t* places = self.places_of(number)
        cdef int32_t length = self.pieces[self.pairs[number].left].length
        cdef uint32_t i, count = self.pairs[number].places
        for i in range(count):
            if i + AHEAD < count:
                prefetch(&self.cells[places[i + AHEAD]])
            if self.cells[places[i]] == number:
                self.cells[places[i] + length] = INSIDE

    cdef int merge(self, int32_t number) except -1 nogil:
        # Replaces the pair by the newest piece everywhere.
        cdef int32_t piece = <int32_t>self.pieces.size() - 1, length = self.pieces[piece].length
        cdef int32_t left_length = self.pieces[self.pairs[number].left].length
        cdef int32_t first_new = <int32_t>self.pairs.size(), old, other
        cdef const uint32_t* places = self.places_of(number)
        cdef uint32_t i, at, before, count = self.pairs[number].places
        cdef int32_t[::1] cells = self.cells
        cdef int64_t weight
        self.made.clear()
        for i in range(count):
            if i + AHEAD < count:
                prefetch(&cells[places[i + AHEAD]])
            at = places[i]
            if cells[at] != number:
                continue
            weight = weight_at(self.corpus, at)
            before = at + min(cells[at - 1], -1)
            old = cells[before]
            if old != NO_PAIR:
                self.pairs[old].count -= weight
                other = self.pairs[old].left
                if self.pair_before[other] < first_new:
                    self.pair_before[other] = self.add_pair(other, piece)
                self.put_pair(before, self.pair_before[other], weight)
            old = cells[at + left_length]
            cells[at] = NO_PAIR
            if old != NO_PAIR:
                self.pairs[old].count -= weight
                other = self.pairs[old].right
                if self.pair_after[other] < first_new:
                    self.pair_after[other] = self.add_pair(piece, other)
                self.put_pair(at, self.pair_after[other], weight)
            cells[at + left_length] = INSIDE
            cells[at + length - 1] = -length
        self.pairs[number].count = 0
        return self.list_new_places(first_new)

    cdef inline int32_t add_pair(self, int32_t left, int32_t right) except -1 nogil:
        self.pairs.push_back(Pair(0, left, right, 0, 0))
        return <int32_t>self.pairs.size() - 1

    cdef inline int put_pair(self, uint32_t cell, int32_t number, int64_t weight) except -1 nogil:
        self.cells[cell] = number
        self.pairs[number].count += weight
        self.pairs[number].places += 1
        self.made.push_back(Place(cell, number))
        return 0

    cdef int list_new_places(self, size_t first_new) except -1 nogil:
        # A pair gets all its places from the merge that made it, so they can be listed side by side.
        cdef uint32_t end = <uint32_t>self.places.size()
        cdef size_t i
        cdef Pair* pair
        for i in range(first_new, self.pairs.size()):
            end += self.pairs[i].places
            self.pairs[i].first = end
        self.places.resize(end)
        for i in range(self.made.size(), 0, -1):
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
        return np.packbits(
            np.append(np.asarray(self.cells) >= NO_PAIR, np.arange(128 - self.cells.shape[0] % 64) == 0),
            bitorder="little",
        ).view("<u8").astype(np.uint64, copy=False)
