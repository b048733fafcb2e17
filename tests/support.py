"""Made-up text, and ways to run the commands."""

import os
import random
import re
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest

from lcp_cy import LcpWarning, Segmenter

ROOT = Path(__file__).resolve().parent.parent
CORPORA = ROOT.parent / "shared" / "corpora"
FIXTURES = ROOT / "tests" / "fixtures"
BIN = Path(sys.executable).parent
ENV = {**os.environ, "PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}", "OMP_NUM_THREADS": "1"}

FRESH = {"TESTS_FORK_SERVER": ""}  # for a command that is to start a Python of its own, as users' do

needs_corpora = pytest.mark.skipif(not CORPORA.is_dir(), reason="the shared corpora are not here")

# Text that other segmenters change, split or lose.
AWKWARD = [
    *(f"up{mark}down" for mark in "\u2028\u2029\x85\r\x0b\x0c\x1c\x1f\xa0\u3000\u2009\u200b\ufeff\x00\x7f"),
    "\xa0 edges \u3000",
    "low \u2581\u2582 \u2581 blocks\u2581",
    "tag@@ it_is x-y ##z",
    "end </s> <s> <unk> <pad> <<unk>> <0x41> <0x0A> #fairseq:overwrite",
    "\U0001f9d1\u200d\U0001f680 \u014b \U00020bb7 \U0010ffff \ufffd",
    "",
]


def made_up_lines(count, seed=0, syllables="ka ri mo tu sel an or pe vi lun da es", gap=" "):
    """Words of a few syllables, with counts that fall off as real ones do."""
    generator = random.Random(seed)
    parts, spelling = syllables.split(), random.Random(0)
    words = ["".join(spelling.choices(parts, k=spelling.randint(1, 4))) for _ in range(400)]
    weights = [1 / rank for rank in range(1, len(words) + 1)]
    return [gap.join(generator.choices(words, weights, k=generator.randint(3, 9))) for _ in range(count)]


def other_language(count, seed=0):
    """A word-for-word translation of `made_up_lines`."""
    return made_up_lines(count, seed, "bö sch ün ge wa lich ter zu ei mß ho fra")


def unspaced_lines(count, seed=0):
    return made_up_lines(count, seed, "山 川 の を 東京 です 学 校 に 行く 雨 が", gap="")


def glossed_pairs(count, seed=0):
    """Pairs whose links are known: xN translates as yN, in the same order but for each pair's first two."""
    generator, pairs = random.Random(seed), []
    for _ in range(count):
        numbers = list(
            dict.fromkeys(generator.choices(range(150), range(200, 50, -1), k=generator.randint(5, 9)))
        )
        turned = [*numbers[1::-1], *numbers[2:]]
        pairs.append((" ".join(f"x{n}" for n in numbers) + ".", " ".join(f"y{n}" for n in turned) + "."))
    return pairs


def worded(number, side):
    """Word `number` of side 0 or 1, in letters alone. Every word has three syllables."""
    syllables = ("ka ri mo tu se an or pe vi lu", "bö ch ün ge wa li te zu ei ho")[side].split()
    return "".join(syllables[int(digit)] for digit in f"{number * 37 % 1000:03}")


def worded_pairs(count, seed=0):
    """`glossed_pairs` without digits."""
    return [
        tuple(
            re.sub(r"[xy](\d+)", lambda word: worded(int(word[1]), word[0][0] == "y"), side) for side in pair
        )
        for pair in glossed_pairs(count, seed)
    ]


def write_glossed(folder, count=400, pairs=glossed_pairs):
    for seed, (split, size) in enumerate({"train": count, "valid": 11, "test": 13}.items()):
        for lang, lines in zip(("de", "en"), zip(*pairs(size, seed), strict=True), strict=True):
            write(folder / f"{split}.{lang}", lines)
    return folder


def learn_quietly(lines, *args, **settings):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", LcpWarning)
        return Segmenter.learn(lines, *args, **settings)


def write(path, lines):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes("".join(f"{line}\n" for line in lines).encode())
    return path


def lines_of(data):
    assert data.endswith(b"\n")
    return data.decode().split("\n")[:-1]


def write_parallel(folder, train=200, valid=11, test=13):
    for seed, (split, count) in enumerate({"train": train, "valid": valid, "test": test}.items()):
        write(folder / f"{split}.de", other_language(count, seed))
        write(folder / f"{split}.en", made_up_lines(count, seed))
    return folder


def rows(batch):
    ids, offsets = batch
    return [row.tolist() for row in np.split(ids, offsets[1:-1])][: len(offsets) - 1]


def run(*command, check=True, env=None, **options):
    if "input" not in options:
        options.setdefault("stdin", subprocess.DEVNULL)
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "timeout": 900, **options}
    result = subprocess.run(list(map(str, command)), env={**ENV, **(env or {})}, **options)
    assert not check or result.returncode == 0, f"{result.stdout}\n{result.stderr.decode()[-3000:]}"
    return result


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
