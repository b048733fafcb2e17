"""Writes a published corpus's splits: cleans the training pairs, and holds out any that is missing."""

import argparse
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

from lcp_cy import LcpError, find_side, read_lines
from lcp_cy.parallel import key_of, read_sides
from lcp_cy.runs.data.holding_out import Pair, hold_out

from . import run, write_lines

LONGEST = 1500  # characters; anything longer is a paragraph or a table


def read_pairs(prefix: Path, langs: list[str]) -> list[Pair]:
    source, target = (find_side(prefix, lang) or Path(f"{prefix}.{lang}") for lang in langs)
    return read_sides(source, target)


def read_tsv(path: Path, reverse: bool, dropped: Counter[str]) -> Iterator[Pair]:
    for line in read_lines(path):
        columns = line.split("\t")
        if len(columns) == 2:
            yield (columns[1], columns[0]) if reverse else (columns[0], columns[1])
        else:
            dropped["without two columns"] += 1


def clean(pairs: Iterable[Pair], dropped: Counter[str]) -> Iterator[Pair]:
    for pair in pairs:
        if not all(map(str.strip, pair)):
            dropped["with an empty side"] += 1
        elif max(map(len, pair)) > LONGEST:
            dropped[f"over {LONGEST} characters"] += 1
        else:
            yield pair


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
    args = parser.parse_args()
    dropped: Counter[str] = Counter()
    sources: list[Iterable[Pair]] = [read_pairs(prefix, args.langs) for prefix in args.train]
    if args.tsv:
        sources.append(read_tsv(Path(args.tsv[0]), args.tsv[1] != args.langs[0], dropped))
    train = [pair for source in sources for pair in clean(source, dropped)]
    wanted = {"valid": (args.valid, args.valid_size), "test": (args.test, args.test_size)}
    splits = {name: read_pairs(prefix, args.langs) for name, (prefix, _) in wanted.items() if prefix}
    for name, (_, size) in wanted.items():
        if name not in splits:
            taken = [pair for pairs in splits.values() for pair in pairs]
            splits[name] = [train[row] for row in hold_out(train, size, taken)]
    held = [{key_of(pair[side]) for pairs in splits.values() for pair in pairs} for side in (0, 1)]
    kept = [pair for pair in train if key_of(pair[0]) not in held[0] and key_of(pair[1]) not in held[1]]
    dropped["with a side in valid or test"] = len(train) - len(kept)
    splits["train"] = kept  # the last to be written, so that its target side marks the work as done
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
