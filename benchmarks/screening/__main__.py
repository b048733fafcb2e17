"""Trains a method or a lead as `make bleu` would, and keeps its scores on the validation set.

Run it again to go on. Without a candidate, it prints the scores that have been kept.
"""

import argparse
import json
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

from lcp_cy import LcpError
from lcp_cy.output import atomic_write

from ..bleu_runs import CORPORA, METHODS, RESULTS, ROOT, collect, recipe_flags
from .lead import VARIABLE, Lead

HERE = Path(__file__).resolve().parent


def screen(args: argparse.Namespace, candidate: str) -> None:
    corpus, name = CORPORA[args.corpus], f"{candidate}-seed{args.seed}"
    result, work = args.results / args.corpus / f"{name}.json", args.work / args.corpus / name
    if result.exists():
        return
    environment = {**os.environ, "OMP_NUM_THREADS": "1", "PYTHONPATH": str(ROOT)}
    if candidate in METHODS:
        flags = [*recipe_flags(corpus, candidate, args.seed), "--"]
        for scored in (args.trained / args.corpus / name).glob("*/*/test.json"):
            environment["TRAINED"] = str(scored.parent)
    else:
        lead, environment[VARIABLE] = Lead.parse(candidate), candidate
        left_out = round(2 * (corpus.vocab_size - corpus.trial_size) * (1 - lead.trial))
        flags = recipe_flags(replace(corpus, trial_size=corpus.vocab_size - left_out), "lcp", args.seed)
        flags += ["-k", str(lead.k), "--", "--user-dir", str(HERE / "lead_plugin")]
    work.mkdir(parents=True, exist_ok=True)
    flags = ["--data", str(args.corpora / args.corpus), "--work", str(work), *flags, *args.flags]
    with (work / "recipe.log").open("a") as log:
        if subprocess.run([HERE / "recipe.sh", *flags], stdout=log, stderr=log, env=environment).returncode:
            raise LcpError(f"{args.corpus} {name} failed: see {work / 'recipe.log'}")
    (scored,) = work.glob("*/*/test.json")
    found = collect(scored.parent, corpus)
    record = {"candidate": candidate, "seed": args.seed, "curve": found["validation"]}
    for text, key in (("clean", "test"), ("typos", "typos")):
        record[text] = {metric: found[key][metric]["score"] for metric in ("bleu", "chrf")}
    result.parent.mkdir(parents=True, exist_ok=True)
    with atomic_write(result) as stream:
        stream.write(json.dumps(record).encode() + b"\n")


def table(results: Path) -> str:
    lines = ["| Corpus | Candidate | Seed | Updates | BLEU | chrF | BLEU with typos |", "|---" * 7 + "|"]
    for corpus in CORPORA:
        records = (json.loads(path.read_text()) for path in (results / corpus).glob("*.json"))
        for record in sorted(records, key=lambda record: -record["clean"]["bleu"]):
            scores = (record["clean"]["bleu"], record["clean"]["chrf"], record["typos"]["bleu"])
            cells = [corpus, f"`{record['candidate']}`", str(record["seed"]), f"{record['curve'][-1][0]:,}"]
            lines.append(f"| {' | '.join(cells + [f'{score:.1f}' for score in scores])} |")
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("candidates", nargs="*", help="methods, or leads such as undo=0.1,trial=0.85")
    parser.add_argument("--corpora", type=Path, default=Path("../shared/corpora"))
    parser.add_argument("--corpus", choices=CORPORA, default="multi30k")
    parser.add_argument("--seed", type=int, default=3)
    parser.add_argument("--work", type=Path, default=Path("runs/screening"))
    parser.add_argument("--trained", type=Path, default=Path("runs/bleu"), help="finished runs to reuse")
    parser.add_argument("--results", type=Path, default=RESULTS / "screening")
    parser.add_argument(
        "--flags", nargs=argparse.REMAINDER, default=[], help="for fairseq-train; must come last"
    )
    args = parser.parse_args()
    try:
        for candidate in args.candidates:
            screen(args, candidate)
    except LcpError as error:
        sys.exit(str(error))
    print(table(args.results))


if __name__ == "__main__":
    main()
