"""Samples a lead's segmentations in plain Python, which is quick enough for a few thousand lines."""

import random
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import pairwise

from lcp_cy import Sampling, Segmenter

from .lead import Lead

TABLES = 40


class LeadSampler:
    def __init__(self, segmenter: Segmenter, lead: Lead) -> None:
        self._segmenter, self._lead = segmenter, lead
        tables = [trial.merges.tolist() for trial in segmenter.model.trials]
        self._halves = [{result: (left, right) for left, right, result in table} for table in tables]
        self._merges = [
            {(left, right): (rank, result) for rank, (left, right, result) in enumerate(table)}
            for table in tables
        ]
        shuffler = random.Random(0)
        self._lots = [shuffler.sample(range(TABLES), TABLES) for _ in segmenter.pieces]
        self._cut = cache(segmenter.encode_ids)

    def sample(self, lines: Iterable[str], sampling: Sampling) -> Iterator[list[int]]:
        lead, trials = self._lead, self._segmenter.num_trials
        generator = random.Random(f"{sampling.seed} {sampling.epoch} {sampling.side}")
        fixed = lead.fixed >= (1 if sampling.side == "target" else 2)
        draw = self._segmenter.draw(None if fixed else sampling)
        for index, line in enumerate(lines):
            trial = int(draw.line_trials(index, 1)[0])
            scale = (generator.random() >= lead.clean) * (lead.target if sampling.side == "target" else 1)
            scale *= 0.5 ** (sampling.epoch / lead.fade) if lead.fade else 1
            ids: list[int] = []
            kept = self._depth(trial, lead.stop * scale, generator)
            table = generator.randrange(TABLES) if lead.thin else 0
            for word in line.split(" "):
                if lead.word:
                    trial = trial if fixed else generator.randrange(trials)
                    kept = self._depth(trial, lead.stop * scale, generator)
                pieces = [
                    part for piece in self._cut(word, trial) for part in self._stopping(piece, trial, kept)
                ]
                if lead.skip * scale:
                    pieces = self._skipping(pieces, trial, lead.skip * scale, generator)
                if lead.thin * scale:
                    pieces = self._skipping(pieces, trial, lead.thin * scale, generator, table)
                for piece in pieces:
                    ids += self._undoing(piece, trial, lead.undo * scale, generator)
            yield ids

    def _depth(self, trial: int, chance: float, generator: random.Random) -> int:
        stopped = chance and generator.random() < chance
        return len(self._merges[trial]) >> (generator.randint(1, int(self._lead.halvings)) if stopped else 0)

    def _stopping(self, piece: int, trial: int, kept: int) -> list[int]:
        halves = self._halves[trial].get(piece)
        if halves is None or self._merges[trial][halves][0] < kept:
            return [piece]
        return [part for half in halves for part in self._stopping(half, trial, kept)]

    def _undoing(self, piece: int, trial: int, chance: float, generator: random.Random) -> list[int]:
        if not chance or piece not in self._halves[trial]:
            return [piece]
        left, right = (self._undoing(half, trial, chance, generator) for half in self._halves[trial][piece])
        return [piece] if len(left) == len(right) == 1 and generator.random() >= chance else left + right

    def _skipping(
        self, cut: list[int], trial: int, chance: float, generator: random.Random, table: int | None = None
    ) -> list[int]:
        """As in SentencePiece, a pair that was passed over is not offered again."""
        merges = self._merges[trial]
        pieces = [letter for piece in cut for letter in self._undoing(piece, trial, 1, generator)]
        offers = [merges.get(pair) for pair in pairwise(pieces)]
        while best := min(filter(None, offers), default=None):
            at = offers.index(best)
            if (generator.random() if table is None else self._lots[best[1]][table] / TABLES) < chance:
                offers[at] = None
                continue
            pieces[at : at + 2] = [best[1]]
            del offers[at]
            for near in range(max(at - 1, 0), min(at + 1, len(offers))):
                offers[near] = merges.get((pieces[near], pieces[near + 1]))
        return pieces
