"""Classes that stored pickles name, and that are gone. Each turns into what took its place."""

from types import SimpleNamespace
from typing import Any

from ..align import Sentences, Vocabulary
from ..methods.low_resource import PairMaker
from ..methods.low_resource.alignments_file import pairs_of
from ..text._lines import Lines

Words = LinkedPairs = SimpleNamespace


def pair_maker(pairs: Any, *codecs: Any) -> PairMaker:
    source, target = (
        Sentences(
            side.tokens, side.lines, Vocabulary(Lines.from_offsets(side.text, side.text_offsets).strings())
        )
        for side in (pairs.source, pairs.target)
    )
    return PairMaker(pairs_of(source, target, pairs.partners), *codecs)
