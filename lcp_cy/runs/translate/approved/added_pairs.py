"""The pairs that join a `pointer` lexicon after training: its own held-out ones, and corrections.

Aligning them takes a second for each thousand, so the alignments are cached in a hidden file beside them.
"""

import hashlib
import json
import zipfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .... import __version__
from ....align import AlignedPairs, Sentences, Vocabulary
from ....align.sentences import tokens_of
from ....base.output import atomic_write
from ....methods.pointer import PointerLexicon, align
from .tables import Pair

Aligned = tuple[AlignedPairs, NDArray[np.float32]]  # with their posteriors


def aligned(lexicon: PointerLexicon, pairs: Sequence[Pair], table: Path | None = None) -> Aligned:
    """From the cache of `table`, if that is for these pairs."""
    if table:
        try:
            with np.load(_cache_of(table), allow_pickle=False) as stored:
                if str(stored["key"]) == _key(lexicon, pairs):
                    vocabulary = Vocabulary(json.loads(stored["names"].tobytes()))
                    source, target = (
                        Sentences(
                            tokens_of(stored[f"{side}_words"], True), stored[f"{side}_lines"], vocabulary
                        )
                        for side in ("source", "target")
                    )
                    return AlignedPairs(source, target, stored["alignment"]), stored["posteriors"]
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            pass  # it only saves time
    return align(lexicon, [source for source, _ in pairs], [target for _, target in pairs])


def write_cache(lexicon: PointerLexicon, pairs: Sequence[Pair], table: Path) -> None:
    """`lexicon` is the trained one, to which nothing has been added."""
    found, posteriors = aligned(lexicon, pairs)
    used, words = np.unique(np.append(found.source.words, found.target.words), return_inverse=True)
    names = json.dumps([lexicon.names[word] for word in used.tolist()]).encode()
    with atomic_write(_cache_of(table)) as stream:
        np.savez(
            stream,
            key=np.array(_key(lexicon, pairs)),
            names=np.frombuffer(names, np.uint8),
            source_words=words[: len(found.source.words)].astype(np.uint32),
            source_lines=found.source.lines,
            target_words=words[len(found.source.words) :].astype(np.uint32),
            target_lines=found.target.lines,
            alignment=found.alignment,
            posteriors=posteriors,
        )


def _cache_of(table: Path) -> Path:
    return table.with_name(f".{table.stem}.npz")


def _key(lexicon: PointerLexicon, pairs: Sequence[Pair]) -> str:
    return hashlib.sha256(json.dumps([__version__, lexicon.corpus.checksum, pairs]).encode()).hexdigest()
