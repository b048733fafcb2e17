"""`augment --stream`."""

import subprocess

from ..support import (
    AWKWARD,
    ENV,
    lines_of,
    other_language,
    write,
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


def test_options_that_cannot_apply_are_refused(lcp, model, text):
    words = ["augment", "-m", model, text, text]
    lcp.fails(*words, "--stream", "-o", "x", says=["--output has no effect"])
    lcp.fails(*words, "--stream", "--epochs", 0, says=["epochs is 0"])
    lcp.fails(*words, says=["-o", "--stream"])
