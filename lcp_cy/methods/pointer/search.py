"""Beam search for `pointer`: at each step over source positions, and then over their words."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...align import Sentences
from ._beam import best_words
from .batches import HISTORY, padded, positions, source_arrays
from .lexicon import Ids, PointerLexicon, ids_of, neighbours, whole_corpus
from .network import Arrays, Floats, Network
from .tokens import BOUNDARY

FREE, ONCE, IN_ORDER = range(3)  # what the search owes a source token
RIVALS = 6  # words that are kept for each step
_REWARD = 2.3  # for each word, until the translation has the wanted length
_STUTTER, _REPEAT = 5.0, 2.0  # the costs of the same word twice in a row, and of a recent pair of words again
_TWICE = 2.0  # the cost of a recent word again, from a source word that has been used
_AFTER_END = 3.0  # the cost of a word after the source's last mark has been translated
_MARGIN = 4.0  # a hypothesis and a position that are so far behind the best are not tried
_NEVER = np.float32(-1e9)


@dataclass(frozen=True)
class Lattice:
    """All that one sentence's search finished. The first axis is the step, and the second the beam."""

    usual: float  # the length that the corpus would give its translation
    scores: Floats  # for each length, the log-probability of the best translation
    ends: NDArray[Any]  # and where in the beam that ends
    parents: NDArray[Any]
    positions: NDArray[Any]  # or -1 for NULL
    ranks: NDArray[Any]  # of the word among its rivals
    rivals: Ids  # (steps, beam, RIVALS)
    probabilities: Floats

    def best(self, lenpen: float) -> tuple[list[int], list[int]]:
        """The steps and beam places of the best translation, if `lenpen` times the usual length is wanted."""
        length = int(
            np.argmax(self.scores + _REWARD * np.minimum(np.arange(len(self.scores)), lenpen * self.usual))
        )
        path = [int(self.ends[length])]
        for step in range(length - 1, 0, -1):
            path.append(int(self.parents[step, path[-1]]))
        return list(range(length)), path[::-1]


def search(
    networks: Sequence[Network],
    lexicon: PointerLexicon,
    source: Sentences,
    owed: NDArray[Any],
    forced: Ids,
    usual: NDArray[Any],
    beam: int,
    lenpen: float,
) -> list[Lattice]:
    """A token that is `owed` is pointed at once, and gives its `forced` word. `usual` has each length.

    The word reward is alike for all of a beam, so one search serves every length penalty up to `lenpen`.
    """
    arrays, count = source_arrays(lexicon, source, whole_corpus(len(source))), len(source)
    width = arrays["words"].shape[1]
    encoded, states = [one.encode(arrays) for one in networks], [one.start(count, beam) for one in networks]
    limits = (1.5 * usual).astype(int) + 5 + source.sizes
    fixed = {  # of each sentence that is still searched
        "line": np.arange(count),
        "sizes": source.sizes,
        "limit": limits,
        "wanted": lenpen * usual,
        "owed": padded(source, owed, width + 1),
        "forced": padded(source, forced, width + 1),
        "words": padded(source, ids_of(source), width + 1, -1),
        "contexts": padded(source, neighbours(source, (-1, 1)), width + 1, -1),
        "closed": np.isin(ids_of(source)[source.lines[1:] - 1], lexicon.punctuation),
        "best": np.full(count, _NEVER),
    }
    live: Arrays = {  # of each hypothesis
        "score": np.tile(np.where(np.arange(beam), _NEVER, np.float32(0)), (count, 1)),
        "history": np.full((count, beam, HISTORY), BOUNDARY, np.int32),
        "previous": np.full((count, beam), -1),
        "last": np.full((count, beam), -1),
        "used": np.zeros((count, beam, width + 1), np.int32),
    }
    steps = int(limits.max()) + 1
    scores, ends = np.full((count, steps), _NEVER), np.zeros((count, steps), np.int32)
    kept = [np.zeros((count, steps, beam), np.int32) for _ in range(3)]
    kept += [np.zeros((count, steps, beam, RIVALS), kind) for kind in (np.int32, np.float32)]
    columns = lexicon.columns()
    for step in range(steps):
        lines, sizes = np.arange(len(fixed["line"]))[:, None], fixed["sizes"]
        at = positions(live["used"][..., :-1], live["last"], sizes[:, None])
        members = list(zip(networks, encoded, states, strict=True))
        before = live["history"][..., -1], live["previous"]
        pointing = np.mean([one.point(read, state, *before, at) for one, read, state in members], 0)
        totals = live["score"][..., None] + np.log(pointing + np.float32(1e-30))

        waiting = (fixed["owed"][:, None] > FREE) & (live["used"] == 0)
        finished = np.where(waiting.any(-1) | (step == 0), _NEVER, totals[lines[:, 0], :, sizes])
        scores[fixed["line"], step], ends[fixed["line"], step] = finished.max(1), finished.argmax(1)
        fixed["best"] = np.maximum(
            fixed["best"], finished.max(1) + _REWARD * np.minimum(step, fixed["wanted"])
        )
        totals[~_allowed(fixed, waiting, step)] = _NEVER
        ended = fixed["closed"][:, None] & (live["used"][lines[:, 0], :, sizes - 1] > 0)
        totals -= _AFTER_END * ended[..., None]  # or it fills the wanted length up after the full stop

        # The likeliest pairs of a hypothesis and a position. NULL, the last position, becomes -1.
        totals = totals.reshape(len(lines), -1)
        pairs = np.argsort(-totals, 1, kind="stable")[:, : 2 * beam]
        parent, position = pairs // (width + 1), (pairs + 1) % (width + 1) - 1
        totals = totals[lines, pairs]
        tried = totals >= totals[:, :1] - _MARGIN
        rivals, probabilities = (
            np.zeros((*pairs.shape, RIVALS), np.int32),
            np.zeros((*pairs.shape, RIVALS), np.float32),
        )
        gains, chosen = np.full(rivals.shape, _NEVER), (tried.nonzero()[0], parent[tried], position[tried])
        rivals[tried], probabilities[tried], gains[tried] = _words(
            members, lexicon, columns, fixed, live, chosen
        )
        gains = (totals[..., None] + gains).reshape(len(lines), -1)
        picked = np.argsort(-gains, 1, kind="stable")[:, :beam]
        pair, rank = np.divmod(picked, RIVALS)
        parent, position = parent[lines, pair], position[lines, pair]
        for record, values in zip(
            kept, (parent, position, rank, rivals[lines, pair], probabilities[lines, pair]), strict=True
        ):
            record[fixed["line"], step] = values
        live = {name: values[lines, parent] for name, values in live.items()}
        live["history"] = np.concatenate([live["history"][..., 1:], rivals[lines, pair, rank][..., None]], -1)
        live["used"][lines, np.arange(beam), position] += 1
        live |= {
            "score": gains[lines, picked],
            "previous": position,
            "last": np.where(position < 0, live["last"], position),
        }
        states = [{name: own[name][lines, parent] for name in ("output", "memory")} for own in states]

        going = (live["score"][:, 0] + _REWARD * fixed["wanted"] > fixed["best"]) & (step < fixed["limit"])
        if not going.any():
            break
        if not going.all():
            fixed, live, *rest = (
                {name: values[going] for name, values in own.items()}
                for own in (fixed, live, *encoded, *states)
            )
            encoded, states = rest[: len(networks)], rest[len(networks) :]
    return [
        Lattice(usual[line], scores[line], ends[line], *(record[line] for record in kept))
        for line in range(count)
    ]


