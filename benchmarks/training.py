"""Training and translating on one core, against stock fairseq with Adam on binarised BPE (docs/speed.md).

Run it again to go on: each measurement is kept in WORK as it ends.
"""

import argparse
import json
import os
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

from lcp_cy import PreparedFolder, Settings, join_pieces, prepare, read_lines
from lcp_cy.base.output import write_lines
from lcp_cy.integrations.scoring import Scorer
from lcp_cy.methods.architectures import TINY
from lcp_cy.methods.decoding import Decoding
from lcp_cy.methods.method import options_of
from lcp_cy.parallel import read_data
from lcp_cy.runs.record import plugin_folder
from lcp_cy.runs.train.flags import words_of
from lcp_cy.runs.train.process import ON_CPU_ENVIRONMENT, reports_in

RATES = (2e-3, 4e-3)  # that stock fairseq tries
SHARES = (0.2, 0.3, 0.45, 0.7, 1.0)  # of its time, that ours tries
VALID_LINES, TRANSLATED_LINES = 1000, 3000
PLUGIN = ["--user-dir", str(plugin_folder()), "--bpe", "lcp_dropout"]
STOCK = ["--arch=transformer", "--optimizer=adam", "--adam-betas=(0.9, 0.98)"]
STOCK += ["--criterion=label_smoothed_cross_entropy", "--label-smoothing=0.1"]
SEARCH = ["--beam=4", "--max-len-a=2", "--max-len-b=10", "--cpu"]


def timed(
    command: list[Any], output: Path, given: Path | None = None, tuned: bool = False
) -> dict[str, float]:
    """Processor seconds and peak megabytes. A `tuned` command gets the variables that help it."""
    environment = {**os.environ, **(ON_CPU_ENVIRONMENT if tuned else {}), "OMP_NUM_THREADS": "1"}
    with output.open("wb") as out, (given or Path(os.devnull)).open("rb") as text:
        process = subprocess.Popen(
            list(map(str, command)), stdin=text, stdout=out, stderr=out, env=environment
        )
        _, process.returncode, usage = os.wait4(process.pid, 0)
    if process.returncode:
        raise SystemExit(f"{command[0]} failed: see {output}")
    return {"seconds": usage.ru_utime + usage.ru_stime, "megabytes": usage.ru_maxrss / 1000}


