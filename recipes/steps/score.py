"""Scores the output of your own fairseq-generate as a recipe scores its test set."""

import argparse
from pathlib import Path

from lcp_cy import LcpError, read_lines
from lcp_cy.integrations.moses import detokenize
from lcp_cy.integrations.scoring import Scorer
from lcp_cy.runs.recipe import write_scores

from . import run


def read_translations(path: Path, count: int) -> list[str]:
    rows = (line[2:].split("\t", 2) for line in read_lines(path) if line.startswith("D-"))
    translations = {int(number): text for number, _, text in rows}
    if sorted(translations) != list(range(count)):
        raise LcpError(f"{path} has {len(translations)} translations for {count} lines")
    return [translations[number] for number in range(count)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("generated", type=Path)
    parser.add_argument("references", type=Path)
    parser.add_argument("out", type=Path, help="writes OUT.txt, OUT.json and OUT.score")
    parser.add_argument("--tokenize", required=True, help="sacreBLEU's tokenizer")
    parser.add_argument("--moses", required=True, help="the language to detokenise as")
    args = parser.parse_args()
    references = list(read_lines(args.references))
    translations = list(detokenize(read_translations(args.generated, len(references)), args.moses))
    write_scores(translations, Scorer(references, args.tokenize), args.out)
    print(args.out.with_suffix(".score").read_text(), end="")


if __name__ == "__main__":
    run(main)
