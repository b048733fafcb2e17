import math
import re
from collections import Counter

import numpy as np
import pytest

from lcp_cy.align._ibm1 import Aligner

from ..support import glossed_pairs


def band(place, size):
    return (2 * place + 1) * 16 // (2 * size) / 16


def twin(lines, others, rounds):
    """Model 1 in plain Python. For each word, the highest posterior of a word in the other line."""
    frequency = Counter(word for line in lines for word in line)
    total, probabilities = frequency.total(), None
    for _ in range(rounds):
        counts, given, best = Counter(), Counter(), []
        for line, other in zip(lines, others, strict=True):
            for place, word in enumerate(line):
                share = frequency[word] / total
                priors = [
                    math.exp(-3 * abs(band(place, len(line)) - band(at, len(other))))
                    * (21 if giver == word else 1)
                    for at, giver in enumerate(other)
                ]
                scores = [
                    (probabilities[word, giver] if probabilities else share) * prior
                    for giver, prior in zip(other, priors, strict=True)
                ]
                whole = sum(scores) + share * sum(priors) / 9
                best.append(max(scores) / whole)
                for giver, score in zip(other, scores, strict=True):
                    counts[word, giver] += score / whole
                    given[giver] += score / whole
        probabilities = {pair: count / (given[pair[1]] + 3) for pair, count in counts.items()}
    return best


def test_the_aligner_equals_its_twin():
    sources, targets = (
        [list(map(int, re.findall(r"\d+", line))) for line in side]
        for side in zip(*glossed_pairs(150), strict=True)
    )
    targets = [[number + 200 * (number % 9 > 0) for number in line] for line in targets]  # some stay cognates
    arrays = [
        array
        for side in (sources, targets)
        for array in (np.concatenate(side).astype(np.uint32), np.cumsum([0, *map(len, side)]))
    ]
    aligner = Aligner(*arrays)
    for number in range(4):
        if number == 3:
            aligner.keep_posteriors()
        aligner.run_round()
    assert aligner.posteriors[:, 0] == pytest.approx(twin(sources, targets, 4), rel=1e-3)
