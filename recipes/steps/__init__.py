"""The recipes' calls to the installed library. common.sh runs each as `python -m steps.NAME`."""

import os
import signal
import sys
from collections.abc import Callable, Iterable
from pathlib import Path

from lcp_cy import LcpError, atomic_write, to_stderr


def run(main: Callable[[], None]) -> None:
    """Runs a step, with one line for each warning and for an error."""
    # Leave by an exception, so that training is stopped too.
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    try:
        with to_stderr("recipe: "):
            main()
    except BrokenPipeError:  # Python would flush standard output on exit, and fail again
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
    except KeyboardInterrupt:
        sys.exit(130)
    except (LcpError, OSError) as error:
        sys.exit(f"recipe: error: {error}")


def write_lines(path: Path, lines: Iterable[str]) -> Path:
    with atomic_write(path) as stream:
        stream.writelines(f"{line}\n".encode() for line in lines)
    return path
