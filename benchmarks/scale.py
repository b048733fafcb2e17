"""How time and memory grow, up to a corpus of WMT14's size built from the given files (docs/speed.md)."""

import argparse
import random
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from statistics import median

from lcp_cy import Segmenter, read_lines
from recipes.steps import write_lines

from .epochs import timed
from .measure import in_child

_REPORTING = (
    "import sys; from lcp_cy.cli import main; status = main(sys.argv[1:]); "
    "from benchmarks.measure import peak_mb; print(peak_mb(), file=sys.stderr); sys.exit(status)"
)


def command(*args: object) -> tuple[float, float]:
    """The seconds and peak megabytes of one lcp-dropout command, start-up included."""
    start = time.perf_counter()
    result = subprocess.run(
        [sys.executable, "-c", _REPORTING, *map(str, args)],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        check=True,
    )
    return time.perf_counter() - start, float(result.stderr.split()[-1])


def show(what: str, seconds: float, megabytes: float | None = None, note: str = "") -> None:
    print(
        f"| {what} | {seconds:.3g} | {'' if megabytes is None else f'{megabytes:.0f}'} | {note} |", flush=True
    )


def ten_times(lines: list[str], text: Path, model: Path) -> None:
    large = write_lines(text.with_name("large"), lines * 10)
    for name, flags in (("learn", ["-o", model]), ("encode", ["-m", model, "--sample"])):
        small_cost, large_cost = (command(name, path, *flags) for path in (text, large))
        show(f"`{name}`, the text", *small_cost)
        ratios = [after / before for before, after in zip(small_cost, large_cost, strict=True)]
        show(
            f"`{name}`, the text ten times",
            *large_cost,
            "{:.1f} × the time, {:.2f} × the memory".format(*ratios),
        )
    large.unlink()


def growth(lines: list[str], text: Path) -> None:
    model = text.with_name("other")
    words = list(dict.fromkeys(word for line in lines for word in line.split()))
    generator = random.Random(1)
    for extra in (250_000, 1_000_000):
        compounds = (generator.choice(words) + generator.choice(words) for _ in range(extra))
        path = write_lines(text.with_name("compounds"), compounds)
        cost = command("learn", text, path, "-o", model)
        show(
            f"`learn`, {extra:,} made-up words more than its {len(words):,}",
            *cost,
            repr(Segmenter.load(model))[12:-1],
        )
    for flags in ("-v 4000", "-v 64000", "--min-trials 64", "--min-trials 256"):
        cost = command("learn", text, "-o", model, *flags.split())
        show(f"`learn {flags}`", *cost, repr(Segmenter.load(model))[12:-1])


def long_lines(lines: list[str], model: Path) -> None:
    letters = "".join("".join(lines[:50_000]).split())
    for size in (250_000, 1_000_000, 4_000_000):
        line = (letters * (size // len(letters) + 1))[:size]
        show(
            f"Encode one line of {size:,} letters", timed(partial(Segmenter.load(model).encode_batch, [line]))
        )


def start_up(model: Path) -> None:
    code = (
        "import sys, time; a = time.perf_counter(); import lcp_cy; b = time.perf_counter(); "
        "lcp_cy.Segmenter.load(sys.argv[1]); print(b - a, time.perf_counter() - b)"
    )
    runs = [subprocess.check_output([sys.executable, "-c", code, model]).split() for _ in range(5)]
    for column, what in enumerate(("`import lcp_cy`, with numpy", "`Segmenter.load`")):
        show(what, median(float(run[column]) for run in runs))


def mixed(pool: list[str], count: int, seed: int) -> Iterator[str]:
    generator = random.Random(seed)
    return (generator.choice(pool) for _ in range(count))


def wmt_size(pool: list[str], folder: Path, pairs: int) -> None:
    size = sum(
        write_lines(folder / f"train.{lang}", mixed(pool, pairs, ord(lang))).stat().st_size for lang in "ab"
    )
    flags = ["-s", "a", "-t", "b", "--trainpref", folder / "train", "--destdir", folder / "data", "-v", 32000]
    cost = command("prepare", *flags)
    stored = sum(path.stat().st_size for path in (folder / "data").iterdir())
    show(
        f"`prepare -v 32000`, {pairs:,} pairs",
        *cost,
        f"{size / 1e6:.0f} MB of text, {stored / 1e6:.0f} MB prepared",
    )
    turn = in_child("benchmarks.epochs", {"work": "turnaround", "folder": folder / "data"}, 2)
    show("From an epoch's end to the next first batch", turn["seconds"], turn["peak_mb"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "files", type=Path, nargs="+", help="the first is the text; those with spaces are mixed"
    )
    parser.add_argument("--pairs", type=int, default=4_500_000)
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    lines = list(read_lines(args.files[0]))
    spaced = [path for path in args.files if sum(" " in line for line in islice(read_lines(path), 100)) > 50]
    print("| Work | Seconds | Peak MB | |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        text, model = write_lines(folder / "text", lines), folder / "model"
        ten_times(lines, text, model)
        growth(lines, text)
        long_lines(lines, model)
        start_up(model)
        wmt_size([line for path in spaced for line in read_lines(path)] or lines, folder, args.pairs)


if __name__ == "__main__":
    main()
