"""The `lcp-dropout` command: parses, runs, and turns every failure into one line."""

import os
import signal
import sys
from collections.abc import Sequence

from ..base.errors import LcpError
from ..base.messages import to_stderr
from .parser import parse, refuse_idle_options


def _error(message: object) -> None:
    print(f"lcp-dropout: error: {' '.join(str(message).splitlines())}", file=sys.stderr)


def _abandon_output() -> None:
    """Python flushes standard output on exit, and would report the same failure again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def main(argv: Sequence[str] | None = None) -> int:
    args = parse(sys.argv[1:] if argv is None else argv)
    # Leave by an exception, so that temporary files are removed.
    previous = signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    try:
        with to_stderr("lcp-dropout: "):
            refuse_idle_options(args)
            args.run(args)
    except BrokenPipeError:
        _abandon_output()
        # That is how a stream is meant to end. Anything else ends as if by SIGPIPE.
        return 0 if getattr(args, "stream", False) else 141
    except KeyboardInterrupt:
        _error("interrupted")
        return 130
    except LcpError as error:
        _error(error)
        return 1
    except OSError as error:
        _error(f"{error.filename}: {error.strerror}" if error.filename else error.strerror or error)
        try:
            sys.stdout.flush()
        except OSError:
            _abandon_output()
        return 1
    except MemoryError:
        _error("out of memory: use fewer --threads, or less text")
        return 1
    finally:
        signal.signal(signal.SIGTERM, previous)
    return 0
