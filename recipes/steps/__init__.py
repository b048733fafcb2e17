"""The steps of the recipes that are easier in Python. common.sh runs each as `python -m steps.NAME`."""

import sys
from collections.abc import Callable, Iterable
from pathlib import Path

from lcp_cy import LcpError


def run(main: Callable[[], None]) -> None:
    try:
        main()
    except (LcpError, OSError) as error:
        sys.exit(f"recipe: error: {error}")


def write_lines(path: Path, lines: Iterable[str]) -> Path:
    """Not atomic: a step is marked done only after it ends, so a cut-off file is never read."""
    with path.open("w", encoding="utf-8", newline="\n") as stream:
        stream.writelines(f"{line}\n" for line in lines)
    return path
