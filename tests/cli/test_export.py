"""Hugging Face tokenizers and SentencePiece, as independent oracles for the encoder."""

import sys

import pytest

from lcp_cy import Segmenter, read_lines
from lcp_cy.cli.export import export

from ..support import (
    CORPORA,
    learn_quietly,
    made_up_lines,
    needs_corpora,
    other_language,
    rows,
    unspaced_lines,
)

tokenizers = pytest.importorskip("tokenizers")
sentencepiece = pytest.importorskip("sentencepiece")

UNSEEN = [
    *made_up_lines(100, 9),
    *other_language(100, 9),
    *unspaced_lines(100, 9),
    "Größere Flüsse fließen außerhalb Österreichs.",
    "Où est l'œuvre\u202f? Ça coûte 10\xa0€.",
    "今日は\u3000ｶﾀｶﾅと𠮷田さん。",
    "  ka   ri ",
    "ka </s> <unk> <0x41> <s>ri",
    "<2de> kari{0}mo {0}",
    "",
]


def loaders(segmenter, trial):
    """Each library's encode and decode, over batches of ids."""
    hugging = tokenizers.Tokenizer.from_str(export(segmenter, "tokenizers", trial).decode())
    processor = sentencepiece.SentencePieceProcessor(model_proto=export(segmenter, "sentencepiece", trial))
    return {
        "tokenizers": (lambda lines: [row.ids for row in hugging.encode_batch(lines)], hugging.decode_batch),
        "sentencepiece": (processor.encode, processor.decode),
    }


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"keep_whitespace": True},
        {"normalize": "nfkc"},
        {"protected": ["<2de>", "{0}"]},
        {"fade": 40},
        {"split_punctuation": True},
    ],
    ids=str,
)
@pytest.mark.filterwarnings("ignore:.*are bytes")
def test_both_libraries_give_our_ids_in_every_trial(settings):
    lines = made_up_lines(300) + other_language(300) + unspaced_lines(100) + ["a</s> b<unk> c<0x41>"] * 30
    segmenter = Segmenter.learn(lines, 500, top_k=0.1, **settings)
    sampled = rows(segmenter.encode_batch(UNSEEN, sample=True, seed=1))
    for trial in range(segmenter.num_trials):
        for name, (encode, decode) in loaders(segmenter, trial).items():
            assert encode(UNSEEN) == rows(segmenter.encode_batch(UNSEEN, trial)), name
            assert decode(sampled) == list(map(segmenter.decode, sampled)), name


def test_the_documented_differences_are_real():
    segmenter = Segmenter.learn(made_up_lines(300), 200, protected=["<2de>"])
    lines = ["ka\u2581ri", "ka\tri", "<2de>"]
    ours = rows(segmenter.encode_batch(lines))
    same = {
        name: [theirs == ids for theirs, ids in zip(encode(lines), ours, strict=True)]
        for name, (encode, _) in loaders(segmenter, None).items()
    }
    assert same == {"tokenizers": [False, True, False], "sentencepiece": [False, False, True]}


def test_the_command_writes_files_that_load(lcp, segmenter, model, tmp_path):
    for kind in ("tokenizers", "sentencepiece", "fairseq-dict"):
        lcp("export", model, "--format", kind, "--trial", 1, "-o", tmp_path / kind)
    line, pieces = UNSEEN[0], segmenter.encode(UNSEEN[0], 1)
    assert tokenizers.Tokenizer.from_file(str(tmp_path / "tokenizers")).encode(line).tokens == pieces
    assert (
        sentencepiece.SentencePieceProcessor(str(tmp_path / "sentencepiece")).encode(line, out_type=str)
        == pieces
    )
    assert (tmp_path / "fairseq-dict").read_text().split()[::2] == list(segmenter.pieces[4:])


def test_nfc_goes_to_tokenizers_and_is_a_warning_for_sentencepiece():
    segmenter = Segmenter.learn(made_up_lines(300) + ["é"], 200, normalize="nfc")
    with pytest.warns(UserWarning, match="no NFC rule"):
        encode, _ = loaders(segmenter, None)["tokenizers"]
    assert encode(["e\u0301"]) == [segmenter.encode_ids("é")]


@needs_corpora
@pytest.mark.parametrize(("corpus", "lang"), [("multi30k", "de"), ("multi30k", "fr"), ("kyoto", "ja")])
def test_both_libraries_give_our_ids_on_real_unseen_text(corpus, lang):
    train, valid, test = (CORPORA / corpus / f"{split}.{lang}.gz" for split in ("train", "valid", "test"))
    segmenter = Segmenter.learn_files([train], 8000, trial_size=6000, top_k=0.05, character_coverage=0.9995)
    lines = [*read_lines(valid), *read_lines(test)]
    for trial in (0, segmenter.num_trials - 1):
        ours = rows(segmenter.encode_batch(lines, trial))
        assert any(number < 260 for ids in ours for number in ids)
        for name, (encode, _) in loaders(segmenter, trial).items():
            assert encode(lines) == ours, name


def test_tokenizers_skips_no_merge_that_looks_like_its_header():
    lines = [f"{letter}#version{digit}" for letter in "abcdefghij" for digit in range(10)]
    segmenter = learn_quietly(lines, 200)
    trials = [i for i in range(segmenter.num_trials) if any("#version" in a for a, _ in segmenter.merges(i))]
    assert any(left.startswith("#version") for trial in trials for left, _ in segmenter.merges(trial))
    for trial in trials:
        theirs = tokenizers.Tokenizer.from_str(export(segmenter, "tokenizers", trial).decode())
        assert [theirs.encode(x).ids for x in lines] == [segmenter.encode_ids(x, trial) for x in lines]


def test_a_missing_protobuf_is_named(lcp, model, tmp_path, monkeypatch):
    pytest.importorskip("sentencepiece")
    monkeypatch.delitem(sys.modules, "sentencepiece.sentencepiece_model_pb2", raising=False)
    monkeypatch.setitem(sys.modules, "google.protobuf", None)
    lcp.fails("export", model, "--format", "sentencepiece", "-o", tmp_path / "out", says=["needs protobuf"])
