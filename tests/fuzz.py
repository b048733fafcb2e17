"""Damages text, count files, models and prepared folders, and reads them. Only an LcpError may come out.

`make fuzz` runs this on a build with bounds checks and AddressSanitizer. The tests run a short, seeded part.
"""

import argparse
import bz2
import faulthandler
import gzip
import inspect
import json
import lzma
import os
import random
import re
import shutil
import sys
import tempfile
import time
import warnings
import zlib
from collections import Counter
from pathlib import Path

from lcp_cy import LcpError, PreparedFolder, Sampling, Segmenter, read_lines
from lcp_cy.base.document import seal

from .support import AWKWARD, FIXTURES, learn_quietly, made_up_lines, rows, unspaced_lines

STORED = FIXTURES / "v1"
ODD_VALUES = [
    None,
    True,
    -1,
    0,
    1,
    7,
    2**31,
    2**64,
    1.5,
    1e999,
    "",
    " ",
    "a b",
    "\ud800",
    "<s>",
    "\u2581",
    [],
    [[]],
    {},
]
ODD_BYTES = [
    b"\0",
    b"\n",
    b"\r",
    b"\xff",
    b"\xef\xbb\xbf",
    b"\xf0\x9f",
    b"\xff" * 8,
    b"\xff\xff\xff\x7f",
    b'"',
    b" ",
]


def damage_bytes(data, generator, keep_size=False):
    data = bytearray(data)
    for _ in range(generator.choice([1, 1, 2, 8])):
        at = generator.randrange(len(data) + 1)
        new = generator.choice(
            [generator.choice(ODD_BYTES), generator.randbytes(1), bytes([generator.randrange(9)])]
        )
        if keep_size:
            data[at : at + len(new)] = new[: len(data) - at]
        else:
            data[at : at + generator.choice([0, 1, 5, len(data)])] = new
    return bytes(data)


def damage_json(content, generator):
    """Changes one value anywhere, so that the checks behind the checksum are reached."""
    node = content
    while True:
        keys = list(node) if isinstance(node, dict) else range(len(node))
        key = generator.choice(keys)
        if not (isinstance(node[key], (dict, list)) and node[key] and generator.random() < 0.85):
            break
        node = node[key]
    action = generator.random()
    if action < 0.15:
        del node[key]
    else:
        node[key] = node[generator.choice(keys)] if action < 0.5 else generator.choice(ODD_VALUES)


def rewrite(path, change):
    content = json.loads(path.read_bytes())
    del content["checksum"]
    change(content)
    path.write_text(json.dumps(seal(content)))


def fuzz_text(generator, folder):
    text = "\n".join(generator.sample(AWKWARD + made_up_lines(5) + unspaced_lines(5), 6))
    data = text.encode(generator.choice(["utf-8", "utf-8", "utf-8-sig", "utf-16", "utf-32"]))
    pack = generator.choice(
        [bytes, bytes, bytes, gzip.compress, bz2.compress, lambda x: lzma.compress(x, preset=0)]
    )
    path = folder / "text"
    path.write_bytes(
        damage_bytes(pack(data), generator)
        if generator.random() < 0.5
        else pack(damage_bytes(data, generator))
    )
    encoding = generator.choice([None, None, None, "cp1252", "shift_jis", "utf-16-be", "utf-7"])
    trials = generator.choice([{"trial_size": 140}, {"fade": 2}])
    segmenter = Segmenter.learn_files(
        [path], 160, top_k=0.5, keep_whitespace=True, encoding=encoding, **trials
    )
    lines = list(read_lines(path, encoding))
    assert list(map(segmenter.decode, rows(segmenter.encode_batch(lines, sample=True, seed=1)))) == lines


def fuzz_counts(generator, folder):
    (folder / "counts").write_bytes(damage_bytes((STORED / "counts.txt").read_bytes(), generator))
    Segmenter.learn_files([folder / "counts"], 100, top_k=0.5)


