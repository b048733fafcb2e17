"""Cleans the training pairs, holds out any split that is missing, and keeps held-out text out of training."""

import argparse
import random
import sys
from collections import Counter
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path

from lcp_cy import LcpError, find_side, read_lines

from . import run, write_lines

Pair = tuple[str, str]
LONGEST = 1500  # characters; anything longer is a paragraph or a table
SEED = 1  # the same splits whatever seed a model is trained with


def read_pairs(prefix: Path, langs: list[str], encoding: str | None) -> Iterator[Pair]:
    paths = [find_side(prefix, lang) or Path(f"{prefix}.{lang}") for lang in langs]
    for source, target in zip_longest(*(read_lines(path, encoding) for path in paths)):
        if source is None or target is None:
            counts = (f"{path} has {sum(1 for _ in read_lines(path, encoding))} lines" for path in paths)
            raise LcpError(f"the sides are not aligned: {' but '.join(counts)}")
        yield source, target


def read_tsv(path: Path, reverse: bool, dropped: Counter[str]) -> Iterator[Pair]:
    for line in read_lines(path):
        columns = line.split("\t")
        if len(columns) == 2:
            yield (columns[1], columns[0]) if reverse else (columns[0], columns[1])
        else:
            dropped["without two columns"] += 1


def clean(pairs: Iterator[Pair], dropped: Counter[str]) -> Iterator[Pair]:
    for pair in pairs:
        if not all(map(str.strip, pair)):
            dropped["with an empty side"] += 1
        elif max(map(len, pair)) > LONGEST:
            dropped[f"over {LONGEST} characters"] += 1
        else:
            yield pair


def key(text: str) -> str:
    """Tokenising only moves spaces, so lines that differ by those are the same line."""
    return "".join(text.split())


def hold_out(train: list[Pair], size: int, taken: list[Pair]) -> list[Pair]:
    """Up to `size` distinct pairs, and at most a tenth of all. Either direction gets the same ones."""
    seen = {key(side) for pair in taken for side in pair}
    wanted, held = min(size, max(1, len(train) // 10)), list[Pair]()
    for index in random.Random(SEED).sample(range(len(train)), len(train)):
        keys = set(map(key, train[index]))
        if seen.isdisjoint(keys):
            seen |= keys
            held.append(train[index])
            if len(held) == wanted:
                break
    return held


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path)
    parser.add_argument("langs", nargs=2)
    parser.add_argument("--train", type=Path, action="append", default=[], metavar="PREFIX")
    parser.add_argument("--tsv", nargs=2, metavar=("FILE", "FIRST_LANG"))
    parser.add_argument("--valid", type=Path, metavar="PREFIX")
    parser.add_argument("--test", type=Path, metavar="PREFIX")
    parser.add_argument("--valid-size", type=int, default=1000)
    parser.add_argument("--test-size", type=int, default=1000)
    parser.add_argument("--pairs", type=int, help="train on a seeded subset of this size")
    parser.add_argument("--encoding")
    args = parser.parse_args()

    dropped: Counter[str] = Counter()
    sources = [read_pairs(prefix, args.langs, args.encoding) for prefix in args.train]
    if args.tsv:
        sources.append(read_tsv(Path(args.tsv[0]), args.tsv[1] != args.langs[0], dropped))
    train = [pair for source in sources for pair in clean(source, dropped)]
    wanted = {"valid": (args.valid, args.valid_size), "test": (args.test, args.test_size)}
    splits = {
        name: list(read_pairs(prefix, args.langs, args.encoding))
        for name, (prefix, _) in wanted.items()
        if prefix
    }
    for name, (_, size) in wanted.items():
        if name not in splits:
            splits[name] = hold_out(train, size, [pair for pairs in splits.values() for pair in pairs])
    held = [{key(pair[side]) for pairs in splits.values() for pair in pairs} for side in (0, 1)]
    kept = [pair for pair in train if key(pair[0]) not in held[0] and key(pair[1]) not in held[1]]
    dropped["with a side in valid or test"] = len(train) - len(kept)
    if args.pairs and args.pairs < len(kept):
        kept = [kept[index] for index in sorted(random.Random(SEED).sample(range(len(kept)), args.pairs))]
    splits["train"] = kept
    args.out.mkdir(parents=True, exist_ok=True)
    for name, pairs in splits.items():
        if not pairs:
            raise LcpError(f"no pairs are left for {name}: the corpus is too small")
        for side, lang in enumerate(args.langs):
            write_lines(args.out / f"{name}.{lang}", (pair[side] for pair in pairs))
    sizes = ", ".join(f"{len(pairs)} {name}" for name, pairs in splits.items())
    reasons = ", ".join(f"{count} {reason}" for reason, count in dropped.items() if count)
    print(f"pairs: {sizes}; left out of training: {reasons or 'none'}", file=sys.stderr)


if __name__ == "__main__":
    run(main)
