"""Tokenises files with Moses, so that every line can be had back: moses LANG FOLDER FILE..."""

import argparse
from pathlib import Path

from lcp_cy import read_lines
from lcp_cy.integrations.moses import tokenize

from . import run, write_lines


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
