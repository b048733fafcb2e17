"""Reports the library's errors and warnings the way that fairseq's commands report their own."""

import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from lcp_cy import LcpError, LcpWarning

logger = logging.getLogger("fairseq_plugin")


def _under_fairseq_command() -> bool:
    program = Path(sys.argv[0] if sys.argv else "")
    return program.name.startswith("fairseq-") or program.parent.name == "fairseq_cli"


@contextmanager
def one_line_errors() -> Iterator[None]:
    """Under fairseq's commands, bad input ends the run with one line. A program gets the exception."""
    try:
        yield
    except (LcpError, OSError) as error:
        if not _under_fairseq_command():
            raise
        raise SystemExit(f"lcp-dropout: error: {error}") from error


@contextmanager
def logged_warnings() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("always", LcpWarning)
        warnings.showwarning = lambda message, *details, **more: logger.warning("%s", message)
        yield
