"""Trains every method with every seed through recipes/custom.sh, and keeps each run's scores as it ends.

Run it again to go on: a run with a score file is skipped, and a stopped one resumes from its checkpoint.
"""

import argparse
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sacrebleu import BLEU

from lcp_cy import atomic_write, read_lines
from recipes.steps.watch import statistics

ROOT = Path(__file__).resolve().parent.parent
RESULTS = ROOT / "benchmarks" / "results"
TEST_SETS = ("test", "typos")
# Each method's flags for the recipe.
METHODS = {
    "lcp": "--method lcp -l {trial_size}",
    "bpe": "--method bpe",
    "bpe-dropout": "--method bpe-dropout",
    "unigram": "--method unigram",
    "lcp-fade": "--method lcp --fade 40",
    "bpe-dropout-fade": "--method bpe-dropout --fade 40",
}


@dataclass(frozen=True)
class Corpus:
    source: str
    target: str
    pairs: int
    vocab_size: int
    trial_size: int
    tokenize: str


# l is the alphabet plus half of the merges, to a round number. The Japanese subset has some 1,300 letters.
CORPORA = {
    "multi30k": Corpus("de", "en", 2500, 2000, 1000, "13a"),
    "tanaka": Corpus("en", "ja", 5000, 4000, 2700, "char"),
}


def recipe_flags(corpus: Corpus, method: str, seed: int) -> list[str]:
    flags = f"-s {corpus.source} -t {corpus.target} --seed {seed} --preset cpu --joined --typos"
    flags += f" --pairs {corpus.pairs} -v {corpus.vocab_size} {METHODS[method]}"
    return flags.format(trial_size=corpus.trial_size).split()


def collect(run: Path, corpus: Corpus) -> dict[str, Any]:
    """A finished run's scores. Each line's n-gram counts stand in for its text in the bootstrap."""
    validations = filter(None, (statistics(line, "valid") for line in read_lines(run / "train.log")))
    curve = {int(figures["valid_num_updates"]): figures for figures in validations}
    record: dict[str, Any] = {
        "validation": [
            [updates, row["epoch"], float(row["valid_bleu"])] for updates, row in sorted(curve.items())
        ]
    }
    metric = BLEU(tokenize=corpus.tokenize, effective_order=True)
    for name in TEST_SETS:
        references = read_lines(run.parent / "text" / f"{name}.{corpus.target}")
        pairs = zip(read_lines(run / f"{name}.txt"), references, strict=True)
        scores = (metric.sentence_score(translation, [reference]) for translation, reference in pairs)
        counts = [" ".join(map(str, [s.sys_len, s.ref_len, *s.counts, *s.totals])) for s in scores]
        record[name] = {**json.loads((run / f"{name}.json").read_text()), "counts": counts}
    return record


def run_one(args: argparse.Namespace, name: str, method: str, seed: int) -> bool:
    corpus, result = CORPORA[name], args.results / name / f"{method}-seed{seed}.json"
    if result.exists():
        return True
    # Each run has its own folder, so that runs side by side share no step.
    work, flags = args.work / name / result.stem, recipe_flags(corpus, method, seed)
    work.mkdir(parents=True, exist_ok=True)
    with (work / "recipe.log").open("a") as log:
        status = subprocess.run(
            [
                ROOT / "recipes" / "custom.sh",
                "--data",
                args.corpora / name,
                "--work",
                work,
                *flags,
                "--",
                *args.flags,
            ],
            stdout=log,
            stderr=log,
            env={**os.environ, "OMP_NUM_THREADS": "1"},
        ).returncode
    if status:
        print(f"{name} {result.stem} failed: see {work / 'recipe.log'}", file=sys.stderr)
        return False
    (scored,) = work.glob("*/*/test.json")
    record = {
        "method": method,
        "seed": seed,
        "flags": " ".join(flags + args.flags),
        **collect(scored.parent, corpus),
    }
    result.parent.mkdir(parents=True, exist_ok=True)
    with atomic_write(result) as stream:
        stream.write(json.dumps(record).encode() + b"\n")
    print(f"{result}: BLEU {record['test']['bleu']['score']}", flush=True)
    return True


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "corpora", type=Path, help="holds multi30k/ and tanaka/, each with train, valid and test"
    )
    parser.add_argument("--only", nargs="+", choices=CORPORA, default=list(CORPORA))
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--jobs", type=int, default=2, help="runs at a time, each on one core")
    parser.add_argument("--work", type=Path, default=Path("runs/bleu"))
    parser.add_argument("--results", type=Path, default=RESULTS)
    parser.add_argument(
        "--flags", nargs=argparse.REMAINDER, default=[], help="for fairseq-train; must come last"
    )
    args = parser.parse_args()
    runs = [(name, method, seed) for seed in args.seeds for name in args.only for method in args.methods]
    with ThreadPoolExecutor(args.jobs) as pool:
        if not all(list(pool.map(lambda run: run_one(args, *run), runs))):
            sys.exit(1)


if __name__ == "__main__":
    main()
