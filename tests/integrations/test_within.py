import json
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st
from transformers import AutoTokenizer

from lcp_cy import LcpError, LcpWarning, Segmenter

from ..support import AWKWARD, FIXTURES, lines_of, made_up_lines, rows, run, unspaced_lines, write
from .conftest import TEXT

ODD = [*AWKWARD, "deu_Latn karimo</s>tusel deu_Latnan", "  kari   motu ", "ka␣ri ﬁ", *unspaced_lines(5, 1)]


@pytest.fixture(scope="module", params=["unigram", "marked", "bytes"])
def both(request, pretrained):
    folder = pretrained / request.param
    return Segmenter.learn(TEXT, within=folder, chance=0.5), AutoTokenizer.from_pretrained(folder)


def check(model, tokenizer, line):
    own = tokenizer(line, add_special_tokens=False).input_ids
    assert model.encode_ids(line) == own
    samples = [
        model.sample_ids(line, 1, epoch, unit=unit) for epoch in (1, 2) for unit in ("sentence", "word")
    ]
    for ids in samples + [model.encode_ids(line, trial) for trial in range(model.num_trials)]:
        assert tokenizer.decode(ids) == tokenizer.decode(own) == model.decode(ids)
        assert [number for number in ids if number < 4] == [number for number in own if number < 4]


def test_the_default_cut_is_the_tokenizers_and_every_sample_spells_the_same(both):
    for line in made_up_lines(40, 1) + ODD:
        check(*both, line)


@given(
    parts=st.lists(
        st.sampled_from([*TEXT[0].split(), *TEXT[300], " ", "</s>", "▁", "Ġ"]) | st.text(max_size=2)
    )
)
def test_that_holds_for_any_text(both, parts):
    check(*both, "".join(parts))


def test_samples_vary_and_depend_on_the_seed_the_epoch_and_the_line_alone(both, tmp_path):
    model, lines = both[0], made_up_lines(200, 1)
    epochs = [[model.sample_ids(x, 3, epoch, i) for i, x in enumerate(lines)] for epoch in range(1, 41)]
    first, varied = epochs[0], {i for epoch in epochs for i, ids in enumerate(epoch) if ids != epochs[0][i]}
    # Within a BPE vocabulary, the trials put most frequent words together just as the tokenizer does.
    could = {i for i, x in enumerate(lines) if len({tuple(cut) for cut in model.segmentations(x)}) > 1}
    assert varied <= could
    assert len(varied) > 0.9 * len(could) > 0
    model.save(tmp_path / "model")
    for copy in (Segmenter.load(tmp_path / "model"), pickle.loads(pickle.dumps(model))):
        assert rows(copy.encode_batch(lines[5:], sample=True, seed=3, start=5)) == first[5:]


@pytest.mark.parametrize("kind", ["unigram", "marked", "bytes"])
def test_text_without_spaces_is_sampled_too(pretrained, kind):
    model, lines = Segmenter.learn(TEXT, within=pretrained / kind, chance=1), unspaced_lines(60)
    assert sum(model.sample_ids(line, 1) != model.encode_ids(line) for line in lines) > 10


def test_a_word_leaves_its_own_cut_with_the_chance_given(pretrained):
    always, seldom = (Segmenter.learn(TEXT, within=pretrained / "unigram", chance=p) for p in (1, 0.25))
    words = " ".join(made_up_lines(600, 1)).split()
    changed = [
        sum(model.sample_ids(word, 1, 1, i) != model.encode_ids(word) for i, word in enumerate(words))
        for model in (always, seldom)
    ]
    assert changed[1] / changed[0] == pytest.approx(0.25, abs=0.05)


def test_the_commands(lcp, pretrained, tmp_path):
    text, model = write(tmp_path / "text", TEXT[:600]), tmp_path / "model"
    lcp("learn", text, "--within", pretrained / "bytes", "-o", model, "--threads", 1)
    assert (
        Segmenter.load(model).checksum
        == Segmenter.learn(TEXT[:600], within=pretrained / "bytes", threads=3).checksum
    )
    ids = [list(map(int, line.split())) for line in lines_of(lcp("encode", "-m", model, text, "--ids"))]
    assert (
        ids
        == AutoTokenizer.from_pretrained(pretrained / "bytes")(TEXT[:600], add_special_tokens=False).input_ids
    )
    assert lcp.warnings == []
    lcp("encode", "-m", model, text, "--sample", "-o", tmp_path / "cut")
    assert lcp("decode", "-m", model, tmp_path / "cut") == text.read_bytes()
    assert b"the default is trial 0, the cut of bytes" in lcp("inspect", model, "--sentence", "karimo")
    assert len(lines_of(lcp("augment", "-m", model, text, text, "--stream", "--epochs", 2))) == 1200

    lcp.fails("export", model, "--format", "tokenizers", "-o", tmp_path / "out", says=["within bytes"])

    flags = ["-s", "a", "-t", "b", "--destdir", tmp_path / "out", "--source-model", model]
    lcp.fails("prepare", *flags, says=["within bytes"])


def test_bad_input_gets_one_line(lcp, pretrained, text, tmp_path):
    learn = ["learn", text, "-o", tmp_path / "model", "--within"]
    lcp.fails(*learn, pretrained / "wordpiece", says=["WordPiece", "byte-level"])
    lcp.fails(*learn, pretrained / "suffixed", says=["end of a word"])
    lcp.fails(*learn, tmp_path, says=["no tokenizer could be loaded"])
    lcp.fails(*learn, text, says=["is a file"])
    lcp.fails(*learn, pretrained / "bytes", "-v", 300, says=["--vocab-size has no effect"])
    lcp.fails(*learn, pretrained / "bytes", "--chance", 2, says=["chance is 2"])
    lcp.fails(*learn[:-1], "--chance", 0.5, says=["without --within"])
    lcp("count", text, "-o", tmp_path / "counts")
    lcp.fails("learn", tmp_path / "counts", *learn[2:], pretrained / "bytes", says=["count file"])
    with pytest.raises(LcpError, match="fade has no effect"):
        Segmenter.learn(TEXT, within=pretrained / "bytes", fade=4)
    with pytest.warns(LcpWarning, match="does it know the language"):
        Segmenter.learn(["kari Ω ж"] * 9, within=pretrained / "unigram")


def test_a_version_2_model_gives_what_it_always_gave():
    expected = json.loads((FIXTURES / "v2" / "expected.json").read_bytes())
    model = Segmenter.load(FIXTURES / "v2" / "within.lcp.json")
    assert [model.sample_ids(expected["line"], 5, epoch) for epoch in (1, 2, 3)] == expected["within"]


def test_the_library_loads_no_toolkit():
    program = (
        "import sys, lcp_cy, lcp_cy.cli; print({'torch', 'transformers', 'tokenizers'} & set(sys.modules))"
    )
    assert run("python", "-c", program).stdout == b"set()\n"
