"""The symbols that follow the pieces in the dictionary, and how the words between them are segmented."""

from collections.abc import Sequence

import numpy as np

from ...base.offsets import Batch, gather
from ...encoding.codec import Codec
from ...text._lines import Lines
from ...text.pieces import BYTE_IDS, MARKER


def symbol(kind: str, name: object) -> str:
    """No piece is spelled so, as a piece has the marker only at its start."""
    return f"<{kind}{MARKER}{name}>"


SLOTS = tuple(symbol("slot", number) for number in range(24))
# A slot has a space before it, in a language with spaces. This comes first where that is the other way round.
ODD_GAP = symbol("slot", "gap")
NUMBER, MARKUP, CAPITAL = (symbol("kind", name) for name in ("number", "markup", "capital"))


def segment_words(codec: Codec, tokens: Sequence[tuple[str, bool]]) -> Batch:
    """The pieces of each token on its own, so that every word's span is known.

    A token is a word, and whether a space comes before it.
    """
    # A line starts with the marker. Where no space comes before the word, a byte that never merges takes it.
    texts = [word if after_space and word else f"\0{word}" for word, after_space in tokens]
    spaced = np.array([after_space for _, after_space in tokens], bool)
    ids, offsets = codec.encode_block(Lines.from_strings(texts), None, 0, 1)
    starts, padded = offsets[:-1], np.append(ids, [0, 0])
    skipped = np.where(padded[starts + 1] == BYTE_IDS[0], 2, padded[starts] == BYTE_IDS[0]) * ~spaced
    sizes = np.diff(offsets) - skipped
    sizes[spaced & np.array([text == "\0" for text in texts], bool)] = 1  # only a space
    return gather(ids, starts + skipped, sizes)
