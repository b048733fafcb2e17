"""Copies a text with seeded typos: one word in ten loses a letter."""

import argparse
import random
from pathlib import Path

from lcp_cy import read_lines

from . import run, write_lines

RATE = 0.1


def with_typos(line: str, generator: random.Random) -> str:
    words = line.split(" ")
    for number, word in enumerate(words):
        letters = [at for at, character in enumerate(word) if character.isalpha()]
        if generator.random() < RATE and len(letters) > 1:
            at = letters[int(generator.random() * len(letters))]
            words[number] = word[:at] + word[at + 1 :]
    return " ".join(words)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path)
    parser.add_argument("destination", type=Path)
    args = parser.parse_args()
    generator = random.Random(1)
    write_lines(args.destination, (with_typos(line, generator) for line in read_lines(args.source)))


if __name__ == "__main__":
    run(main)
