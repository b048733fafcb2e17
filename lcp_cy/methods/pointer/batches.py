"""The arrays that `pointer`'s network reads, in training and in the search."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...align import AlignedPairs, Sentences
from ...align.sentences import Indices, Mask
from ...base.offsets import gather, offsets_of
from ._candidates import MOST_CANDIDATES
from .lexicon import Ids, PointerLexicon, ids_of, neighbours
from .tokens import BOUNDARY, NEGATED, PAD

REACH = 8  # source positions. Longer jumps share one weight
JUMPS, COVERAGES = 2 * REACH + 1, 15
HISTORY = 10  # words, among which a candidate counts as repeated
OWN_WEIGHT = 2  # of a word's own vector, beside its pieces'
_PIECES_KEPT = 0.8  # the share that dropout leaves
_DROPPED_USES = 10  # a word's own vector is dropped with probability 10 / (10 + its count)


class Positions(NamedTuple):
    """Where a decoder stands. All but `ahead` have a last axis over the source's positions."""

    ahead: NDArray[Any]  # the next word that is not yet covered, or the end
    jump: NDArray[Any]  # from the last position, below JUMPS
    coverage: NDArray[Any]  # how often it has been used, and the uncovered words on the way. Below COVERAGES
    uncovered: Mask


def positions(used: NDArray[Any], last: NDArray[Any], sizes: NDArray[Any]) -> Positions:
    """`used` is (..., positions), and `last` (...) is the latest position or -1. The end is at `sizes`."""
    at, free = np.arange(used.shape[-1]), used == 0
    last, sizes = last[..., None], sizes[..., None]
    before = free.cumsum(-1)
    skipped = np.abs(before - np.take_along_axis(before, last.clip(0), -1) * (last >= 0))
    return Positions(
        (free & (at > last) | (at >= sizes)).argmax(-1),
        (at - last).clip(-REACH, REACH) + REACH,
        np.minimum(used, 2) * 5 + np.minimum(skipped, 4),
        free & (at < sizes),
    )


def padded(side: Sentences, values: NDArray[Any], width: int, fill: Any = 0) -> NDArray[Any]:
    """A value for each token, as (sentences, width, ...)."""
    rows = np.full((len(side), width, *values.shape[1:]), fill, values.dtype)
    rows[np.arange(width) < side.sizes[:, None]] = values
    return rows


def source_arrays(
    lexicon: PointerLexicon, source: Sentences, folds: NDArray[np.uint8]
) -> dict[str, NDArray[Any]]:
    """What the encoder reads, as (sentences, positions, ...). The end has a position, and BOUNDARY."""
    width = int(source.sizes.max()) + 1
    best, shares, summary = lexicon.table.summarize(ids_of(source), folds[source.line_of])
    shares /= shares.sum(1, keepdims=True) + 1e-3
    at, sizes = np.arange(width), source.sizes[:, None]
    backwards = np.where(at <= sizes, sizes - at, at)  # turns each sentence round, and leaves its padding
    return {
        "words": padded(source, ids_of(source), width, BOUNDARY),
        "best": padded(source, best, width),
        "shares": padded(source, shares, width),
        "summary": padded(source, summary, width),
        "sizes": source.sizes,
        "backwards": backwards,
    }


def _bags(lexicon: PointerLexicon, side: int, words: Ids) -> tuple[dict[str, NDArray[Any]], Indices]:
    """The distinct words, as an embedding bag takes them, and each word's place among those."""
    distinct, which = np.unique(words, return_inverse=True)
    rows, counts = (
        lexicon.vector_rows(side)[distinct],
        np.append(lexicon.counts[side], 0).take(distinct, mode="clip"),
    )
    word, column = np.nonzero(rows)
    kept = np.where(
        column == 0, (counts / (counts + _DROPPED_USES))[word], np.where(column == 1, 1, _PIECES_KEPT)
    )
    bags: dict[str, NDArray[Any]] = {
        "rows": rows[word, column].astype(np.int64),
        "offsets": offsets_of((rows > 0).sum(1))[:-1],
        "weights": np.where(column == 0, OWN_WEIGHT, 1).astype(np.float32),
        "kept": kept.astype(np.float32),
    }
    return bags, which.reshape(words.shape)


def training_batch(lexicon: PointerLexicon, pairs: AlignedPairs, folds: NDArray[np.uint8]) -> dict[str, Any]:
    """A step for each target word, and one for the end. A pair's features leave its own fold out."""
    source, target = pairs.sides
    batch: dict[str, Any] = source_arrays(lexicon, source, folds)
    width, steps, lines = batch["words"].shape[1], int(target.sizes.max()) + 1, np.arange(len(pairs))
    pointed = padded(
        target, np.where(pairs.alignment < 0, -1, pairs.alignment - source.lines[target.line_of]), steps, -1
    )
    pointed[lines, target.sizes] = source.sizes
    previous = np.column_stack([np.full(len(pairs), -1), pointed[:, :-1]])
    latest = np.maximum.accumulate(np.where(previous >= 0, np.arange(steps), 0), 1)
    used = (previous[..., None] == np.arange(width)).cumsum(1)
    batch |= positions(used, np.take_along_axis(previous, latest, 1), source.sizes[:, None])._asdict()
    batch |= {"pointed": pointed, "previous": previous, "real": np.arange(steps) <= target.sizes[:, None]}

    written = np.column_stack([np.full(len(pairs), BOUNDARY), padded(target, ids_of(target), steps - 1, PAD)])
    batch["source_bags"], batch["words"] = _bags(lexicon, 0, batch["words"])
    batch["read_bags"], which = _bags(lexicon, 1, np.append(written, batch["best"]))
    batch["written"], batch["best"] = (
        which[: written.size].reshape(written.shape),
        which[written.size :].reshape(batch["best"].shape),
    )

    gold, words = ids_of(target), np.append(ids_of(source), np.int32(-1))[pairs.alignment]
    contexts = np.where(words[:, None] < 0, -1, neighbours(source, (-1, 1))[pairs.alignment]).astype(np.int32)
    history = neighbours(target, range(-HISTORY, 0))
    candidates, batch["features"], sizes = lexicon.table.steps(
        words, contexts, history, folds[target.line_of]
    )
    batch["output_bags"], which = _bags(lexicon, 1, np.append(lexicon.common, candidates))
    batch["common"], batch["candidates"] = which[: len(lexicon.common)], which[len(lexicon.common) :]
    batch["step_of"] = np.repeat(np.arange(len(gold)), sizes)
    batch["slots"] = gather(None, np.arange(len(gold)) * MOST_CANDIDATES, sizes)[0]
    batch["word_steps"] = gather(None, lines * steps, target.sizes)[0]

    # The right word may be a candidate, a common word or both. If it is neither, a class is right.
    hits, slots = batch["slots"][candidates == gold[batch["step_of"]]], np.full(len(gold), -1)
    slots[hits // MOST_CANDIDATES] = len(lexicon.common) + hits % MOST_CANDIDATES
    columns = lexicon.columns()[gold]
    if NEGATED in lexicon.classes:
        columns[(columns == 0) & (slots < 0) & lexicon.marked(gold)] = lexicon.classes.index(NEGATED)
    return batch | {"right": np.column_stack([np.where((columns == 0) & (slots >= 0), -1, columns), slots])}
