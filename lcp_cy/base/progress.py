"""Progress bars, drawn only on a terminal and only for work that takes a while."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import BinaryIO

DELAY_SECONDS = 0.5


@contextmanager
def progress(
    label: str, total: int | None, unit: str, results: BinaryIO | None = None
) -> Iterator[Callable[[int], object]]:
    """Yields a function to call with each amount of work done. No bar is drawn across `results`."""
    if sys.stderr is None or not sys.stderr.isatty() or (results is not None and results.isatty()):
        yield lambda amount: None
        return
    from tqdm import tqdm  # not at the top: a shell pipe should not wait for it

    with tqdm(desc=label, total=total, unit=unit, unit_scale=True, delay=DELAY_SECONDS, leave=False) as bar:
        yield bar.update
