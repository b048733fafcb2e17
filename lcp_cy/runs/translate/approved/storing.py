"""Stores approved pairs beside a model: the corpus's when a run ends, and a post-editor's by `correct`."""

from collections.abc import Sequence
from pathlib import Path

from ....corpus.folder import PreparedFolder
from ....methods.pointer import Pointer
from ..finding import find_decoding
from ..translator import for_lexicon
from .added_pairs import write_cache
from .corrections import lock_of, made_now, read_corrections, write_corrections
from .memory import commonest
from .tables import CORRECTIONS, HELD_OUT, MEMORY, Pair, read_pairs, write_table


def store_memory(model: Path, pairs: Sequence[Pair], held_out: Sequence[Pair]) -> None:
    """`held_out` are those among the `pairs` that were not trained on, and so also join a lexicon."""
    models = PreparedFolder(model)
    (model / HELD_OUT).unlink(missing_ok=True)
    if held_out and models.method == "pointer":
        write_table(model / HELD_OUT, models.langs, held_out)
        align_ahead(models, model / HELD_OUT)
    write_table(model / MEMORY, models.langs, commonest(pairs))


def store_corrections(model: Path, home: Path, pairs: Sequence[Pair]) -> int:
    """Adds them to the table of the model's `home`. Returns how many that then has."""
    with lock_of(home):
        models = PreparedFolder(model)
        corrections = [*read_corrections(home, models.langs), *made_now(pairs)]
        write_corrections(home, models.langs, corrections)
        align_ahead(models, home / CORRECTIONS)
    return len(corrections)


def align_ahead(models: PreparedFolder, table: Path) -> None:
    """Caches the alignments of a table's pairs, if it has any, so that translating starts at once."""
    if pairs := read_pairs(table, models.langs):
        write_cache(Pointer.lexicon(models), for_lexicon(pairs, find_decoding(models.path)), table)
