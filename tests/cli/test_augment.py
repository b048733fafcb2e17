"""`augment --stream` and `--low-resource`."""

import subprocess

import pytest

from lcp_cy import PairMaker, Plan, Sampling, Segmenter

from ..support import (
    AWKWARD,
    ENV,
    glossed_pairs,
    lines_of,
    other_language,
    rows,
    run,
    worded_pairs,
    write,
    write_glossed,
)


def columns(data):
    return [tuple(side.split() for side in line.split("\t")) for line in lines_of(data)]


def test_a_stream_is_each_epochs_sample_in_an_order_of_its_own(lcp, segmenter, model, tmp_path, monkeypatch):
    monkeypatch.setattr("lcp_cy.cli.augment._LINES_AT_ONCE", 7)
    lines = [*other_language(40), "a\ttab", *AWKWARD[4:]]
    command = ["augment", "-m", model, write(tmp_path / "a", lines), write(tmp_path / "b", lines[::-1])]
    streamed = columns(lcp(*command, "--stream", "--epochs", 2, "--seed", 5))
    orders, size = [], len(lines) - 2  # the first pair and the last have an empty side
    for epoch, found in enumerate([streamed[:size], streamed[size:]], 1):
        expected = [
            (segmenter.sample(source, 5, epoch, i), segmenter.sample(target, 5, epoch, i, side="target"))
            for i, (source, target) in enumerate(zip(lines, lines[::-1], strict=True))
        ]
        orders.append([expected.index(pair) for pair in found])
        assert sorted(orders[-1]) == list(range(1, size + 1)) != orders[-1]
    assert orders[0] != orders[1]
    assert columns(lcp(*command, "--stream", "--epochs", 2, "--seed", 5)) == streamed


def test_an_endless_stream_ends_quietly_when_its_reader_does(model, parallel):
    command = ["lcp-dropout", "augment", "-m", model, parallel / "test.de", parallel / "test.en", "--stream"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, env=ENV) as process:
        assert all(process.stdout.readline().count(b"\t") == 1 for _ in range(13 * 300))
        process.stdout.close()
        assert (process.stderr.read(), process.wait(60)) == (b"", 0)


@pytest.fixture
def small(lcp, tmp_path):
    files = [write_glossed(tmp_path) / "train.de", tmp_path / "train.en"]
    lcp("learn", *files, "--low-resource", "-o", tmp_path / "small")
    return ["augment", "-m", tmp_path / "small", *files, "--low-resource"]


@pytest.mark.parametrize("off", [None, "splice", "swap"])
def test_low_resource_writes_the_librarys_epochs(lcp, small, tmp_path, off):
    model, plan = Segmenter.load(small[2]), Plan(5, **({off: False} if off else {}))
    maker = PairMaker.of(*zip(*glossed_pairs(400), strict=True), model, model)
    epochs = [maker.epoch(plan, 1, epoch, (Sampling(), Sampling(side="target"))) for epoch in range(1, 6)]
    flags = ["--epochs", 5, "--ids", *([f"--no-{off}"] if off else [])]
    lcp(*small, *flags, "-o", tmp_path / "0", "-o", tmp_path / "1")
    assert sum("up to epoch" in line for line in lcp.messages) == 3 - bool(off)
    written = [[line.split() for line in lines_of((tmp_path / side).read_bytes())] for side in "01"]
    assert written == [
        [list(map(str, row)) for made in epochs for row in rows(made[side])] for side in (0, 1)
    ]
    assert sorted(columns(lcp(*small, *flags, "--stream"))) == sorted(zip(*written, strict=True))


def test_examples_show_pairs_before_and_after(lcp, small):
    shown = [line.split(": ") for line in lines_of(lcp(*small, "--examples", 3)) if line]
    assert len(shown) == 6
    for (where, old), (_, new) in zip(shown[::2], shown[1::2], strict=True):
        assert (
            tuple(old.split("\t")) == glossed_pairs(400)[int(where.split()[1]) - 1] != tuple(new.split("\t"))
        )


def test_options_that_cannot_apply_are_refused(lcp, small):
    lcp.fails(*small, "--stream", says=["--epochs"])
    lcp.fails(*small, "--examples", 2, "--stream", says=["--stream has no effect"])
    lcp.fails(*small[:-1], "--stream", "--no-swap", says=["--no-swap has no effect"])
    lcp.fails(*small[:-1], "--stream", "-o", "x", says=["--output has no effect"])
    lcp.fails(*small[:-1], "--stream", "--epochs", 0, says=["epochs is 0"])
    lcp.fails(*small[:-1], says=["-o", "--stream"])
    lcp.fails(*small[:4], "--low-resource", "--examples", 2, says=["each side"])


def test_auto_names_each_modifier_and_what_it_leaves_out(lcp, tmp_path):
    sides = [write_glossed(tmp_path, pairs=worded_pairs) / f"train.{lang}" for lang in ("de", "en")]
    lcp("learn", *sides, "--low-resource", "-o", tmp_path / "model")
    command = ["lcp-dropout", "augment", "-m", tmp_path / "model", *sides, "--method", "auto"]
    shown = run(*command, "--examples", 20).stdout
    assert shown.count(b"line ") == 20 and b"after chains: " in shown and b"after splices: " in shown
    assert b"slots, truecasing and guidance" in run(*command, "--stream", "--epochs", 2).stderr
