"""Trains each method through recipes/custom.sh, and keeps each run's scores as it ends.

Run it again to go on: a run with a score file is skipped, and a stopped one resumes from its checkpoint.
"""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lcp_cy import atomic_write
from recipes.steps import write_lines
from recipes.steps.split import read_pairs

ROOT = Path(__file__).resolve().parent.parent
RESULTS = ROOT / "benchmarks" / "results" / "bleu"
BASELINE = "bpe-dropout"
SETS = ("valid", "test", "typos")


@dataclass(frozen=True)
class Corpus:
    title: str
    folder: str
    langs: tuple[str, str]
    flags: str
    sizes: tuple[int, int, int]  # that the baseline tries
    seeds: int
    most_words: int | None = None  # on the target side, in every split


CORPORA = {
    "multi30k": Corpus(
        "Multi30k De→En, 2,500",
        "multi30k",
        ("de", "en"),
        "--pairs 2500 --updates 4000",
        (2000, 4000, 8000),
        3,
    ),
    "tanaka": Corpus(
        "Tanaka En→Ja, 5,000",
        "tanaka",
        ("en", "ja"),
        "--pairs 5000 --no-moses --updates 4000",
        (3000, 5000, 8000),
        3,
    ),
    "multi30k-all": Corpus(
        "Multi30k En→Fr, 29,000", "multi30k", ("en", "fr"), "--updates 8000", (4000, 8000, 12000), 2
    ),
    "kyoto": Corpus(
        "Kyoto Ja→En, 20,000",
        "kyoto",
        ("ja", "en"),
        "--pairs 20000 --updates 12000",
        (6000, 9000, 13000),
        2,
        25,
    ),
}
# Each method's title and flags. A run with a size is named METHOD-SIZE.
METHODS = {
    BASELINE: ("BPE-dropout", "--method bpe-dropout"),
    "low-resource": ("`--low-resource`", "--low-resource"),
    "no-splice": ("… without splices", "--low-resource -- --lcp-no-splice"),
    "no-swap": ("… without swaps", "--low-resource -- --lcp-no-swap"),
    "one-cut": ("… without sampling", "--low-resource -- --lcp-sides none"),
    "same-parts": ("… cut by BPE-dropout", "--low-resource --method bpe-dropout"),
    "lcp": ("LCP-dropout as published", "--method lcp"),
    "bpe": ("Plain BPE, with BPE-dropout's `v`", "--method bpe"),
}
USUAL = list(METHODS)
METHODS |= {
    "lcp-fade": ("LCP with `--fade 40`", "--method lcp --fade 40"),
    "bpe-dropout-fade": ("BPE-dropout with `--fade 40`", "--method bpe-dropout --fade 40"),
    "unigram": ("Unigram sampling", "--method unigram"),
}


@dataclass(frozen=True)
class Run:
    corpus: str
    method: str
    seed: int
    size: int | None = None

    @property
    def name(self) -> str:
        return f"{self.corpus}/{self.method}{f'-{self.size}' if self.size else ''}-seed{self.seed}"

    @property
    def flags(self) -> list[str]:
        corpus = CORPORA[self.corpus]
        flags = f"-s {corpus.langs[0]} -t {corpus.langs[1]} --seed {self.seed} --preset cpu --joined --typos"
        size = f"-v {self.size}" if self.size else ""
        return f"{flags} {corpus.flags} {size} {METHODS[self.method][1]}".split()

    def scores(self, results: Path) -> dict[str, Any] | None:
        path = results / f"{self.name}.json"
        return dict(json.loads(path.read_text())) if path.exists() else None


def sizes_tried(corpus: str, results: Path) -> dict[int, float]:
    """The baseline's validation BLEU with the first seed, by size."""
    runs = {size: Run(corpus, BASELINE, 1, size).scores(results) for size in CORPORA[corpus].sizes}
    return {size: scores["valid"]["bleu"]["score"] for size, scores in runs.items() if scores}


