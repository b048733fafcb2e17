import socket
import subprocess
import sys
import tempfile
from dataclasses import dataclass

import pytest
from hypothesis import settings

from lcp_cy import Segmenter
from lcp_cy.cli import main

from .support import AWKWARD, ENV, ROOT, made_up_lines, other_language, unspaced_lines, write, write_parallel

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=150)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def fork_server():
    """Importing torch and fairseq would take most of each command's time. `support.run` can opt out."""
    if ENV.get("TESTS_FORK_SERVER") == "":
        yield
        return
    with tempfile.TemporaryDirectory() as folder, socket.socket(socket.AF_UNIX) as listener:
        listener.bind(address := f"{folder}/socket")
        listener.listen()
        home, descriptor = ROOT / "tests" / "fork_server", listener.fileno()
        command = [sys.executable, home / "server.py", str(descriptor)]
        with subprocess.Popen(command, env=ENV, pass_fds=[descriptor], stdin=subprocess.DEVNULL) as server:
            ENV.update(TESTS_FORK_SERVER=address, PYTHONPATH=str(home))
            listener.close()
            yield
            server.kill()


@pytest.fixture(scope="session")
def segmenter():
    lines = made_up_lines(300) + other_language(100) + unspaced_lines(50) + AWKWARD * 30
    return Segmenter.learn(lines, 400, top_k=0.1)


@pytest.fixture
def model(segmenter, tmp_path):
    segmenter.save(tmp_path / "model.json")
    return tmp_path / "model.json"


@pytest.fixture
def text(tmp_path):
    return write(tmp_path / "text.txt", other_language(200))


@pytest.fixture
def parallel(tmp_path):
    return write_parallel(tmp_path / "parallel")


@dataclass
class Command:
    """Runs lcp-dropout in this process."""

    capture: pytest.CaptureFixture

    def attempt(self, *args):
        self.capture.readouterr()
        try:
            status = main(list(map(str, args)))
        except SystemExit as stop:
            status = stop.code
        out, err = self.capture.readouterr()
        self.messages = err.decode().splitlines()
        self.warnings = [line for line in self.messages if line.startswith("lcp-dropout: warning: ")]
        return status, out

    def __call__(self, *args):
        status, out = self.attempt(*args)
        assert status == 0, self.messages
        return out

    def fails(self, *args, says):
        status, _ = self.attempt(*args)
        assert status != 0
        assert len(self.messages) == 1, self.messages
        assert self.messages[0].startswith("lcp-dropout: error: ")
        for part in says:
            assert str(part) in self.messages[0]

    def prepare_args(self, text, destination):
        prefixes = [part for split in ("train", "valid", "test") for part in (f"--{split}pref", text / split)]
        return ["prepare", "-s", "de", "-t", "en", *prefixes, "--destdir", destination, "-v", 200]


@pytest.fixture
def lcp(capfdbinary):
    return Command(capfdbinary)
