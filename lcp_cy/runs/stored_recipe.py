"""Migrates a recipe's run whose run.json is of version 1, which records neither its text nor its options."""

from dataclasses import replace
from pathlib import Path

from ..base.errors import LcpError
from ..corpus.folder import PreparedFolder
from ..integrations import moses
from ..parallel import Split, key_of
from ..parallel.reader import Place
from .data.selection import Selection
from .data.training_data import TrainingData
from .record import Run
from .request import Request

_LONGEST = 1500  # characters of a side, past which those recipes left a pair out


def migrated(
    folder: Path, old: Run, request: Request, data: TrainingData, today: Selection
) -> tuple[Run, Selection]:
    """Its configuration, and the pairs that it began with, which its prepared folder has.

    The options are those of `request`: a recipe names the folder after them.
    """
    if request.recipe is None or (request.method or "lcp").partition(":")[0] != old.method:
        raise LcpError(f"{folder} holds a recipe's run: go on with that recipe, or name another folder")
    old = replace(old, method=request.method or old.method, recipe=request.recipe)
    prepared, splits = PreparedFolder(folder / "data"), {}
    for name in ("train", "valid", "test"):
        sources, targets = (
            list(moses.detokenize(prepared.side(name, lang).lines(), lang if old.uses_moses else "none"))
            for lang in old.langs
        )
        splits[name] = Split(
            sources, targets, [Place(f"data/{name}", row + 1) for row in range(len(sources))]
        )
    selection = Selection(splits, {})
    if not _is_from(selection, data, today, request.pairs):
        return old, today  # whose checksums it lacks, so it is refused
    return replace(old, text=selection.checksums), selection


def _is_from(stored: Selection, data: TrainingData, today: Selection, subset: int | None) -> bool:
    """Whether the corpus still has all its pairs, and no others that it would have trained on."""
    own = {pair for split in stored.splits.values() for pair in _keys(split)}
    if not own <= {pair for split in data.text.splits.values() for pair in _keys(split)}:
        return False
    if subset:
        return subset == len(stored.splits["train"])
    held_out = {side for name in ("valid", "test") for pair in _keys(stored.splits[name]) for side in pair}
    train = today.splits["train"]
    given = dict(
        zip(data.text.splits["train"].places, zip(*data.text.splits["train"].sides, strict=True), strict=True)
    )
    new = (given[place] for place in train.places if tuple(map(key_of, given[place])) not in own)
    return all(max(map(len, pair)) > _LONGEST or not held_out.isdisjoint(map(key_of, pair)) for pair in new)


def _keys(split: Split) -> list[tuple[str, ...]]:
    return [tuple(map(key_of, pair)) for pair in zip(*split.sides, strict=True)]
