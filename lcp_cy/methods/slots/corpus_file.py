"""The file that holds `auto`'s aligned corpus for one language tag (docs/formats.md)."""

from pathlib import Path
from typing import Any

import numpy as np

from ...align import AlignedCorpus, AlignedPairs, Sentences, Vocabulary
from ...align.sentences import utf8_of
from ...corpus.arrays_file import read_strings, write_arrays
from ...corpus.folder import PreparedFolder

_SIDES = ("source", "target")
_TEXTS = ("pairs_source", "pairs_target", "entries_source", "entries_target", "untranslated")
_LAYOUT = {
    **{f"{side}_{name}": kind for side in _SIDES for name, kind in (("text", "u1"), ("offsets", "<i8"))},
    **{f"{text}_{name}": kind for text in _TEXTS for name, kind in (("tokens", "<u4"), ("lines", "<i8"))},
    "pairs_partners": "<i8",
    "entries_partners": "<i8",
}


def corpus_name(number: int) -> str:
    return f"pairs{number}.linked"


def write_corpus(path: Path, corpus: AlignedCorpus) -> dict[str, Any]:
    """Returns what the manifest keeps about the file."""
    pairs, dictionary, empty = corpus.pairs, corpus.dictionary, np.empty(0)
    arrays: list[Any] = [array for side in pairs.sides for array in utf8_of(side.vocabulary.spellings)]
    for text in (*pairs.sides, *(dictionary.sides if dictionary else (None, None)), corpus.monolingual):
        arrays += [text.tokens, text.lines] if text else [empty, empty]
    return write_arrays(
        path, _LAYOUT, [*arrays, pairs.alignment, dictionary.alignment if dictionary else empty]
    )


def read_corpus(folder: PreparedFolder, number: int, tag: str, spaced: tuple[bool, bool]) -> AlignedCorpus:
    """Only the words are checked, as numpy checks all other indices."""
    path = folder.path / corpus_name(number)
    arrays = folder.arrays(path.name, folder.manifest["linked"][tag], _LAYOUT)
    source, target = (
        Vocabulary(read_strings(path, arrays[f"{side}_text"], arrays[f"{side}_offsets"]), has_spaces)
        for side, has_spaces in zip(_SIDES, spaced, strict=True)
    )
    texts = [
        Sentences(arrays[f"{name}_tokens"], arrays[f"{name}_lines"], source if "source" in name else target)
        for name in _TEXTS
    ]
    return AlignedCorpus(
        AlignedPairs(texts[0], texts[1], arrays["pairs_partners"]),
        AlignedPairs(texts[2], texts[3], arrays["entries_partners"]) if len(texts[2].lines) else None,
        texts[4] if len(texts[4].lines) else None,
    )
