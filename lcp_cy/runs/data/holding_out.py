"""Holds validation and test pairs out of a training set."""

import random
from collections.abc import Iterable, Sequence

from ...parallel.checks import key_of

SEED = 1  # the same splits whatever seed a model is trained with

Pair = tuple[str, str]


def hold_out(train: Sequence[Pair], size: int, taken: Iterable[Sequence[str]]) -> list[int]:
    """The rows of up to `size` pairs that share no side with each other or with `taken`.

    They are at most a tenth of all. Either direction gets the same ones.
    """
    seen = {key_of(side) for pair in taken for side in pair}
    wanted, held = min(size, max(1, len(train) // 10)), list[int]()
    for row in random.Random(SEED).sample(range(len(train)), len(train)):
        keys = set(map(key_of, train[row]))
        if seen.isdisjoint(keys):
            seen |= keys
            held.append(row)
            if len(held) == wanted:
                break
    return held
