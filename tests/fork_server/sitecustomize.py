"""Hands a command that would import torch to the tests' fork server, which has imported it already.

Python runs this file at its start, as the tests put its folder on PYTHONPATH. So the commands that our own
commands and recipes start are handed on too.
"""

import os
import sys


def _is_heavy(words):
    name = os.path.basename(words[0])  # noqa: PTH119
    if name == "lcp-dropout":
        return words[1:2] in (["train"], ["translate"], ["export"], ["compare"])
    if name == "-m":
        return words[1] in ("steps.train", "steps.translate", "fairseq_plugin.average")
    return name.startswith(("fairseq-", "ct2-")) or words[0].endswith("plugin/spy.py")


def _hand_on(address, words):
    import json
    import signal
    import socket

    connection = socket.socket(socket.AF_UNIX)
    connection.connect(address)
    socket.send_fds(connection, [b"!"], [0, 1, 2])
    stream = connection.makefile("rw")
    print(json.dumps([words, os.getcwd(), dict(os.environ)]), file=stream, flush=True)  # noqa: PTH109
    child = int(stream.readline())
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda number, frame: os.kill(child, number))
    os._exit(int(stream.readline() or 143))


if os.environ.get("TESTS_FORK_SERVER") and sys.orig_argv[1:] and _is_heavy(sys.orig_argv[1:]):
    _hand_on(os.environ["TESTS_FORK_SERVER"], sys.orig_argv[1:])