def _allowed(fixed: Arrays, waiting: NDArray[Any], step: int) -> NDArray[Any]:
    """(sentences, beam, positions): where each hypothesis may point next."""
    owed, at = fixed["owed"][:, None], np.arange(waiting.shape[-1])
    in_turn = (owed != IN_ORDER) | ((waiting & (owed == IN_ORDER)).cumsum(-1) == 1)
    out_of_time = step + waiting.sum(-1, keepdims=True) >= fixed["limit"][:, None, None]
    free = (owed == FREE) & ((at < fixed["sizes"][:, None, None]) | (at == at[-1])) & ~out_of_time
    return np.asarray(free | waiting & in_turn)


def _words(
    members: Sequence[tuple[Network, Arrays, Arrays]],
    lexicon: PointerLexicon,
    columns: Ids,
    fixed: Arrays,
    live: Arrays,
    steps: tuple[Any, Any, Any],
) -> tuple[Ids, Floats, Floats]:
    """For each step, as (sentence, hypothesis, position): the best words, their probabilities and scores."""
    line, parent, place = steps
    history = live["history"][line, parent]
    candidates = lexicon.table.steps(
        fixed["words"][line, place], fixed["contexts"][line, place], history, whole_corpus(len(line))
    )
    probabilities = np.mean([one.choose(read, state, steps, candidates) for one, read, state in members], 0)
    unknown = np.where(place < 0, 0, probabilities[:, 0])[:, None]  # is never written, so the others share it
    rivals, best = best_words(probabilities, lexicon.common, columns, candidates[0], candidates[2], RIVALS)
    scores = np.log(best / (1.001 - unknown) + 1e-30) - _STUTTER * (rivals == history[:, -1:])
    scores -= _REPEAT * (
        (history[:, :-1, None] == history[:, -1:, None]) & (history[:, 1:, None] == rivals[:, None])
    ).any(1)
    used = (place >= 0) & (live["used"][line, parent, place] > 0)
    scores -= _TWICE * (used[:, None] & (history[:, :, None] == rivals[:, None]).any(1))
    leaning = np.isin(history[:, -1], lexicon.proclitics)
    scores[leaning] -= _STUTTER * np.isin(rivals[leaning], np.append(lexicon.proclitics, lexicon.punctuation))
    owed = fixed["owed"][line, place] > FREE
    forced = fixed["forced"][line, place][owed]
    best[owed, 0] = (best[owed] * (rivals[owed] == forced[:, None])).sum(1)
    rivals[owed, 0], best[owed, 1:], scores[owed, 0] = forced, 0, 0
    scores[(best == 0) & ~(owed[:, None] & (np.arange(RIVALS) == 0))] = _NEVER
    return rivals, best, scores