@dataclass(frozen=True)
class Bench:
    work: Path

    def kept(self, name: str, measure: Callable[[], dict[str, float]]) -> dict[str, float]:
        if not (path := self.work / f"{name}.json").exists():
            write_lines(path, [json.dumps(measure())])
        return dict(json.loads(path.read_text()))

    def set_up(self, data: Path, langs: list[str], pairs: int | None) -> dict[str, float]:
        work, splits = self.work, read_data(data, langs[0], langs[1], say=lambda message: None).splits
        for name, count in (("train", pairs), ("valid", VALID_LINES)):
            for lang, side in zip("ab", splits[name].sides, strict=True):
                write_lines(work / f"{name}.{lang}", side[:count])
        write_lines(work / "new.a", (splits["valid"].sources + splits["test"].sources)[:TRANSLATED_LINES])
        prefixes = {name: work / name for name in ("train", "valid")}
        folder = prepare("a", "b", prefixes, work / "ours", Settings.of("auto"), method="bpe", joined=True)
        for name in ("train.a", "train.b", "valid.a", "valid.b"):
            write_lines(
                work / f"cut.{name}", map(" ".join, map(folder.codec("a").encode, read_lines(work / name)))
            )
        flags = ["-s", "a", "-t", "b", "--joined-dictionary", "--srcdict", folder.dictionary("a")]
        flags += ["--trainpref", work / "cut.train", "--validpref", work / "cut.valid"]
        return timed(["fairseq-preprocess", *flags, "--destdir", work / "stock"], work / "preprocess.log")

    def data(self, kind: str) -> list[Any]:
        return (
            [self.work / "stock", "-s", "a", "-t", "b"] if kind == "stock" else [self.work / "ours", *PLUGIN]
        )

    def train(self, name: str, kind: str, updates: int, rate: float = TINY.rate) -> dict[str, float]:
        ours = ["--arch=lcp_tiny", "--optimizer=lcp_muon", "--criterion=lcp_cross_entropy"]
        stock = [
            *STOCK,
            *words_of(options_of(**TINY.shape)),
            "--share-all-embeddings",
            f"--dropout={TINY.dropout}",
        ]
        flags = {"stock": stock, "ours": ours, "float32": [*ours, "--lcp-float32"]}[kind]
        flags += [f"--lr={rate}", f"--max-tokens={TINY.batch}", "--lr-scheduler=polynomial_decay"]
        flags += [
            f"--max-update={updates}",
            f"--total-num-update={updates}",
            f"--warmup-updates={updates // 10}",
        ]
        flags += ["--cpu", "--num-workers=0", "--disable-validation", "--save-interval=1000000"]
        flags += [
            "--log-format=json",
            "--log-interval=20",
            "--restore-file=none",
            f"--save-dir={self.work / name}",
        ]
        log = self.work / f"{name}.log"
        cost = timed(["fairseq-train", *self.data(kind), *flags], log, tuned=kind == "stock")
        reports = list(reports_in(log))[1:]
        return (
            cost
            | {"updates": updates}
            | {key: median(r.figures[key] for r in reports) for key in ("wps", "ups")}
        )

    def quality(self, name: str, kind: str, updates: int, rate: float = TINY.rate) -> dict[str, float]:
        cost = self.kept(f"{name}-training", lambda: self.train(name, kind, updates, rate))
        log = self.work / f"{name}.out"
        flags = ["--path", self.work / name / "checkpoint_last.pt", "--gen-subset=valid", "--max-tokens=4096"]
        flags += PLUGIN[:2] * (
            kind == "stock"
        )  # without it, torch 2.6 and later refuse to open a fairseq checkpoint
        timed(
            ["fairseq-generate", *self.data(kind), *flags, *SEARCH, "--required-batch-size-multiple=1"], log
        )
        rows = (line[2:].split("\t") for line in read_lines(log) if line.startswith("H-"))
        texts = [text for _, text in sorted((int(row[0]), join_pieces(row[2].split())) for row in rows)]
        scorer = Scorer(list(read_lines(self.work / "valid.b")))
        return cost | {metric: scorer.score(metric, texts).value for metric in ("chrf", "bleu")}

    def translating(self, name: str) -> dict[str, float]:
        work, model = self.work, self.work / name
        Decoding(max_len_b=10).save(model)
        timed(
            ["lcp-dropout", "export", model, "--format=ctranslate2", "-o", work / "export"],
            work / "export.log",
        )
        ours = timed(["lcp-dropout", "translate", work / "export"], work / "ours.out", work / "new.a")
        flags = ["--path", model / "checkpoint_last.pt", "--buffer-size=3000", "--max-tokens=4096", *SEARCH]
        stock = timed(
            ["fairseq-interactive", model, *PLUGIN, *flags], work / "stock.out", work / "new.a", True
        )
        return {"ours": ours["seconds"], "stock": stock["seconds"]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("langs", nargs=2)
    parser.add_argument("--pairs", type=int, help="the first so many")
    parser.add_argument("--minutes", type=float, default=10, help="that stock fairseq trains for")
    parser.add_argument("--core", type=int, default=0)
    parser.add_argument("--work", type=Path, required=True)
    args = parser.parse_args()
    os.sched_setaffinity(0, [args.core])
    args.work.mkdir(parents=True, exist_ok=True)
    bench = Bench(args.work.resolve())
    bench.kept("set-up", lambda: bench.set_up(args.data, args.langs, args.pairs))

    def measured(name: str, work: Callable[..., dict[str, float]], *arguments: Any) -> dict[str, float]:
        values = bench.kept(name, lambda: work(name, *arguments))
        print(name, *(f"{key} {value:.5g}" for key, value in values.items()), sep="; ", flush=True)
        return values

    short = {kind: measured(f"short-{kind}", bench.train, kind, 140) for kind in ("ours", "stock", "float32")}
    updates = int(60 * args.minutes * short["stock"]["ups"])
    stocks = [measured(f"stock-{rate}", bench.quality, "stock", updates, rate) for rate in RATES]
    stock = max(stocks, key=lambda values: values["chrf"])
    for share in SHARES:
        name = f"ours-{share}"
        ours = measured(
            name, bench.quality, "ours", int(share * stock["seconds"] * short["ours"]["ups"] * 0.93)
        )
        if ours["chrf"] >= stock["chrf"]:
            break
    seconds = measured("translating", lambda _: bench.translating(name))
    print(f"pieces: {len(PreparedFolder(bench.work / 'ours').codec('a').pieces)}")
    reached = "reached" if ours["chrf"] >= stock["chrf"] else "NOT reached"
    print(f"stock's chrF {reached} in {ours['seconds'] / stock['seconds']:.2f} of its time")
    for kind in ("ours", "float32"):
        tokens, memory = (short[kind][key] / short["stock"][key] for key in ("wps", "megabytes"))
        print(f"{kind}: {tokens:.2f} times the tokens a second, and {memory:.2f} times the peak memory")
    print(f"whole runs: {ours['megabytes'] / stock['megabytes']:.2f} times the peak memory")
    print(f"the export: {seconds['stock'] / seconds['ours']:.1f} times the sentences a second")


if __name__ == "__main__":
    main()
