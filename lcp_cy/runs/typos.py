"""Seeded typos: one word in ten loses a letter."""

import random
from collections.abc import Iterable

RATE = 0.1


def with_typos(line: str, generator: random.Random) -> str:
    words = line.split(" ")
    for number, word in enumerate(words):
        letters = [at for at, character in enumerate(word) if character.isalpha()]
        if generator.random() < RATE and len(letters) > 1:
            at = letters[int(generator.random() * len(letters))]
            words[number] = word[:at] + word[at + 1 :]
    return " ".join(words)


def add_typos(lines: Iterable[str]) -> list[str]:
    """The same text gets the same typos in every run."""
    generator = random.Random(1)
    return [with_typos(line, generator) for line in lines]
