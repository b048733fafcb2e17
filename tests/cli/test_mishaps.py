"""Odd lines, full disks, kills and slips in Python: none may pass in silence, or spoil other text."""

import pickle
import resource
import subprocess

import numpy as np
import pytest

from lcp_cy import EncodedEpoch, Segmenter, join_pieces, prepare

from ..support import ENV, FIXTURES, learn_quietly, lines_of, run, worded_pairs, write, write_parallel

SOURCES, TARGETS = map(list, zip(*worded_pairs(400), strict=True))


@pytest.fixture(scope="module")
def model():
    return learn_quietly(SOURCES + TARGETS, 300, fade=40)


@pytest.fixture
def files(model, tmp_path):
    model.save(tmp_path / "model")
    return ["-m", tmp_path / "model", write(tmp_path / "a", SOURCES), write(tmp_path / "b", TARGETS)]


def test_a_side_that_cannot_be_written_leaves_the_other_as_it_was(files, tmp_path):
    write(tmp_path / "b", [line * 30 for line in TARGETS])
    outputs = [write(tmp_path / name, ["old"]) for name in ("cut.a", "cut.b")]
    ended = run(
        *("lcp-dropout", "augment", *files, "--epochs", 1, "-o", outputs[0], "-o", outputs[1]),
        check=False,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000)),
    )
    assert (ended.returncode, b"cut.b" in ended.stderr) == (1, True)
    assert [path.read_text() for path in outputs] == ["old\n"] * 2


def test_a_stream_leaves_out_empty_sides_and_stops_when_a_file_is_edited(files, tmp_path):
    write(tmp_path / "b", ["", *TARGETS[1:]])
    ended = run("lcp-dropout", "augment", *files, "--stream", "--epochs", 1)
    assert len(lines_of(ended.stdout)) == 399 and b"1 of 400 pairs have an empty side" in ended.stderr
    command = list(map(str, ["lcp-dropout", "augment", *files, "--stream", "--epochs", 200]))
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, env=ENV) as process:
        process.stdout.readline()
        write(tmp_path / "new", TARGETS[::-1]).replace(tmp_path / "b")
        assert b"changed while it was being read" in process.communicate()[1]


def test_prepare_clears_what_a_kill_left(tmp_path):
    left = write(tmp_path / "out" / ".lcp-abcdefgh" / "files" / "train.de.lcp", ["half"])
    prepare("de", "en", {"train": write_parallel(tmp_path) / "train"}, tmp_path / "out")
    assert not left.parent.parent.exists()


def test_the_pieces_of_a_long_line_decode(files):
    line = ("日" * 1_000_000 + "\n").encode()
    pieces = run("lcp-dropout", "encode", *files[:2], input=line).stdout
    assert len(pieces) > 16 << 20 and run("lcp-dropout", "decode", *files[:2], input=pieces).stdout == line


def test_slips_in_python_are_named(model):
    with pytest.raises(TypeError, match="one column"):
        Segmenter.learn({"de": SOURCES, "en": TARGETS})
    with pytest.raises(TypeError, match="pieces"):
        join_pieces("▁a b")
    with pytest.raises(TypeError, match="index 9000"):
        Segmenter.learn(["a"] * 9000 + [None])
    assert EncodedEpoch(np.arange(5, dtype=np.int32), np.array([0, 2, 5]))[-1].tolist() == [2, 3, 4]
    assert model.sample(SOURCES[0], seed=1, epoch=np.uint64(3)) == model.sample(SOURCES[0], seed=1, epoch=3)


def test_python_learns_what_the_command_does(files, tmp_path):
    run("lcp-dropout", "learn", files[2], "-v", "auto", "--fade", 40, "-o", tmp_path / "own")
    assert learn_quietly(SOURCES, "auto", fade=40).checksum == Segmenter.load(tmp_path / "own").checksum


def test_a_pickled_within_model_of_version_2_opens():
    stored = pickle.loads((FIXTURES / "v2" / "within.pickle").read_bytes())
    assert stored.segmentations("kari motu") == Segmenter.load(
        FIXTURES / "v2" / "within.lcp.json"
    ).segmentations("kari motu")
