"""Moses tokenising, and its undoing. Japanese, Chinese and the language "none" stay as they are."""

import argparse
from collections.abc import Iterable
from pathlib import Path

from sacremoses import MosesDetokenizer, MosesTokenizer

from lcp_cy import read_lines

from . import run, write_lines

UNTOUCHED = ("ja", "zh", "none")


def tokenize(lines: Iterable[str], lang: str) -> Iterable[str]:
    if lang in UNTOUCHED:
        return lines
    tokenizer = MosesTokenizer(lang)
    return (tokenizer.tokenize(line, escape=False, return_str=True) for line in lines)


def detokenize(lines: Iterable[str], lang: str) -> Iterable[str]:
    if lang in UNTOUCHED:
        return lines
    detokenizer = MosesDetokenizer(lang)
    return (detokenizer.detokenize(line.split(), unescape=False) for line in lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lang")
    parser.add_argument("out", type=Path, help="the folder to write to")
    parser.add_argument("files", type=Path, nargs="+")
    args = parser.parse_args()
    args.out.mkdir(parents=True, exist_ok=True)
    for path in args.files:
        write_lines(args.out / path.name, tokenize(read_lines(path), args.lang))


if __name__ == "__main__":
    run(main)
