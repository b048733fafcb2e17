"""Imports torch and fairseq once, and forks for each command that sitecustomize.py hands on."""

import gc
import importlib
import json
import logging
import os
import runpy
import signal
import socket
import sys
import traceback

PRELOADED = "torch._dynamo fairseq.trainer fairseq.hub_utils matplotlib.figure sacrebleu sacremoses"


def run(words):
    """As Python would. Returns the exit status."""
    try:
        sys.argv = words[words[0] == "-m" :]
        if words[0] == "-m":
            runpy.run_module(words[1], run_name="__main__", alter_sys=True)
        else:
            runpy.run_path(words[0], run_name="__main__")
    except SystemExit as stop:
        if not isinstance(stop.code, int | None):
            print(stop.code, file=sys.stderr)
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    except BaseException:
        traceback.print_exc()
        return 1
    return 0


def serve(connection):
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    for number, descriptor in enumerate(socket.recv_fds(connection, 1, 3)[1]):
        os.dup2(descriptor, number)
        os.close(descriptor)
    sys.stdin = open(0, encoding="utf-8", closefd=False)  # noqa: SIM115
    stream = connection.makefile("rw")
    words, folder, environment = json.loads(stream.readline())
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.path[:1] = [*([folder] if words[0] == "-m" else []), *environment["PYTHONPATH"].split(os.pathsep)]
    print(os.getpid(), file=stream, flush=True)
    status = run(words)
    sys.stdout.flush()
    sys.stderr.flush()
    print(status, file=stream, flush=True)


if __name__ == "__main__":
    listener = socket.socket(fileno=int(sys.argv[1]))
    logging.root.addHandler(handler := logging.NullHandler())  # or importing fairseq would add its own
    for name in PRELOADED.split():
        if importlib.util.find_spec(name):
            importlib.import_module(name)
    logging.root.removeHandler(handler)
    gc.freeze()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while True:
        connection = listener.accept()[0]
        if not os.fork():
            try:
                serve(connection)
            finally:
                os._exit(0)
        connection.close()
