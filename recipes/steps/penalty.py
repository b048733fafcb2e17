"""Chooses the length penalty that gives the best validation BLEU.

fairseq's penalty only ranks the hypotheses that the beam has finished, so one list of them serves all values.
"""

import argparse
import sys
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from sacrebleu import BLEU

from lcp_cy import LcpError, read_lines

from . import run
from .decoding import Decoding
from .moses import detokenize
from .score import add_arguments, write_scores

PENALTIES = (1.0, 0.6, 1.4, 1.8, 2.4, 3.0)  # the first wins a tie


class Hypothesis(NamedTuple):
    text: str
    log_probability: float
    length: int


def read_hypotheses(path: Path, count: int, moses: str) -> list[list[Hypothesis]]:
    lines = list(read_lines(path))
    texts = detokenize((line.split("\t", 2)[2] for line in lines if line.startswith("D-")), moses)
    rows = (line[2:].split() for line in lines if line.startswith("P-"))
    found = defaultdict(list)
    for text, (number, *scores) in zip(texts, rows, strict=True):
        found[int(number)].append(Hypothesis(text, sum(map(float, scores)), len(scores)))
    if sorted(found) != list(range(count)):
        raise LcpError(f"{path} has {len(found)} translations for {count} lines")
    return [found[number] for number in range(count)]


def best(hypotheses: list[list[Hypothesis]], penalty: float) -> list[str]:
    return [max(row, key=lambda one: one.log_probability / one.length**penalty).text for row in hypotheses]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("save_dir", type=Path)
    add_arguments(parser)
    args = parser.parse_args()
    decoding, references = Decoding.load(args.save_dir), list(read_lines(args.references))
    hypotheses = read_hypotheses(args.generated, len(references), decoding.target_moses)
    metric = BLEU(tokenize=args.tokenize, references=[references], force=True)
    penalty = max(PENALTIES, key=lambda value: metric.corpus_score(best(hypotheses, value), None).score)
    replace(decoding, lenpen=penalty).save(args.save_dir)
    write_scores(best(hypotheses, penalty), references, args.out, args.tokenize)
    print(f"length penalty: {penalty}", file=sys.stderr)


if __name__ == "__main__":
    run(main)
