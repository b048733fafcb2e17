"""Tokenised parallel text, its word alignments, and the lexical tables that follow from them.

There are two aligners:

- `ibm1.expected_counts` is IBM model 1. It is fast and bears noise, so `check` and the word-for-word baseline
  use it.
- `hmm.align` trains two HMMs to agree. It is more accurate and slower, and `pointer` uses it.
"""

from .lexicon import Lexicon
from .pairs import AlignedPairs
from .sentences import Sentences, Vocabulary

__all__ = ["AlignedPairs", "Lexicon", "Sentences", "Vocabulary"]
