"""Reads monolingual text in the target language: as much as a run has time for, and no held-out line."""

import hashlib
import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...base.errors import LcpError
from ...base.output import PathLike
from ...parallel.checks import leak_key_of
from ...parallel.reader import Place, Split
from ...text.reading import read_lines

_LONGEST = 1000  # characters
_SAMPLED_LINES, _GRAM = 2000, 4


@dataclass(frozen=True)
class Monolingual:
    lines: list[str]
    fit: int  # how many lines they were drawn from
    left_out: dict[Place, str]
    checksum: str  # of the whole file, so that a longer run is no change

    @classmethod
    def read(cls, path: PathLike, held_out: Iterable[str], most: int, encoding: str | None) -> "Monolingual":
        """It holds at most `most` lines at a time, however long the file is."""
        taken, digest, generator = set(map(leak_key_of, held_out)), hashlib.sha256(), random.Random(1)
        lines, left_out, fit = list[str](), {}, 0
        for number, line in enumerate(read_lines(path, encoding), 1):
            digest.update(f"{line}\n".encode())
            key, place = leak_key_of(line), Place(Path(path).name, number)
            if not key:
                left_out[place] = "empty"
            elif key in taken:
                left_out[place] = "held-out-in-train"
            elif len(line) > _LONGEST:
                left_out[place] = "too-long"
            elif (fit := fit + 1) <= most:
                lines.append(line)
            elif (at := int(generator.random() * fit)) < most:
                lines[at] = line
        if not lines:
            raise LcpError(
                f"{path} has no line to train on: give one sentence a line, and none that is held out"
            )
        return cls(lines, fit, left_out, digest.hexdigest())

    def check_language(self, path: PathLike, train: Split, valid: Split, langs: Sequence[str]) -> None:
        """Refuses it if its n-grams are far less like the training targets' than the held-out ones are."""
        source, target = (set(_grams(side)) for side in train.sides)
        own, usual = _grams(self.lines), _share(_grams(valid.targets or []), target)
        share, as_source = _share(own, target), _share(own, source)
        if as_source > share or share < 0.6 * usual:
            other = f", and the {langs[0]} side has {as_source:.0%}" if as_source > share else ""
            raise LcpError(
                f"{path} does not look like {langs[1]}: the training targets have {share:.0%} of its "
                f"character n-grams, against {usual:.0%} of the validation set's{other}; "
                "--keep-monolingual uses it all the same"
            )


def _grams(lines: Sequence[str]) -> list[str]:
    texts = (line[:_LONGEST].casefold() for line in lines[:: len(lines) // _SAMPLED_LINES + 1])
    return [text[at : at + _GRAM] for text in texts for at in range(len(text) - _GRAM + 1)]


def _share(grams: Sequence[str], known: set[str]) -> float:
    return sum(gram in known for gram in grams) / max(len(grams), 1)
