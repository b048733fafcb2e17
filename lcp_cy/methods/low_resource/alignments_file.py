"""The file that holds a training split's tokens and alignments (docs/formats.md)."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...align import AlignedPairs, Sentences, Vocabulary
from ...align.sentences import utf8_of
from ...base.errors import LcpError
from ...corpus.arrays_file import are_offsets, read_strings, write_arrays
from ...corpus.folder import PreparedFolder

_SIDE = {"tokens": "<u4", "lines": "<i8", "text": "u1", "text_offsets": "<i8"}
_SIDES = ("source", "target")
_LAYOUT = {f"{side}_{name}": kind for side in _SIDES for name, kind in _SIDE.items()} | {"partners": "<i4"}


def alignments_name(split: str) -> str:
    return f"{split}.links"


def write_alignments(path: Path, pairs: AlignedPairs) -> dict[str, Any]:
    """Returns what the manifest keeps about the file."""
    source_index, target_index = pairs.points()
    positions = np.full(len(pairs.source.tokens), -1)
    positions[source_index] = target_index - pairs.target.lines[pairs.target.line_of[target_index]]
    sides = ((side.tokens, side.lines, *utf8_of(side.vocabulary.spellings)) for side in pairs.sides)
    return write_arrays(path, _LAYOUT, [*next(sides), *next(sides), positions])


def read_alignments(folder: PreparedFolder, split: str, size: int) -> AlignedPairs:
    path = folder.path / alignments_name(split)
    arrays, sides = folder.arrays(path.name, folder.manifest["links"][split], _LAYOUT), []
    for side in _SIDES:
        tokens, lines, *text = (arrays[f"{side}_{name}"] for name in _SIDE)
        sides.append(Sentences(tokens, lines, Vocabulary(read_strings(path, *text))))
    source, target = sides
    if not (all(_is_sound(side, size) for side in sides) and _fit(source, target, arrays["partners"])):
        raise LcpError(f"{path} is damaged: its arrays do not agree")
    return pairs_of(source, target, arrays["partners"])


def pairs_of(source: Sentences, target: Sentences, positions: NDArray[np.int32]) -> AlignedPairs:
    """`positions` has, for each source token, a position in its target sentence, or -1."""
    index = np.flatnonzero(positions >= 0)
    return AlignedPairs.of_points(
        source, target, index, target.lines[source.line_of[index]] + positions[index]
    )


def _is_sound(side: Sentences, size: int) -> bool:
    in_range = int(side.words.max(initial=0)) < len(side.vocabulary)
    return len(side) == size and are_offsets(side.lines, len(side.tokens)) and in_range


def _fit(source: Sentences, target: Sentences, positions: NDArray[np.int32]) -> bool:
    if len(positions) != len(source.tokens) or positions.min(initial=-1) < -1:
        return False
    inside = bool((positions < target.sizes[source.line_of]).all())
    return inside and len(pairs_of(source, target, positions).points()[0]) == np.count_nonzero(positions >= 0)
