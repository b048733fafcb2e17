"""Puts fairseq-generate's translations in order, detokenises them, and scores them with sacreBLEU."""

import argparse
import json
from pathlib import Path

from sacrebleu import BLEU, CHRF

from lcp_cy import LcpError, read_lines

from . import run, write_lines
from .moses import detokenize


def read_translations(path: Path, count: int) -> list[str]:
    rows = (line[2:].split("\t", 2) for line in read_lines(path) if line.startswith("D-"))
    translations = {int(number): text for number, _, text in rows}
    if sorted(translations) != list(range(count)):
        raise LcpError(f"{path} has {len(translations)} translations for {count} lines")
    return [translations[number] for number in range(count)]


def write_scores(translations: list[str], references: list[str], out: Path, tokenize: str) -> None:
    write_lines(out.with_suffix(".txt"), translations)
    scores, lines = {}, []
    for name, metric in (("bleu", BLEU(tokenize=tokenize)), ("chrf", CHRF())):
        score = metric.corpus_score(translations, [references])
        scores[name] = {"score": round(score.score, 2), "signature": str(metric.get_signature())}
        lines.append(f"{out.name}: {score.format(signature=str(metric.get_signature()))}")
    out.with_suffix(".json").write_text(json.dumps(scores, indent=1) + "\n")
    write_lines(out.with_suffix(".score"), lines)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("generated", type=Path)
    parser.add_argument("references", type=Path)
    parser.add_argument("out", type=Path, help="writes OUT.txt, OUT.json and OUT.score")
    parser.add_argument("--tokenize", required=True, help="sacreBLEU's tokenizer")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_arguments(parser)
    parser.add_argument("--moses", required=True, help="the language to detokenise as")
    args = parser.parse_args()
    references = list(read_lines(args.references))
    translations = list(detokenize(read_translations(args.generated, len(references)), args.moses))
    write_scores(translations, references, args.out, args.tokenize)
    print(args.out.with_suffix(".score").read_text(), end="")


if __name__ == "__main__":
    run(main)
