"""Reports the library's errors and warnings the way that fairseq's commands report their own."""

import logging
import re
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from lcp_cy import LcpError, LcpWarning

logger = logging.getLogger("fairseq_plugin")

_FLAGS = {
    "--encoding": "--lcp-encoding",
    "--unit": "--lcp-unit",
    "-v": "--lcp-vocab-size",
    "-l": "--lcp-trial-size",
    "-k": "--lcp-top-k",
    "--fade": "--lcp-fade",
}
# These have no flag in fairseq.
_OF_PREPARE = ("--character-coverage", "--normalize", "--min-trials", "--keep-whitespace", "--protect")


class _Once(logging.Filter):
    """Lets each message through once, though sharded data is loaded again in every epoch."""

    def __init__(self) -> None:
        self.said: set[str] = set()

    def filter(self, record: logging.LogRecord) -> bool:
        is_new = record.getMessage() not in self.said
        self.said.add(record.getMessage())
        return is_new


once = logging.getLogger("fairseq_plugin.task")
left_out_logger = logging.getLogger("fairseq_plugin.left_out")  # `lcp-dropout train` lists those itself


def forget_messages() -> None:
    """For a new task."""
    for log in (once, left_out_logger):
        log.filters[:] = [_Once()]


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
def in_fairseqs_terms(log: Callable[[str], None] = logger.warning) -> Iterator[None]:
    """Logs warnings, and makes errors name the plugin's flags where they would name the command's."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", LcpWarning)
        warnings.showwarning = lambda message, *details, **more: log(_reworded(message))
        try:
            yield
        except LcpError as error:
            raise LcpError(_reworded(error)) from error


def _reworded(message: object) -> str:
    flags = _FLAGS | {flag: f"lcp-dropout prepare's {flag}" for flag in _OF_PREPARE}
    return re.sub(rf"(?<![\w-])({'|'.join(flags)})(?![\w-])", lambda flag: flags[flag[0]], str(message))