def best_size(corpus: str, results: Path) -> int | None:
    tried = sizes_tried(corpus, results)
    return max(tried, key=tried.__getitem__, default=None)


def size_of(corpus: str, method: str, results: Path) -> int | None:
    """The other methods choose their own."""
    return best_size(corpus, results) if method in (BASELINE, "bpe") else None


def text_of(corpus: Corpus, corpora: Path, work: Path) -> Path:
    if corpus.most_words is None:
        return corpora / corpus.folder
    for split in ("train", "valid", "test"):
        pairs = read_pairs(corpora / corpus.folder / split, list(corpus.langs), None)
        short = [pair for pair in pairs if len(pair[1].split()) <= corpus.most_words]
        for side, lang in enumerate(corpus.langs):
            write_lines(work / f"{split}.{lang}", (pair[side] for pair in short))
    return work


def train(run: Run, corpora: Path, work: Path, results: Path, more: Sequence[str] = ()) -> bool:
    if run.scores(results):
        return True
    work /= run.name  # its own folder, so that runs side by side share no step
    resumed = work.exists()
    work.mkdir(parents=True, exist_ok=True)
    data = text_of(CORPORA[run.corpus], corpora, work)
    flags = run.flags + (["--"] if more and "--" not in run.flags else []) + list(more)
    with (work / "recipe.log").open("a") as log:
        command = [str(ROOT / "recipes" / "custom.sh"), "--data", str(data), "--work", str(work), *flags]
        recipe = subprocess.Popen(command, stdout=log, stderr=log, env={**os.environ, "OMP_NUM_THREADS": "1"})
        _, recipe.returncode, usage = os.wait4(recipe.pid, 0)
    if recipe.returncode:
        print(f"{run.name} failed: see {work / 'recipe.log'}", file=sys.stderr)
        return False
    (folder,) = (path.parent for path in work.glob("*/*/test.json"))
    record = {
        "flags": " ".join(flags),
        "processor_minutes": None if resumed else round((usage.ru_utime + usage.ru_stime) / 60, 1),
        "length_penalty": json.loads((folder / "model" / "decoding.json").read_text())["lenpen"],
        **{name: json.loads((folder / f"{name}.json").read_text()) for name in SETS},
    }
    (results / run.corpus).mkdir(parents=True, exist_ok=True)
    with atomic_write(results / f"{run.name}.json") as stream:
        stream.write(json.dumps(record).encode() + b"\n")
    print(f"{run.name}: validation BLEU {record['valid']['bleu']['score']}", flush=True)
    return True


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path, help="holds multi30k/, tanaka/ and kyoto/")
    parser.add_argument("--only", nargs="+", choices=CORPORA, default=list(CORPORA))
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=USUAL)
    parser.add_argument("--seeds", type=int, nargs="+", help="(default: each corpus's two or three)")
    parser.add_argument("--jobs", type=int, default=2, help="runs at a time, each on one core")
    parser.add_argument("--work", type=Path, default=Path("runs/bleu"))
    parser.add_argument("--results", type=Path, default=RESULTS)
    parser.add_argument("--flags", nargs=argparse.REMAINDER, default=[], help="more for fairseq-train")
    args = parser.parse_args()

    def train_all(runs: list[Run]) -> None:
        with ThreadPoolExecutor(args.jobs) as pool:
            ended = pool.map(lambda run: train(run, args.corpora, args.work, args.results, args.flags), runs)
            if not all(list(ended)):
                sys.exit(1)

    if BASELINE in args.methods:
        train_all([Run(name, BASELINE, 1, size) for name in args.only for size in CORPORA[name].sizes])
    train_all(
        [
            Run(name, method, seed, size_of(name, method, args.results))
            for method in args.methods
            for name in args.only
            for seed in args.seeds or range(1, CORPORA[name].seeds + 1)
        ]
    )


if __name__ == "__main__":
    main()
