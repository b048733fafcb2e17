import gzip
import json
import sys
from pathlib import Path

import pytest

from lcp_cy import Segmenter
from lcp_cy.text import decompress

from ..support import lines_of, made_up_lines, other_language, rows, snapshot, unspaced_lines, write

COMMANDS = ["learn", "encode", "decode", "inspect", "prepare", "augment", "export", "count", "user-dir"]


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(lcp, command):
    assert command.encode() in lcp("--help")
    assert f"usage: lcp-dropout {command}".encode() in lcp(command, "--help")


def test_learn_passes_every_setting_on(lcp, text, tmp_path):
    flags = "-v 150 -l 90 -k 0.2 --seed 0 --min-trials 9 --max-piece-length 5 --character-coverage 0.99"
    flags += " --protect <a> --protect <b> --keep-whitespace --normalize nfc"
    lcp("learn", text, "-o", tmp_path / "model", *flags.split())
    settings = Segmenter.load(tmp_path / "model").settings
    assert list(settings.to_json().values()) == [
        150,
        90,
        0.2,
        0,
        9,
        5,
        0.99,
        ["<a>", "<b>"],
        True,
        "nfc",
        False,
    ]


def test_auto_says_what_it_chose(lcp, text, tmp_path):
    lcp("learn", text, "-o", tmp_path / "model", "-v", "auto")
    settings = Segmenter.load(tmp_path / "model").settings
    assert f"chose -v {settings.vocab_size} -l {settings.trial_size} -k {settings.top_k}" in lcp.messages[-1]


def test_encode_streams_the_samples_of_the_library(lcp, segmenter, model, text, monkeypatch):
    monkeypatch.setattr(decompress, "CHUNK_BYTES", 500)
    output = lcp(
        "encode", "-m", model, text, "--sample", "--seed", 3, "--epoch", 2, "--unit", "word", "--ids"
    )
    expected = segmenter.encode_batch(other_language(200), sample=True, seed=3, epoch=2, unit="word")
    assert [list(map(int, line.split())) for line in lines_of(output)] == rows(expected)
    assert lines_of(lcp("encode", "-m", model, text)) == [
        " ".join(segmenter.encode(x)) for x in other_language(200)
    ]


def test_encode_hints_once_at_a_wrong_model(lcp, model, tmp_path):
    lcp("encode", "-m", model, write(tmp_path / "text", ["привет мир"] * 5))
    (warning,) = lcp.messages
    assert "language or the encoding" in warning


def test_misuse_gets_one_line(lcp, model, text, tmp_path):
    lcp.fails("encode", "-m", model, text, "--trial", 99, says=["99", "from 0 to"])
    lcp.fails("encode", "-m", model, text, "--epoch", 2, says=["--epoch", "--sample"])
    lcp.fails("encode", "-m", tmp_path / "none", text, says=[tmp_path / "none"])
    lcp.fails("learn", text, "-o", tmp_path / "no" / "model", says=["does not exist"])
    lcp.fails("learn", text, "-o", model, "-k", 2, says=["2.0", "(0, 1]"])
    lcp.fails("learn", text, "-o", model, "-v", "many", says=["many"])
    lcp.fails("learn", text, "-o", model, "--threads", 0, says=["threads is 0"])
    lcp.fails(
        "decode", "-m", model, "--ids", write(tmp_path / "ids", ["5", "660"]), says=["line 2", "0 to 659"]
    )
    lcp.fails("decode", "-m", model, "--ids", text, says=["line 1", "whole numbers"])
    lcp.fails("decode", "-m", model, text, says=["line 1", "not a piece"])


def test_no_command_overwrites_its_input(lcp, model, text, tmp_path):
    (link := tmp_path / "link.png").symlink_to(text)
    before = snapshot(tmp_path)
    for command in (["learn"], ["count"], *([name, "-m", model] for name in ("encode", "decode", "augment"))):
        lcp.fails(*command, text, "-o", link, says=["same file", text])
    lcp.fails("encode", "-m", model, text, "-o", model, says=["same file"])
    lcp.fails("export", model, "--format", "tokenizers", "-o", model, says=["same file"])
    lcp.fails("inspect", model, "--plot", link, "--text", text, says=["same file"])
    assert snapshot(tmp_path) == before
    folder = tmp_path / "out"
    for lang in ("txt", "de"):
        write(folder / f"dict.de.{lang}", made_up_lines(200))
    flags = ["--trainpref", folder / "dict.de", "--destdir", folder, "-v", 200]
    lcp.fails("prepare", "-s", "de", "-t", "txt", *flags, says=["same file"])


def test_inspect_describes_the_trials(lcp, segmenter, model):
    report = json.loads(lcp("inspect", model, "--json", "--sentence", "karimo tu"))
    assert (report["vocab_size"], report["default_trial"]) == (400, segmenter.default_trial)
    assert report["diversity"] == segmenter.diversity
    assert [trial["pieces"] for trial in report["trials"]] == segmenter.segmentations("karimo tu")
    assert {trial["size"] for trial in report["trials"]} == {200}
    assert (report["trials"][0]["union_size"], report["trials"][-1]["union_size"]) == (200, 400)
    assert 0 < report["unused_pieces"] < report["rare_pieces"] < 400
    shown = lcp("inspect", model, "--sentence", "karimo tu").decode()
    assert all(" ".join(pieces) in shown for pieces in segmenter.segmentations("karimo tu"))
    assert "too few to train" in shown


