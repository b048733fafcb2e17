"""The table of modifiers. Each turns aligned pairs into synthetic ones, and has a file of its own."""

from typing import Protocol

from ...align import AlignedCorpus, AlignedPairs
from ...align.sentences import Indices
from ..draws import Draws
from .back_translation import BackTranslation
from .chains import Chains
from .splices import Splices
from .swaps import Swaps


class Modifier(Protocol):
    description: str  # for a log, after "50% of the"

    def __init__(self, corpus: AlignedCorpus) -> None: ...

    def __call__(self, pairs: AlignedPairs, rows: Indices, draws: Draws, probability: float) -> AlignedPairs:
        """`pairs` started as these `rows` of the corpus, and `draws` has a key for each."""


# In the order in which they act. The names are those of --lcp-without.
MODIFIERS: dict[str, type[Modifier]] = {
    "splices": Splices,
    "swaps": Swaps,
    "backward": BackTranslation,
    "chains": Chains,
}
