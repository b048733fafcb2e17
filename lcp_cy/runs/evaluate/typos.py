"""Seeded typos: one word in ten loses a letter."""

import random
import re
from collections.abc import Iterable

from ...text.scripts import SPACELESS

RATE = 0.1
# Without spaces, a word is taken to be two characters of Han or kana, or five of an alphabet such as Thai.
_WORD = re.compile(r"(?s)[\u0e00-\u17ff]{1,5}|[\u3005-\U0003ffff]{1,2}|[^\u0e00-\u17ff\u3005-\U0003ffff]+")


def with_typos(line: str, generator: random.Random) -> str:
    def typed(word: str) -> str:
        letters = [at for at, character in enumerate(word) if character.isalpha()]
        if generator.random() < RATE and len(letters) > 1:
            at = letters[int(generator.random() * len(letters))]
            return word[:at] + word[at + 1 :]
        return word

    runs = (_WORD.findall(run) if SPACELESS.search(run) else [run] for run in line.split(" "))
    return " ".join("".join(map(typed, words)) for words in runs)


def add_typos(lines: Iterable[str]) -> list[str]:
    """The same text gets the same typos in every run."""
    generator = random.Random(1)
    return [with_typos(line, generator) for line in lines]
