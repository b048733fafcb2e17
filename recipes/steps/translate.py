"""Translates standard input to standard output, line for line, with a run's own tokenising and decoding."""

import argparse
import sys
from itertools import islice
from pathlib import Path

from lcp_cy import read_lines
from lcp_cy.runs import Translator

from . import run

_LINES_AT_A_TIME = 2000


def main() -> None:
    parser = argparse.ArgumentParser(prog="translate.sh", description=__doc__)
    parser.add_argument("run", type=Path, help="a recipe's run, a --save-dir, or a checkpoint in one")
    parser.add_argument("--beam", type=int, help="(default: 4)")
    parser.add_argument("--lenpen", type=float, help="the length penalty (default: the run's, or 1)")
    parser.add_argument("--encoding", help="of the input (default: UTF-8)")
    parser.add_argument("--cpu", action="store_true", help="even if there is a GPU")
    args = parser.parse_args()
    translator = Translator.load(args.run, beam=args.beam, lenpen=args.lenpen, cpu=args.cpu, whole_lines=True)
    lines, done = read_lines("-", args.encoding), 0
    while block := list(islice(lines, _LINES_AT_A_TIME)):
        sys.stdout.buffer.writelines(f"{line}\n".encode() for line in translator.translate(block, done + 1))
        sys.stdout.buffer.flush()
        done += len(block)


if __name__ == "__main__":
    run(main)
