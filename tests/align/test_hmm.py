import itertools

import numpy as np
import pytest

from lcp_cy.align._cooccurrences import agree, leave_out, number_pairs, pooled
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


def test_the_jumps_are_counted_as_often_as_words_are_aligned():
    generator, (sources, targets) = np.random.default_rng(1), np.array([[30, 3, 9], [5, 20, 9]])
    odds, jumps = generator.exponential(size=sources @ targets).astype(np.float32), generator.random(JUMPS)
    posteriors, counts = forward_backward(odds, sources, targets, jumps, 0.2, False)
    # A jump of more than 12 places is not counted, so only short sources add up.
    short, short_counts = forward_backward(odds[150:], sources[1:], targets[1:], jumps, 0.2, False)
    assert short_counts.sum() == pytest.approx(short.sum(), rel=1e-5) and counts.sum() < posteriors.sum()
    assert np.array_equal(forward_backward(odds, sources, targets, jumps, 0.2, False, False)[0], posteriors)


def test_pairs_are_numbered_and_pooled_as_by_numpy():
    generator = np.random.default_rng(1)
    left, right = generator.integers(0, 30, (2, 2000), np.int32) * 2
    numbers, lefts, rights = number_pairs(left, right)
    assert np.array_equal(lefts[numbers], left) and np.array_equal(rights[numbers], right)
    assert len(lefts) == len(np.unique(100 * left + right))
    forward, backward = generator.random((2, 2000), np.float32)
    means = np.sqrt(forward * backward)
    expected = agree(forward, backward, numbers, len(lefts))
    assert np.array_equal(forward, means) and np.array_equal(expected, np.bincount(numbers, means))
    assert pooled(expected, lefts, 60) == pytest.approx(np.bincount(lefts, expected)[lefts])
    odds = generator.random((len(lefts), 2), np.float32)
    leave_out(forward, numbers, odds, 0.01)
    assert forward == pytest.approx(np.maximum(odds[numbers, 0] - odds[numbers, 1] * means, 0.01))
