"""SentencePiece models, from our baselines and from elsewhere, in the commands."""

import json

import pytest

from lcp_cy import PreparedFolder, Sampling, read_lines

from ..support import lines_of, made_up_lines, write

sentencepiece = pytest.importorskip("sentencepiece")


@pytest.fixture(params=["bpe", "unigram", "ours"])
def spm(request, lcp, parallel, tmp_path):
    if request.param == "ours":
        lcp(*lcp.prepare_args(parallel, tmp_path / "own"), "--method", "bpe-dropout", "--joined-dictionary")
        return tmp_path / "own" / "en.spm.model"
    options = {
        "model_prefix": tmp_path / "theirs",
        "vocab_size": 60,
        "hard_vocab_limit": False,
        "minloglevel": 2,
    }
    sentencepiece.SentencePieceTrainer.train(input=parallel / "train.en", model_type=request.param, **options)
    return tmp_path / "theirs.model"


def test_it_cuts_as_sentencepiece_does_and_loses_no_text(lcp, spm, parallel, tmp_path):
    lines = list(read_lines(parallel / "test.en"))
    theirs = sentencepiece.SentencePieceProcessor(model_file=str(spm)).encode(lines, out_type=str)
    assert [line.split() for line in lines_of(lcp("encode", "-m", spm, parallel / "test.en"))] == theirs
    assert json.loads(lcp("inspect", spm, "--json", "--sentence", lines[0]))["pieces"] == theirs[0]
    # Many lines, as SentencePiece draws anew in each process, and most unigram samples are the best cut.
    text = write(tmp_path / "new", [*made_up_lines(1000), "ka ŋ山 </s> <unk>"])
    for flags in ([], ["--ids"]):
        lcp("encode", "-m", spm, text, "--sample", "-o", tmp_path / "cut", *flags)
        assert (tmp_path / "cut").read_bytes() != lcp("encode", "-m", spm, text, *flags)
        assert lcp("decode", "-m", spm, tmp_path / "cut", *flags) == text.read_bytes()
    lcp("augment", "-m", spm, text, "--epochs", 2, "-o", tmp_path / "cut")
    assert lcp("decode", "-m", spm, tmp_path / "cut") == 2 * text.read_bytes()


@pytest.mark.parametrize("command", [["encode", "--sample"], ["augment", "--epochs", 2]])
def test_a_seed_that_cannot_repeat_a_sample_gets_a_warning(lcp, spm, model, parallel, tmp_path, command):
    for path, flags, warnings in ((spm, ["--seed", 0], 1), (spm, [], 0), (model, ["--seed", 0], 0)):
        lcp(*command, "-m", path, parallel / "train.en", "-o", tmp_path / "cut", *flags)
        assert sum("even with --seed" in line for line in lcp.warnings) == warnings


def test_prepare_takes_it(lcp, spm, parallel, tmp_path):
    lcp(*lcp.prepare_args(parallel, tmp_path / "data")[:-2], "--source-model", spm, "--target-model", spm)
    folder = PreparedFolder(tmp_path / "data")
    side, codec = folder.side("train", "de"), folder.codec("de")
    assert folder.segmentation == json.loads(lcp("inspect", spm, "--json"))["method"]
    assert codec.decode(side.epoch(Sampling())[3]) == list(side.lines())[3]
    assert folder.dictionary("de").read_text().startswith("<0x00> 1\n")


def test_what_it_cannot_do_is_said(lcp, spm, model, parallel, text, tmp_path):
    says = ["SentencePiece"]
    lcp.fails("export", spm, "--format", "tokenizers", "-o", tmp_path / "a", says=says)
    lcp.fails("encode", "-m", spm, text, "--trial", 0, says=[*says, "--sample"])
    lcp.fails("augment", "-m", spm, text, "-o", tmp_path / "a", says=[*says, "--epochs"])
    lcp.fails("inspect", spm, "--plot", tmp_path / "a.png", says=says)
    flags = lcp.prepare_args(parallel, tmp_path / "data")[:-2]
    lcp.fails(*flags, "--source-model", model, "--target-model", spm, says=says)


def test_a_lower_p_lengthens_less(lcp, parallel, tmp_path):
    lengths = []
    for chance in (0.02, 0.1, 0.3):
        lcp(*lcp.prepare_args(parallel, tmp_path / "data"), "--method", "bpe-dropout", "-p", chance)
        lengths.append(PreparedFolder(tmp_path / "data").side("train", "en").epoch(Sampling()).lengths.sum())
    assert 1.1 * lengths[0] < lengths[1] < lengths[2] / 1.1
    lcp.fails(*lcp.prepare_args(parallel, tmp_path / "data"), "-p", 0.1, says=["-p", "bpe-dropout"])
