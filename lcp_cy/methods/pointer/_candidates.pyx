"""The counts of an aligned corpus, each source word's candidates, and their features (docs/pointer.md).

Both languages share one vocabulary, so a copy has its source word's id. Whatever is asked for a fold comes
from the other folds alone.
"""

cimport cython
from libc.math cimport log1pf, logf, sqrtf
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset
from libcpp.algorithm cimport sort
from libcpp.deque cimport deque
from libcpp.pair cimport pair
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from ...base._bits cimport count_bits
from ...base._bits cimport fold as mix
from ...base._bits cimport prefetch
from ._counts cimport (
    ALWAYS, FOLDS, NO_FOLD, Counts, Node, add_count, add_word, count_of, entry_of, fetch, make_room, may_have
)

import numpy as np


cdef enum:
    UNIT = 16  # a count of one, as posteriors are kept in whole numbers
    BOUNDARY = 2  # the id of what lies beyond a sentence's ends
    RANKED = 12  # translations of a word that are looked at
    FORMS = 5  # further words that start or end as the best translations do
    OF_WORD = RANKED + FORMS + 1  # with the copy
    OF_CONTEXT = 2  # from each of three contexts
    WIDTH = OF_WORD + 3 * OF_CONTEXT
    STATIC = 18  # features that depend on the two words alone
    DYNAMIC = 16
    LISTS = 5  # of words, in which a step looks its candidates up
    SUMMARY = 8  # features of a source word
    BEST = 3  # candidates that the encoder reads
    SHARED = 4  # letters, at least, that make two words relatives
    RELATIVES = 20  # on each side of a word, in the alphabet's order
    GRAM_WORDS = 8  # of 64 bits, into which a word's character n-grams are hashed
    COLUMNS = FOLDS + 3  # of a word's counts: each fold's, ALWAYS, NO_FOLD's zero, and the total

cdef enum:  # kinds of word
    WORD, CAPITALISED, PUNCTUATION, SPAN

cdef enum:  # kinds of count
    LEXICAL, LEFT, RIGHT, AFTER, LISTED, BIGRAM, TRIGRAM

cdef enum:  # a word's counts
    AS_SOURCE, AS_ALIGNED, AS_TARGET, AS_ANY_TARGET

cdef enum:  # where a candidate's weight comes from
    OWN, SAME_START, SAME_END, FORM

NUM_FOLDS, ALWAYS_FOLD, WHOLE_CORPUS = FOLDS, ALWAYS, NO_FOLD
MOST_CANDIDATES, FEATURES, SOURCE_FEATURES = WIDTH, STATIC + DYNAMIC, SUMMARY

ctypedef pair[float, int32_t] Weighted  # minus the weight, so that sorting puts the heaviest first

cdef struct Word:
    int32_t folded  # the id of its case-folded spelling
    uint8_t kind
    int64_t start  # of its letters, without case or accents
    int32_t size
    int32_t gram_count
    uint64_t grams[GRAM_WORDS]
    int32_t counts[4][COLUMNS]
    float weights[4]  # all zero, except while one source word's candidates are gathered

cdef struct Ranked:
    int size
    int32_t words[RANKED]
    float counts[RANKED]

cdef struct Wanted:  # a count that a step needs
    uint64_t key
    int candidate
    int kind

cdef struct Candidates:
    int size
    int32_t words[OF_WORD]
    float features[OF_WORD][STATIC]
    float summary[SUMMARY]


cdef inline uint64_t key_of(int kind, int32_t first, int32_t second) noexcept nogil:
    return mix(mix(kind + 1, first), second)


cdef inline float overlap(const Word* word, const Word* other) noexcept nogil:
    cdef int both = 0, i
    for i in range(GRAM_WORDS):
        if word.grams[i] & other.grams[i]:
            both += count_bits(word.grams[i] & other.grams[i])
    return both


cdef inline float utility(const Word* word, const Word* reference) noexcept nogil:
    # The F-score of character n-grams, with recall weighted as in chrF.
    return 5 * overlap(word, reference) / (word.gram_count + 4 * reference.gram_count)


cdef inline float log_count(float count) noexcept nogil:
    return log1pf(count) if count else 0