def fuzz_model(generator, folder):
    path = Path(shutil.copyfile(STORED / "prepared" / "de.lcp.json", folder / "model"))
    if generator.random() < 0.2:
        path.write_bytes(damage_bytes(path.read_bytes(), generator))
    else:
        rewrite(path, lambda content: damage_json(content, generator))
    segmenter, line = Segmenter.load(path), "böschün " + "gewalich" * 12 + " ter\u2581"
    assert {segmenter.decode(pieces) for pieces in segmenter.segmentations(line)} == {line}


def fuzz_prepared(generator, folder):
    copy = Path(shutil.copytree(STORED / "prepared", folder / "prepared", dirs_exist_ok=True))
    action, lang = generator.random(), generator.choice(["de", "en"])
    if action < 0.6:
        data = damage_bytes((copy / f"train.{lang}.lcp").read_bytes(), generator, keep_size=True)
        (copy / f"train.{lang}.lcp").write_bytes(data)
        rewrite(
            copy / "lcp.json", lambda content: content["splits"]["train"][lang].update(crc32=zlib.crc32(data))
        )
    elif action < 0.85:
        rewrite(copy / "lcp.json", lambda content: damage_json(content, generator))
    else:
        path = generator.choice(sorted(copy.iterdir()))
        path.write_bytes(damage_bytes(path.read_bytes(), generator))
    prepared = PreparedFolder(copy)
    prepared.dictionary(lang)
    side = prepared.side("train", lang)
    assert len(list(side.lines())) == len(side)
    for sampling in (None, Sampling(), Sampling(unit="word")):
        epoch = side.epoch(sampling)
        assert rows(epoch.flat()) == [epoch[index].tolist() for index in range(len(side))]


TARGETS = {"text": fuzz_text, "counts": fuzz_counts, "model": fuzz_model, "prepared": fuzz_prepared}


def attempt(target, seed, folder):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            TARGETS[target](random.Random(seed), folder)
        except LcpError:
            return "refused"
        except BaseException:
            print(f"{target} failed with seed {seed}")
            raise
    return "read"


def round_trips(count):
    """Generated strings must come back from a trial chosen at random, as pieces and as ids."""
    generator, lines = random.Random(0), made_up_lines(300) + unspaced_lines(100) + AWKWARD * 20
    models = [learn_quietly(lines, 400, keep_whitespace=keep, protected=["<2de>"]) for keep in (False, True)]
    fragments = [
        *" ".join(lines[:20] + AWKWARD).split(" "),
        " ",
        " ",
        "\t",
        "\n",
        "<2de>",
        *unspaced_lines(9),
    ]
    for number in range(count):
        codes = [generator.randrange(generator.choice([0x80, 0x800, 0x10000, 0x110000])) for _ in range(4)]
        parts = generator.choices(fragments, k=8) + [chr(code) for code in codes if code >> 11 != 0x1B]
        text = "".join(generator.sample(parts, generator.randrange(len(parts))))
        model = models[number % 2]
        expected = text if number % 2 else " ".join(re.findall(r"[^ \t]+", text))
        trial = generator.randrange(model.num_trials)
        assert (
            model.decode(model.encode(text, trial)) == model.decode(model.encode_ids(text, trial)) == expected
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=300)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--strings", type=int, default=1_000_000)
    args = parser.parse_args()
    # Where native code cannot raise, a failed bounds check is only reported to this hook.
    sys.unraisablehook = lambda report: (sys.__unraisablehook__(report), os.abort())
    print(f"testing {Path(inspect.getfile(Segmenter)).parent}")
    round_trips(args.strings)
    print(f"{args.strings:,} generated strings came back")
    outcomes, deadline, seed = Counter(), time.monotonic() + args.seconds, args.seed
    with tempfile.TemporaryDirectory() as folder:
        while time.monotonic() < deadline:
            faulthandler.dump_traceback_later(60, exit=True)  # a hang is a failure too
            outcomes.update((target, attempt(target, seed, Path(folder))) for target in TARGETS)
            seed += 1
    faulthandler.cancel_dump_traceback_later()
    for (target, outcome), count in sorted(outcomes.items()):
        print(f"{target}: {count:,} {outcome}")


if __name__ == "__main__":
    main()
