"""The mark `@@ ` of subword-nmt and fastBPE, which is taken out of text that is to be trained on."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

_LEAST_SHARE, _LEAST_WORDS, _SAMPLED_LINES = 0.01, 3, 2000


def are_cut(words: Mapping[str, int]) -> bool:
    """Whether so many of these counted words end in the mark that it is no part of the text."""
    marked = [count for word, count in words.items() if word.endswith("@@") and word.strip("@")]
    return len(marked) >= _LEAST_WORDS and sum(marked) >= _LEAST_SHARE * sum(words.values())


def has_marks(lines: Sequence[str]) -> bool:
    sample = " ".join(lines[:_SAMPLED_LINES])
    return "@@" in sample and are_cut(Counter(sample.split()))


def without_marks(line: str) -> str:
    return re.sub("@@(?: |$)", "", line)
