"""Hands a recipe's options to the library, which tokenises, prepares, trains, translates and scores."""

import argparse
import sys
from pathlib import Path

from lcp_cy.runs.recipe import Recipe

from . import run


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path)
    for name in ("history", "source-lang", "target-lang", "method", "preset"):
        parser.add_argument(f"--{name}")
    for name in ("seed", "updates"):
        parser.add_argument(f"--{name}", type=lambda text: int(text) if text else None)
    for name in ("joined", "moses", "typos"):
        parser.add_argument(f"--{name}", type=bool)
    parser.add_argument("--learning", action="append")
    end = sys.argv.index("--")
    options = vars(parser.parse_args(sys.argv[1:end]))
    history = options.pop("history")
    Recipe(**options, flags=sys.argv[end + 1 :]).run(history)


if __name__ == "__main__":
    run(main)
