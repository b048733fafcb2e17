from libc.stdint cimport int32_t, uint8_t, uint32_t


cdef enum:
    HISTORY = 10  # words, as in batches.py
    TOP = 6  # words that are kept for each step
    MOST_NEGATIONS = 4

# A source token. `search.TOKEN` is the same as a numpy type.
cdef packed struct Token:
    int32_t word
    int32_t left  # the words beside it
    int32_t right
    int32_t forced  # what it gives if it has a constraint
    int32_t first  # its translations are `translations[first:stop]`
    int32_t stop
    float drop_cost  # of an output that has none of them
    uint8_t constraint
    uint8_t negations  # a bit for each negation in whose scope it lies
    uint8_t may_negate  # whether it may give a marked word

# A word that was written. Each translation is a path from its last word to the root.
cdef struct Node:
    int32_t parent  # or -1
    int32_t position  # or -1 for NULL
    int32_t word
    float probability
    bint is_built
    int32_t top_words[TOP]
    float top_probabilities[TOP]

cdef struct Hypothesis:
    int32_t sentence
    int32_t node  # of its last word, or -1
    int32_t last  # the latest position that was no NULL, or -1
    float score  # the log-probability, less the costs so far
    float passed  # of those, the ones for tokens that it has left behind. They only rank it
    uint32_t negated  # a bit for each negation that has its marker
    int32_t history[HISTORY]

# A hypothesis that points at a position.
cdef struct Step:
    float score
    int32_t hypothesis
    int32_t position

# A step with one of its words.
cdef struct Extension:
    float score
    int32_t step
    int32_t word
    float probability
    bint is_built
    uint32_t negated

cdef struct Ending:
    float score
    int32_t node
