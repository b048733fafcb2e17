"""Tokenised parallel text, its word alignments, and the lexical tables that follow from them.

There are three aligners, because released results rest on each:

- `ibm1.align` intersects IBM model 1's two directions. It is precise and sparse, and `--low-resource`
  recombines pairs at its alignment points.
- `ibm1.expected_counts` keeps model 1's posteriors and refuses no pair. It is the fastest and bears noise, so
  `check` and the word-for-word baseline use it.
- `hmm.align` trains two HMMs to agree. It is the most accurate and the slowest: `auto` and `pointer` use it.
"""

from .corpus import AlignedCorpus, Extras
from .lexicon import Lexicon
from .pairs import AlignedPairs
from .sentences import Sentences, Vocabulary

__all__ = ["AlignedCorpus", "AlignedPairs", "Extras", "Lexicon", "Sentences", "Vocabulary"]
