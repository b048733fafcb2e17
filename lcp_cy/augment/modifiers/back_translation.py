"""Tagged back-translation: a pair gives way to a monolingual line, with a source made word by word."""

import numpy as np

from ...align import AlignedCorpus, AlignedPairs, Sentences
from ...align.corpus import SYNTHETIC
from ...align.sentences import Indices, tokens_of
from ...base.offsets import offsets_of
from ..draws import Draws

_STREAM = "backward"  # seeds the draws, so it keeps its released name
_HAPPENS, _LINE, _WORD = range(3)  # the counters of a line's draws


class BackTranslation:
    """Back-translates word by word, sampling from the alignments. A rare unaligned word is copied."""

    description = "pairs give way to back-translated text"

    def __init__(self, corpus: AlignedCorpus) -> None:
        self._text, pairs = corpus.monolingual, corpus.pairs
        if corpus.dictionary:
            pairs = pairs.joined(corpus.dictionary)
        ids = {word: number for number, word in enumerate(pairs.source.vocabulary.spellings)}
        self._tag = ids.get(SYNTHETIC, 0)
        # A source word with several target words comes of the last alone.
        alignment = np.where(pairs.alignment == np.append(pairs.alignment[1:], -1), -1, pairs.alignment)
        sources = np.where(alignment >= 0, pairs.source.words[alignment].astype(np.int64), -1)
        self._sources = sources[np.argsort(pairs.target.words, kind="stable")]
        self._counts = pairs.target.counts()
        self._starts = offsets_of(self._counts)[:-1]
        self._copies = pairs.target.vocabulary.each(lambda word: ids.get(word, -1), np.int64)
        self._copies[self._counts > 2] = -1

    def __call__(self, pairs: AlignedPairs, rows: Indices, draws: Draws, probability: float) -> AlignedPairs:
        if self._text is None:
            return pairs
        draws, vocabulary = draws.stream(_STREAM), pairs.source.vocabulary
        chosen = np.flatnonzero(draws.happen(_HAPPENS, probability))
        target = self._text.take(draws[chosen].below(_LINE, len(self._text)))
        words, line, counts = target.words, target.line_of, self._counts[target.words]
        counters = _WORD + np.arange(len(words)) - target.lines[line]
        uses = self._starts[words] + draws[chosen[line]].below(counters, np.maximum(counts, 1))
        sources = np.where(counts > 0, self._sources[np.minimum(uses, len(self._sources) - 1)], -1)
        sources = np.where(sources < 0, self._copies[words], sources)
        kept = sources >= 0
        after_space = target.after_space[kept] | (vocabulary.is_alnum[sources[kept]] & vocabulary.spaced)
        lines = offsets_of(kept)[target.lines]
        tokens = np.insert(tokens_of(sources[kept], after_space), lines[:-1], tokens_of(self._tag, True))
        source = Sentences(tokens, lines + np.arange(len(lines)), vocabulary)
        return pairs.replaced(
            chosen, AlignedPairs(source, target, np.where(kept, np.cumsum(kept) + line, -1))
        )
