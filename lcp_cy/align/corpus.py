"""Tokenises and aligns a corpus, apart for each language tag such as <2de>."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..encoding.codec import Codec
from . import hmm
from .ibm1 import is_common
from .language import Language
from .markup import leading_tag
from .pairs import AlignedPairs
from .sentences import Indices, Sentences, Vocabulary

SYNTHETIC = "\x02"  # a source word that no text has, which tags a back-translated sentence
_MOST_TAGS = 64
_LEAST_POSTERIOR = 0.2


@dataclass(frozen=True)
class Extras:
    """What a user has beside the pairs, for one target language."""

    entries: Sequence[tuple[str, str]] = ()  # of a dictionary
    untranslated: Sequence[str] = ()  # monolingual text in the target language


@dataclass(frozen=True, eq=False)
class AlignedCorpus:
    """The training data of one target language. All its parts share two vocabularies."""

    pairs: AlignedPairs
    dictionary: AlignedPairs | None = None
    monolingual: Sentences | None = None


@dataclass(frozen=True, eq=False)
class TaggedCorpus:
    """The pairs of one language tag, without that tag."""

    lines: Indices  # their numbers in the whole corpus
    target: Language
    corpus: AlignedCorpus
    posteriors: NDArray[np.float32]  # of the alignment of each of the pairs' target tokens


def align_corpus(
    sources: Sequence[str],
    targets: Sequence[str],
    codecs: tuple[Codec, Codec],
    threads: int,
    extras: Mapping[str, Extras] | None = None,
    truecase: bool = True,
) -> tuple[Language, dict[str, TaggedCorpus]]:
    """The source's language, and the pairs by tag. The tag "" is for those that have none."""
    common = dict(Counter(leading_tag(line)[0] for line in sources).most_common(_MOST_TAGS))
    tagged = [parts if (parts := leading_tag(line))[0] in common else ("", line) for line in sources]

    def language(lines: Sequence[str], side: int) -> Language:
        found = Language.learn(lines, codecs[side], threads, not side)
        return found if truecase else replace(found, capitals=False, names=[])

    source, corpora = language([line for _, line in tagged], 0), {}
    for tag in sorted({tag for tag, _ in tagged}):
        lines = [number for number, (own, _) in enumerate(tagged) if own == tag]
        left, right = [tagged[number][1] for number in lines], [targets[number] for number in lines]
        target, more = language(right, 1), (extras or {}).get(tag, Extras())
        # A dictionary's entries are aligned as further pairs, so that they help.
        left += [word for word, _ in more.entries]
        right += [*(meaning for _, meaning in more.entries), *more.untranslated]
        sides = source.tokenize(left, codecs[0], threads), target.tokenize(right, codecs[1], threads)
        corpora[tag] = TaggedCorpus(np.array(lines, np.int64), target, *_align(*sides, len(lines)))
    return source, corpora


def _align(source: Sentences, target: Sentences, size: int) -> tuple[AlignedCorpus, NDArray[np.float32]]:
    """`size` pairs come first, then the dictionary's, and the target's last lines are monolingual."""
    monolingual = target.take(np.arange(len(source), len(target)))
    if monolingual:  # in a back-translation, a word that nothing is known of stands for itself
        known = source.vocabulary.spellings
        copies = sorted({SYNTHETIC, *target.vocabulary.spellings} - set(known))
        source = replace(source, vocabulary=Vocabulary([*known, *copies], source.vocabulary.spaced))
    pairs, posteriors = hmm.align(source, target.take(np.arange(len(source))))

    # A function word is aligned only as a word's main translation, so that no slot swallows it.
    highest = np.zeros(len(source.tokens) + 1, np.float32)
    np.maximum.at(highest, pairs.alignment, posteriors)
    common = is_common(np.bincount(target.words, minlength=1))[pairs.target.words]
    minor = common & (posteriors < highest[pairs.alignment])
    pairs = pairs.aligned_only((posteriors >= _LEAST_POSTERIOR) & ~minor)
    dictionary = pairs.take(np.arange(size, len(pairs)))
    corpus = AlignedCorpus(pairs.take(np.arange(size)), dictionary or None, monolingual or None)
    return corpus, posteriors[: target.lines[size]]