@cython.final
cdef class Table:
    """It remembers what it has worked out, so it is not for several threads at once."""

    cdef vector[Word] words
    cdef vector[uint32_t] letters
    cdef Counts counts
    cdef int64_t target_sizes[COLUMNS]
    cdef vector[int32_t] orders[2][2]  # of each side's words: by their starts, and by their ends
    cdef unordered_map[uint64_t, Ranked] ranked
    cdef unordered_map[uint64_t, size_t] known
    cdef deque[Candidates] candidates
    cdef vector[int32_t] touched

    def __init__(self):
        make_room(&self.counts)
        self.counts.nodes.push_back(Node(0, 0))

    def add_words(
        self, const int32_t[::1] folded, const uint8_t[::1] kinds, const uint32_t[::1] letters,
        const int64_t[::1] offsets,
    ):
        """They get the next ids. `letters` has their code points, end to end."""
        cdef Word word
        cdef int64_t number, at, stop
        cdef uint64_t gram
        for number in range(folded.shape[0]):
            memset(&word, 0, sizeof(Word))
            word.folded, word.kind, word.start = folded[number], kinds[number], self.letters.size()
            word.size = offsets[number + 1] - offsets[number]
            for at in range(offsets[number], offsets[number + 1]):
                self.letters.push_back(letters[at])
                gram = 0
                for stop in range(at, min(at + 5, offsets[number + 1])):
                    gram = mix(gram, letters[stop])
                    if stop > at or word.size == 1:
                        word.grams[gram % GRAM_WORDS] |= <uint64_t>1 << (gram >> 58)
            for at in range(GRAM_WORDS):
                word.gram_count += count_bits(word.grams[at])
            word.gram_count = max(word.gram_count, 1)
            self.words.push_back(word)

    def set_order(self, int side, int from_end, const int32_t[::1] order):
        """A side's words, sorted by their letters, or by those read backwards."""
        self._check(order)
        self.orders[side][from_end] = list(order)
        self.known.clear()
        self.candidates.clear()

    def _check(self, *arrays):
        for ids in arrays:
            if np.size(ids) and not -1 <= np.min(ids) <= np.max(ids) < self.words.size():
                raise ValueError("a word is not in the table")

    def add_alignments(
        self, const int32_t[::1] source, const int32_t[:, ::1] contexts, const int32_t[::1] target,
        const int32_t[::1] previous, const float[::1] posteriors, const uint8_t[::1] folds, bint listed,
        int32_t times,
    ):
        """For each target token: the word that it aligns to or -1, that word's two neighbours, and so on.

        `listed` says that they are a dictionary's. Here and below, each is counted so many `times`.
        """
        self._check(source, contexts, target, previous)
        cdef Py_ssize_t at
        cdef int32_t word, amount, unit = times * UNIT
        with nogil:
            self.ranked.clear()
            for at in range(target.shape[0]):
                if self.words[target[at]].kind == SPAN:
                    continue
                word, amount = self.folded(source[at]), times * max(<int32_t>(UNIT * posteriors[at] + 0.5), 1)
                if word >= 0:
                    add_word(&self.counts, key_of(LEXICAL, word, 0), target[at], amount, folds[at])
                if listed:
                    add_word(&self.counts, key_of(LISTED, word, 0), target[at], unit, folds[at])
                    continue
                self.count_word(target[at], AS_TARGET, times, folds[at])
                add_word(&self.counts, key_of(AFTER, word, previous[at]), target[at], unit, folds[at])
                if word >= 0:
                    self.add_context(LEFT, word, contexts[at, 0], target[at], unit, folds[at])
                    self.add_context(RIGHT, word, contexts[at, 1], target[at], unit, folds[at])

    cdef int add_context(
        self, int kind, int32_t word, int32_t other, int32_t target, int32_t amount, int fold
    ) except -1 nogil:
        return add_word(&self.counts, key_of(kind, word, self.folded(other)), target, amount, fold)

    def add_sources(
        self, const int32_t[::1] source, const uint8_t[::1] aligned, const uint8_t[::1] folds, int32_t times
    ):
        self._check(source)
        cdef Py_ssize_t at
        for at in range(source.shape[0]):
            self.count_word(self.folded(source[at]), AS_SOURCE, times, folds[at])
            if aligned[at]:
                self.count_word(self.folded(source[at]), AS_ALIGNED, times, folds[at])

    def add_ngrams(
        self, const int32_t[::1] target, const int32_t[:, ::1] history, const uint8_t[::1] folds,
        int32_t times,
    ):
        """`history` has the two words before each."""
        self._check(target, history)
        cdef Py_ssize_t at
        with nogil:
            for at in range(target.shape[0]):
                self.count_word(target[at], AS_ANY_TARGET, times, folds[at])
                if history[at, 1] == BOUNDARY:
                    self.count_word(BOUNDARY, AS_ANY_TARGET, times, folds[at])
                self.target_sizes[folds[at]] += times
                self.target_sizes[COLUMNS - 1] += times
                make_room(&self.counts)
                add_count(&self.counts, key_of(BIGRAM, history[at, 1], target[at]), times, folds[at])
                add_count(
                    &self.counts, mix(key_of(TRIGRAM, history[at, 0], history[at, 1]), target[at]), times,
                    folds[at],
                )

    cdef inline int32_t folded(self, int32_t word) noexcept nogil:
        return word if word < 0 else self.words[word].folded

    cdef inline void count_word(self, int32_t word, int role, int32_t times, int fold) noexcept nogil:
        self.words[word].counts[role][fold] += times
        self.words[word].counts[role][COLUMNS - 1] += times

    cdef inline float seen(self, int32_t word, int role, int fold) noexcept nogil:
        return self.words[word].counts[role][COLUMNS - 1] - self.words[word].counts[role][fold]

    cdef inline float weight(self, uint64_t key, int fold) noexcept nogil:
        return count_of(&self.counts, key, fold) / <float>UNIT

    cdef int rank(self, uint64_t key, int fold, Ranked* best) except -1 nogil:
        # The most frequent words of a list. Of equal ones, the lower id comes first.
        cdef int32_t node = entry_of(&self.counts, key).head, word, visited = 0
        cdef int at
        cdef float count
        best.size = 0
        if node and self.counts.nodes[node].next and self.ranked.count(mix(key, ~<uint64_t>fold)):
            best[0] = self.ranked[mix(key, ~<uint64_t>fold)]
            return 0
        while node:
            word, node, visited = self.counts.nodes[node].word, self.counts.nodes[node].next, visited + 1
            count, at = self.weight(mix(key, word), fold), best.size
            if count <= 0:
                continue
            while at and Weighted(-count, word) < Weighted(-best.counts[at - 1], best.words[at - 1]):
                if at < RANKED:
                    best.counts[at], best.words[at] = best.counts[at - 1], best.words[at - 1]
                at -= 1
            if at < RANKED:
                best.counts[at], best.words[at], best.size = count, word, min(best.size + 1, RANKED)
        if visited > 4:
            self.ranked[mix(key, ~<uint64_t>fold)] = best[0]
        return 0

    cdef inline uint32_t letter(self, const Word* word, int at, bint from_end) noexcept nogil:
        if at >= word.size:
            return 0
        return self.letters[word.start + (word.size - 1 - at if from_end else at)]

    cdef inline int shared(self, const Word* word, const Word* other, bint from_end) noexcept nogil:
        cdef int at = 0
        while at < word.size and self.letter(word, at, from_end) == self.letter(other, at, from_end):
            at += 1
        return at

    cdef int relatives(
        self, int32_t of, int side, bint from_end, int fold, vector[Weighted]& found
    ) except -1 nogil:
        # The side's words that start or end as this one does, each with the share of letters in common.
        cdef vector[int32_t]* order = &self.orders[side][from_end]
        cdef const Word* word = &self.words[of]
        cdef const Word* other
        cdef Py_ssize_t low = 0, high = order.size(), at
        cdef int same, way, taken
        cdef float share
        found.clear()
        while low < high:
            at = (low + high) // 2
            other = &self.words[order[0][at]]
            same = self.shared(word, other, from_end)
            if self.letter(other, same, from_end) < self.letter(word, same, from_end):
                low = at + 1
            else:
                high = at
        for way in range(-1, 2, 2):
            at, taken = low - (way < 0), 0
            while 0 <= at < <Py_ssize_t>order.size() and taken < RELATIVES:
                other = &self.words[order[0][at]]
                same = self.shared(word, other, from_end)
                if same < SHARED:
                    break
                if order[0][at] != of and (not side or self.seen(order[0][at], AS_ANY_TARGET, fold)):
                    taken, share = taken + 1, 2.0 * same / (word.size + other.size)
                    if share >= 0.55:
                        found.push_back(Weighted(share * share * share * share, order[0][at]))
                at += way
        return 0

    cdef inline float mixed(self, int32_t word) noexcept nogil:
        cdef const float* weights = self.words[word].weights
        return weights[OWN] + weights[SAME_START] + <float>0.3 * weights[SAME_END]

    cdef inline int propose(self, int32_t word, int origin, float weight) except -1 nogil:
        if not self.mixed(word) and not self.words[word].weights[FORM]:
            self.touched.push_back(word)
        self.words[word].weights[origin] += weight
        return 0

    cdef int propose_by_stem(self, int32_t word, int origin, int fold) except -1 nogil:
        # The translations of its relatives, as much as one use in all. One that is copied says to copy this.
        cdef vector[Weighted] found
        cdef Weighted relative
        cdef Ranked best
        cdef uint64_t key
        cdef float scale, total = 0
        cdef int32_t target
        cdef int at
        self.relatives(self.folded(word), 0, origin == SAME_END, fold, found)
        for relative in found:
            key = key_of(LEXICAL, relative.second, 0)
            self.rank(key, fold, &best)
            scale = relative.first / (self.weight(key, fold) + 1)
            for at in range(best.size):
                target = word if self.folded(best.words[at]) == relative.second else best.words[at]
                self.propose(target, origin, scale * best.counts[at])
                total += scale * best.counts[at]
        for target in self.touched:
            self.words[target].weights[origin] /= max(total, <float>0.3)
        return 0

    cdef int choose(self, int32_t word, int fold, Candidates* chosen) except -1 nogil:
        # Its translations and its relatives', then other forms of the best of those, and last the copy.
        cdef vector[Weighted] order, found
        cdef Weighted one
        cdef Ranked best
        cdef int at, from_end
        cdef int32_t target
        cdef float total = 0, scale
        self.rank(key_of(LEXICAL, self.folded(word), 0), fold, &best)
        for at in range(best.size):
            self.propose(best.words[at], OWN, best.counts[at])
        if self.words[word].kind <= CAPITALISED and self.seen(self.folded(word), AS_SOURCE, fold) < 30:
            self.propose_by_stem(word, SAME_START, fold)
            self.propose_by_stem(word, SAME_END, fold)
        for target in self.touched:
            total += self.mixed(target)
            if target != word:
                order.push_back(Weighted(-self.mixed(target), target))
        sort(order.begin(), order.end())
        for at in range(min(<int>order.size(), RANKED)):
            chosen.words[at], chosen.size = order[at].second, at + 1
        for at in range(min(chosen.size, 4)):
            scale = self.mixed(chosen.words[at]) / total
            for from_end in range(2):
                self.relatives(chosen.words[at], 1, from_end, fold, found)
                for one in found:
                    self.propose(
                        one.second, FORM,
                        scale * one.first * sqrtf(self.seen(one.second, AS_ANY_TARGET, fold)),
                    )
        order.clear()
        for target in self.touched:
            if (
                self.words[target].weights[FORM] and target != word
                and not holds(chosen.words, chosen.size, target)
            ):
                order.push_back(Weighted(-self.words[target].weights[FORM], target))
        sort(order.begin(), order.end())
        for at in range(min(<int>order.size(), FORMS)):
            chosen.words[chosen.size], chosen.size = order[at].second, chosen.size + 1
        chosen.words[chosen.size], chosen.size = word, chosen.size + 1
        return 0

    cdef void describe(self, int32_t word, int32_t target, int fold, float share, float* out) noexcept nogil:
        # The static features, but for the last, which needs the other candidates.
        cdef const Word* candidate = &self.words[target]
        cdef int32_t key = self.folded(word)
        cdef float own = self.weight(mix(key_of(LEXICAL, key, 0), target), fold) if word >= 0 else 0
        cdef float uses = self.seen(target, AS_TARGET, fold), both
        memset(out, 0, STATIC * sizeof(float))
        out[0], out[1], out[2], out[3] = share, logf(share + <float>0.002) / 3, log_count(own), own > 0
        out[4] = log_count(100 * candidate.weights[SAME_START]) / 3
        out[5] = log_count(100 * candidate.weights[SAME_END]) / 3
        out[6] = log_count(100 * candidate.weights[FORM]) / 3
        out[7], out[8] = log_count(uses) / 3, own / (uses + 1)
        out[9] = log_count(self.seen(target, AS_ANY_TARGET, fold)) / 3
        if word < 0:
            out[10] = 1
            return
        both = overlap(candidate, &self.words[word])
        out[11], out[12] = target == word, both / (candidate.gram_count + self.words[word].gram_count - both)
        out[13], out[14] = self.words[word].kind == CAPITALISED, self.words[word].kind > CAPITALISED
        out[15] = log_count(self.seen(key, AS_SOURCE, fold)) / 3
        out[16] = self.weight(mix(key_of(LISTED, key, 0), target), fold) > 0

    cdef Candidates* of_word(self, int32_t word, int fold) except NULL nogil:
        cdef uint64_t name = <uint64_t>word << 8 | fold
        if self.known.count(name):
            return &self.candidates[self.known[name]]
        self.known[name] = self.candidates.size()
        self.candidates.resize(self.candidates.size() + 1)
        cdef Candidates* chosen = &self.candidates.back()
        cdef float[OF_WORD] weights
        cdef float total = 0, central, uses = self.seen(self.folded(word), AS_SOURCE, fold)
        cdef int at, other
        self.choose(word, fold, chosen)
        for at in range(chosen.size):
            weights[at] = max(self.mixed(chosen.words[at]), <float>0.02)
            if at == chosen.size - 1:
                weights[at] += 0.1 if self.words[word].kind == WORD else 1
            total += weights[at]
        for at in range(chosen.size):
            self.describe(word, chosen.words[at], fold, weights[at] / total, chosen.features[at])
            central = 0
            for other in range(min(chosen.size, 6)):
                central += weights[other] * utility(
                    &self.words[chosen.words[at]], &self.words[chosen.words[other]]
                )
            chosen.features[at][STATIC - 1] = central / total
        chosen.summary[0] = self.weight(key_of(LEXICAL, self.folded(word), 0), fold) / (uses + 1)
        chosen.summary[1] = (self.seen(self.folded(word), AS_ALIGNED, fold) + <float>0.7) / (uses + 1)
        chosen.summary[2] = log_count(uses) / 3
        chosen.summary[3], chosen.summary[4] = not uses, chosen.size == 1
        chosen.summary[5], chosen.summary[6] = weights[0] / total, weights[chosen.size - 1] / total
        chosen.summary[7] = chosen.features[0][8]
        for at in self.touched:
            memset(self.words[at].weights, 0, 4 * sizeof(float))
        self.touched.clear()
        return chosen

    def aligned(self, int32_t source, const int32_t[::1] targets):
        """How often this source word aligns to each of these words, in the whole corpus."""
        cdef uint64_t key = key_of(LEXICAL, self.words.at(source).folded, 0)
        return np.array([self.weight(mix(key, <int32_t>word), NO_FOLD) for word in targets], np.float32)

    def summarize(self, const int32_t[::1] source, const uint8_t[::1] folds):
        """For each source word: its BEST likeliest candidates, their shares, and its own features."""
        self._check(source)
        cdef int32_t[:, ::1] best = np.zeros((source.shape[0], BEST), np.int32)
        cdef float[:, ::1] shares = np.zeros((source.shape[0], BEST), np.float32)
        cdef float[:, ::1] summaries = np.empty((source.shape[0], SUMMARY), np.float32)
        cdef Candidates* chosen
        cdef Py_ssize_t row
        cdef int at, rank, taken
        with nogil:
            for row in range(source.shape[0]):
                chosen, taken = self.of_word(source[row], folds[row]), 0
                memcpy(&summaries[row, 0], chosen.summary, SUMMARY * sizeof(float))
                for rank in range(min(chosen.size, BEST)):
                    at = taken  # they are in order, but for the copy
                    if rank == taken and chosen.features[chosen.size - 1][0] >= chosen.features[at][0]:
                        at = chosen.size - 1
                    taken += at != chosen.size - 1
                    best[row, rank], shares[row, rank] = chosen.words[at], chosen.features[at][0]
        return best.base, shares.base, summaries.base

    def steps(
        self, const int32_t[::1] source, const int32_t[:, ::1] contexts, const int32_t[:, ::1] history,
        const uint8_t[::1] folds,
    ):
        """The candidates at each step, end to end; their features; and how many each step has.

        A step points at a source word, or at none for -1. `contexts` has that word's two neighbours, and
        `history` the words just written, with the latest last.
        """
        self._check(source, contexts, history)
        cdef Py_ssize_t rows = source.shape[0], row, done = 0
        cdef int32_t[::1] words = np.empty(rows * WIDTH + 1, np.int32)
        cdef int64_t[::1] sizes = np.empty(rows, np.int64)
        cdef float[:, ::1] features = np.empty((rows * WIDTH + 1, STATIC + DYNAMIC), np.float32)
        with nogil:
            for row in range(rows):
                sizes[row] = self.step(
                    source[row], &contexts[row, 0], &history[row, 0], history.shape[1], folds[row],
                    &words[done], &features[done, 0],
                )
                done += sizes[row]
        return words.base[:done], features.base[:done], sizes.base

    cdef int step(
        self, int32_t word, const int32_t* context, const int32_t* history, int remembered, int fold,
        int32_t* words, float* features,
    ) except -1 nogil:
        cdef int32_t key = self.folded(word), last = history[remembered - 1], before = history[remembered - 2]
        cdef uint64_t[LISTS + 1] lists  # and last, the bigrams that start with the latest word
        cdef float[LISTS + 1] totals
        cdef int at, kind, room
        for at in range(2):
            lists[at] = key_of(LEFT + at, key, self.folded(context[at]))
            lists[3 + at] = key_of(LEXICAL, self.folded(context[at]), 0)
        lists[2], lists[LISTS], totals[LISTS] = key_of(AFTER, key, last), mix(BIGRAM + 1, last), 1
        for kind in range(LISTS):
            fetch(&self.counts, lists[kind])
        cdef Candidates* own = self.of_word(word, fold) if word >= 0 else NULL
        cdef Ranked best
        cdef int size = own.size if own else 0, of_word = size
        for at in range(size):
            words[at] = own.words[at]
            memcpy(features + at * (STATIC + DYNAMIC), own.features[at], STATIC * sizeof(float))
            prefetch(&self.words[words[at]].counts[AS_ANY_TARGET][COLUMNS - 1])
        for kind in range(LISTS):
            totals[kind] = self.weight(lists[kind], fold)
            if kind < 3 and totals[kind] and (word < 0 or self.words[word].kind != SPAN):
                self.rank(lists[kind], fold, &best)
                room = size + OF_CONTEXT * (1 if own else 4)
                for at in range(best.size):
                    if size < room and not holds(words, size, best.words[at]):
                        self.describe(word, best.words[at], fold, 0, features + size * (STATIC + DYNAMIC))
                        words[size], size = best.words[at], size + 1

        # Most counts are zero and the rest lie far apart, so those are all asked for before any is read.
        cdef Wanted[WIDTH * (LISTS + 1)] wanted
        cdef int found = 0
        for kind in range(LISTS + 1):
            for at in range(size if totals[kind] else 0):
                wanted[found] = Wanted(mix(lists[kind], words[at]), at, kind)
                found += may_have(&self.counts, wanted[found].key)
        for at in range(found):
            fetch(&self.counts, wanted[at].key)
        cdef float count, rate = self.seen(last, AS_ANY_TARGET, fold)
        cdef float both = log_count(count_of(&self.counts, key_of(BIGRAM, before, last), fold)) / 3
        cdef float[WIDTH] bigrams
        cdef float* out
        rate /= self.target_sizes[COLUMNS - 1] - self.target_sizes[fold] + 1
        for at in range(size):
            out, bigrams[at] = features + at * (STATIC + DYNAMIC) + STATIC, 0
            memset(out, 0, DYNAMIC * sizeof(float))
            out[13], out[14], out[15] = both, holds(history, remembered, words[at]), at >= of_word
        for room in range(found):
            at, kind = wanted[room].candidate, wanted[room].kind
            out = features + at * (STATIC + DYNAMIC) + STATIC
            if kind < LISTS:
                count = self.weight(wanted[room].key, fold)
                out[2 * kind], out[2 * kind + 1] = log_count(count) / 2, count / (totals[kind] + 1)
            elif count_of(&self.counts, wanted[room].key, fold):
                bigrams[at] = count_of(&self.counts, wanted[room].key, fold)
                count = count_of(&self.counts, mix(key_of(TRIGRAM, before, last), words[at]), fold)
                out[10], out[12] = log_count(bigrams[at]), log_count(count)
        for at in range(size):
            features[at * (STATIC + DYNAMIC) + STATIC + 11] = logf(
                (bigrams[at] + <float>0.2) / (rate * self.seen(words[at], AS_ANY_TARGET, fold) + <float>0.2)
            )
        return size


cdef inline bint holds(const int32_t* words, int size, int32_t word) noexcept nogil:
    cdef int at, found = 0
    for at in range(size):
        found |= words[at] == word
    return found
