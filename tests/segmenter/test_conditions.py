"""The installed command, in its own process, when its surroundings go wrong."""

import base64
import contextlib
import fcntl
import os
import pty
import random
import resource
import signal
import struct
import subprocess
import termios
import time
from pathlib import Path

import pytest

from ..support import ENV, made_up_lines, run, snapshot, write


def start(*args, **options):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(["lcp-dropout", *map(str, args)], env=ENV, **{**pipes, **options})


def test_a_closed_pipe_ends_the_command_quietly(model, tmp_path):
    with start("encode", "-m", model, write(tmp_path / "text", made_up_lines(1000) * 200)) as process:
        assert process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait(60)) == (b"", 141)


def test_a_line_is_answered_before_the_next_is_sent(model, segmenter):
    with start("encode", "-m", model) as process:
        for line in ("ka", "karimo tu"):
            process.stdin.write(f"{line}\n".encode())
            process.stdin.flush()
            assert process.stdout.readline().decode().split() == segmenter.encode(line)


def test_a_full_disk_leaves_the_old_file(model, text, tmp_path):
    before = snapshot(tmp_path)
    result = run(
        *("lcp-dropout", "learn", text, "-v", 200, "-o", model),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
        check=False,
    )
    assert (result.returncode, result.stderr.decode()) == (
        1,
        f"lcp-dropout: error: {model}: File too large\n",
    )
    assert snapshot(tmp_path) == before


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_standard_output_gets_one_line(model, text):
    result = run("sh", "-c", f"lcp-dropout encode -m {model} {text} > /dev/full", check=False)
    assert (result.returncode, result.stderr) == (1, b"lcp-dropout: error: No space left on device\n")


def test_output_appended_to_the_input_is_refused(model, text):
    result = run("sh", "-c", f"lcp-dropout encode -m {model} < {text} >> {text}", check=False)
    assert b"standard output is the same file as the input" in result.stderr


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM, signal.SIGINT])
def test_a_kill_while_writing_leaves_the_old_file(model, tmp_path, number):
    old = write(tmp_path / "out" / "old", ["precious"])
    with start("encode", "-m", model, "-o", old, preexec_fn=default_sigint) as process:
        process.stdin.write(b"karimo\n" * 100_000)
        process.stdin.flush()
        process.send_signal(number)
        assert process.wait(60) != 0
    assert old.read_text() == "precious\n"
    assert number == signal.SIGKILL or list(old.parent.iterdir()) == [old]


def default_sigint():
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # a background job inherits it ignored


def test_ctrl_c_stops_learning_and_a_terminal_shows_progress(tmp_path):
    noise = base64.encodebytes(random.Random(0).randbytes(3_000_000))
    (tmp_path / "text").write_bytes(noise)
    reader, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 100, 0, 0))
    flags = ["-v", 40000, "--min-trials", 256, "--threads", 2, "-o", tmp_path / "model"]
    with start("learn", tmp_path / "text", *flags, stderr=terminal, preexec_fn=default_sigint) as process:
        os.close(terminal)
        shown = b""
        while b"learning" not in shown:
            shown += os.read(reader, 1000)
        time.sleep(0.1)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    with contextlib.suppress(OSError):
        while more := os.read(reader, 1000):
            shown += more
    os.close(reader)
    assert b"interrupted" in shown
    assert b"Traceback" not in shown
    assert not (tmp_path / "model").exists()


def test_input_past_the_limits_is_refused_under_caps(model, tmp_path):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
        resource.setrlimit(resource.RLIMIT_CPU, (20, 20))

    options = {"preexec_fn": cap, "check": False, "env": {"OPENBLAS_NUM_THREADS": "1"}}
    endless = run("sh", "-c", f"yes | tr -d '\\n' 2>/dev/null | lcp-dropout encode -m {model}", **options)
    assert b"standard input, line 1: longer than the limit of 16 MiB" in endless.stderr
    with (tmp_path / "huge").open("wb") as stream:
        stream.truncate(8 << 30)
    for path in (tmp_path / "huge", "/dev/zero"):
        assert b"larger than the limit of 256 MiB" in run("lcp-dropout", "inspect", path, **options).stderr
