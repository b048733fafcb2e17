"""What splices and swaps share: where a sentence may be cut, and one stream of draws."""

import unicodedata

import numpy as np

from ...align import AlignedPairs, Sentences, Vocabulary
from ...align.sentences import Indices, Mask

# The counters of a line's draws, as released. The swap at token i has SWAP + 2i, and the one after.
SPLICE, SITE, DONOR, SWAP = range(4)


class Boundaries:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self._word, self._capital = vocabulary.is_alnum, vocabulary.each(lambda word: word[:1].isupper())
        self._combining = vocabulary.each(lambda word: unicodedata.category(word[:1] or " ")[0] == "M")

    def after(self, side: Sentences, indices: Indices) -> Mask:
        """Whether a cut may follow each token: never before a combining mark."""
        following = np.minimum(indices + 1, len(side.tokens) - 1)
        return np.asarray(~self._combining[side.words[following]] | side.after_space[following])

    def around(self, side: Sentences, indices: Indices) -> Mask:
        """Whether each token can move: a word can, unless it may owe its capital to starting the line."""
        words, first = side.words[indices], indices == side.lines[side.line_of[indices]]
        return np.asarray(self._word[words] & ~(self._capital[words] & first) & self.after(side, indices))


def word_pairs(pairs: AlignedPairs, source_index: Indices, target_index: Indices) -> Indices:
    """The two word ids of each alignment point, in the halves of one number."""
    return pairs.source.words[source_index].astype(np.int64) << 32 | pairs.target.words[target_index]