def test_inspect_draws_a_second_panel_for_text(lcp, model, text, tmp_path):
    image = pytest.importorskip("matplotlib.image")
    lcp("inspect", model, "--plot", tmp_path / "one.png")
    lcp("inspect", model, "--plot", tmp_path / "two.png", "--text", text)
    one, two = (image.imread(tmp_path / name) for name in ("one.png", "two.png"))
    assert two.shape[1] == 2 * one.shape[1]
    assert two[:, one.shape[1] :].std() > 0.05


def test_a_missing_extra_is_named(lcp, model, parallel, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    monkeypatch.setitem(sys.modules, "sentencepiece", None)
    lcp.fails("inspect", model, "--plot", tmp_path / "a.png", says=["pip install 'matplotlib>="])
    lcp.fails("export", model, "--format", "sentencepiece", "-o", tmp_path / "a", says=["'protobuf>="])
    lcp.fails(
        *lcp.prepare_args(parallel, tmp_path / "out"),
        "--method",
        "bpe",
        says=["pip install 'sentencepiece>="],
    )


def test_user_dir_is_the_plugin(lcp):
    assert (Path(lcp("user-dir").decode().strip()) / "task.py").is_file()


@pytest.mark.parametrize("rules", [[], ["--keep-whitespace", "--normalize", "nfkc"]])
@pytest.mark.parametrize("size", [200, "auto"])
def test_counted_shards_give_the_model_of_the_text(lcp, tmp_path, rules, size):
    lines = made_up_lines(300) + unspaced_lines(30) + ['a\rb \ufeffc "d\\ \ufb01  e\tf\x00']
    shards = [write(tmp_path / f"text{number}", lines[number::3]) for number in range(3)]
    for shard in shards[:2]:
        lcp("count", shard, "-o", shard.with_suffix(".counts"), *rules)
    joined = gzip.compress(b"".join(shard.with_suffix(".counts").read_bytes() for shard in shards[:2]))
    (tmp_path / "joined.gz").write_bytes(joined)
    lcp("learn", *shards, "-v", size, "-o", tmp_path / "whole", *rules)
    for counts in (sorted(tmp_path.glob("*.counts")), [tmp_path / "joined.gz"]):
        lcp("learn", *counts, shards[2], "-v", size, "-o", tmp_path / "summed", *rules)
        assert (tmp_path / "summed").read_bytes() == (tmp_path / "whole").read_bytes()


def test_counts_have_64_bits(lcp, text, tmp_path):
    header, *entries = lines_of(lcp("count", text))
    scaled = [f"{int(count) << 33}\t{word}" for count, word in (entry.split("\t") for entry in entries)]
    large = Segmenter.learn_files([write(tmp_path / "counts", [header, *scaled])], 200)
    small = Segmenter.learn_files([text], 200)
    assert (large.pieces, large.diversity) == (small.pieces, small.diversity)
    assert large.model.trials[0].tokens == small.model.trials[0].tokens << 33


def test_a_bad_count_file_is_refused(lcp, text, tmp_path):
    lines = lines_of(lcp("count", text))
    learn = ("learn", tmp_path / "counts", "-o", tmp_path / "model")
    for content, cause in [
        (lines[:-1], "cut-off"),
        ([*lines[:-1], '-3\t"word"'], f"line {len(lines)}"),
        ([*lines[:-1], f'{2**63}\t"word"'], "64 bits"),
        ([lines[0].replace('"version": 1', '"version": 2')], "newer"),
        ([lines[0].replace("false", "true"), *lines[1:]], "--keep-whitespace"),
    ]:
        write(tmp_path / "counts", content)
        lcp.fails(*learn, says=[tmp_path / "counts", cause])


def test_augment_writes_every_trial_with_the_sides_aligned(lcp, segmenter, model, parallel, tmp_path):
    fewer = Segmenter.learn(made_up_lines(300), 100, top_k=0.5)
    fewer.save(tmp_path / "fewer")
    assert 1 < fewer.num_trials < segmenter.num_trials
    sides = [parallel / "test.de", parallel / "test.en", "-o", tmp_path / "de", "-o", tmp_path / "en"]
    lcp("augment", "-m", model, "-m", tmp_path / "fewer", *sides)
    for name, used, lines in (("de", segmenter, other_language(13, 2)), ("en", fewer, made_up_lines(13, 2))):
        expected = [
            used.encode(x, copy % used.num_trials) for copy in range(segmenter.num_trials) for x in lines
        ]
        assert [line.split() for line in lines_of((tmp_path / name).read_bytes())] == expected
    lcp("augment", "-m", model, *sides, "--epochs", 3, "--seed", 2)
    assert [line.split() for line in lines_of((tmp_path / "en").read_bytes())] == [
        segmenter.sample(line, 2, epoch, index, side="target")
        for epoch in (1, 2, 3)
        for index, line in enumerate(made_up_lines(13, 2))
    ]
    lcp.fails("augment", "-m", model, parallel / "valid.de", *sides[1:], says=["11 lines", "13 lines"])
