"""The schedule of `--fade` (docs/method.md): how thin each copy is, and which copies an epoch draws from."""

from fractions import Fraction

COPIES = 40
WINDOW = 8  # copies to an epoch, and also to a halving: (11/12)^8 is 0.499

# The chance that each copy lacks a merge. Fractions, so that no platform rounds them another way.
CHANCES = tuple(Fraction(1, 5) * Fraction(11, 12) ** copy for copy in range(COPIES))


def copies_of(epoch: int, half_life: int) -> range:
    first = min((epoch - 1) * WINDOW // half_life, COPIES - WINDOW)
    return range(first, first + WINDOW)


def chance_in(epoch: int, half_life: int) -> float:
    """The mean chance that a merge is left out in an epoch."""
    return float(sum(CHANCES[copy] for copy in copies_of(epoch, half_life)) / WINDOW)
