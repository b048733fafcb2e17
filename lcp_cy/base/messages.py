"""Shows the library's log and its warnings on standard error, a line each."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from .errors import LcpWarning


@contextmanager
def to_stderr(program: str, prefix: str = "") -> Iterator[None]:
    """`program` starts each warning, and `prefix` each other line."""
    logger, handler = logging.getLogger("lcp_cy"), logging.StreamHandler()
    handler.setFormatter(logging.Formatter("%(start)s%(message)s", defaults={"start": prefix}))
    before = logger.level, logger.propagate
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    logger.propagate = False
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", LcpWarning)
            warnings.showwarning = lambda message, *details, **more: logger.warning(
                " ".join(str(message).splitlines()), extra={"start": f"{program}warning: "}
            )
            yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(before[0])
        logger.propagate = before[1]
