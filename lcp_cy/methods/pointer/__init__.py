"""`pointer`: a small network that points at a source word, and chooses among the lexicon's candidates."""

from ._candidates import FEATURES, MOST_CANDIDATES, SOURCE_FEATURES
from .aligning import align
from .batches import COVERAGES, JUMPS, training_batch
from .lexicon import PointerLexicon, whole_corpus
from .method import Pointer
from .network import IMPOSSIBLE
from .translator import PointerTranslator

__all__ = [
    "COVERAGES",
    "FEATURES",
    "IMPOSSIBLE",
    "JUMPS",
    "MOST_CANDIDATES",
    "SOURCE_FEATURES",
    "Pointer",
    "PointerLexicon",
    "PointerTranslator",
    "align",
    "training_batch",
    "whole_corpus",
]
