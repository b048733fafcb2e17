import itertools

import numpy as np
import pytest

from lcp_cy.align._hmm import JUMPS, forward_backward


def by_every_path(odds, jumps, alone):
    """The twin: `odds` has a row for each step, and -1 is a step that links nothing."""
    steps, places = odds.shape
    chances, reach = np.zeros(odds.shape), JUMPS // 2
    total = 0
    for path in itertools.product(range(-1, places), repeat=steps):
        weight, at = 1.0, -1
        for step, place in enumerate(path):
            moves = jumps[(np.arange(places) - at).clip(-reach, reach) + reach]
            weight *= alone if place < 0 else (1 - alone) * moves[place] / moves.sum() * odds[step, place]
            at = at if place < 0 else place
        total += weight
        for step, place in enumerate(path):
            chances[step, place] += weight * (place >= 0)
    return chances / total


@pytest.mark.parametrize("backward", [False, True])
def test_the_chances_are_those_of_all_paths(backward):
    generator, shapes = np.random.default_rng(1), [(3, 4), (1, 1), (0, 2), (4, 2), (2, 30)]
    shapes = [shape[::-1] for shape in shapes] if backward else shapes  # the long side has the states
    pairs, jumps = [generator.exponential(size=shape) for shape in shapes], generator.random(JUMPS)
    targets, sources = map(np.array, zip(*shapes, strict=True))
    odds = np.concatenate([pair.ravel() for pair in pairs]).astype(np.float32)
    expected = [
        by_every_path(pair.T, jumps, 0.2).T if backward else by_every_path(pair, jumps, 0.2)
        for pair in pairs
        if pair.size
    ]
    found = forward_backward(odds, sources, targets, jumps, 0.2, backward)[0]
    assert found == pytest.approx(np.concatenate([pair.ravel() for pair in expected]), rel=1e-5)
    with pytest.raises(ValueError, match="lengths"):
        forward_backward(odds[1:], sources, targets, jumps, 0.2, backward)
