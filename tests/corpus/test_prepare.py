import pickle
import shutil

import pytest

from lcp_cy import LcpError, PreparedFolder, Sampling, Segmenter, Settings, join_pieces, prepare, read_lines

from ..support import (
    AWKWARD,
    learn_quietly,
    made_up_lines,
    other_language,
    rows,
    snapshot,
    unspaced_lines,
    write,
)


@pytest.mark.parametrize("fade", [0, 3])
@pytest.mark.parametrize("keep_whitespace", [False, True])
@pytest.mark.parametrize("make", [made_up_lines, unspaced_lines])
@pytest.mark.filterwarnings("ignore:.*empty side")
def test_an_epoch_is_what_the_segmenter_samples(tmp_path, make, keep_whitespace, fade):
    lines = make(500) + AWKWARD + [" two  spaces\t", " "]
    for lang in ("de", "en"):
        write(tmp_path / f"train.{lang}", lines)
    settings = Settings(300, keep_whitespace=keep_whitespace, protected=["ka"], fade=fade)
    folder = prepare("de", "en", {"train": tmp_path / "train"}, tmp_path / "out", settings)
    segmenter, side = Segmenter.learn(lines, **settings.to_json()), folder.side("train", "en")
    assert folder.checksums["en"] == segmenter.checksum
    assert rows(side.epoch().flat()) == rows(segmenter.encode_batch(lines))
    for unit, threads in (("sentence", 1), ("sentence", 2), ("word", 3)):
        expected = rows(segmenter.encode_batch(lines, sample=True, seed=4, epoch=9, side="target", unit=unit))
        epoch = pickle.loads(pickle.dumps(side.epoch(Sampling(4, 9, "target", unit), threads)))
        assert rows(epoch.flat()) == [epoch[index].tolist() for index in range(len(lines))] == expected
        assert epoch.lengths.tolist() == list(map(len, expected))


def test_an_epoch_pickles_without_its_text(lcp, parallel, tmp_path):
    lcp(*lcp.prepare_args(parallel, tmp_path / "out"))
    epoch = PreparedFolder(tmp_path / "out").side("train", "de").epoch(Sampling())
    assert len(pickle.dumps(epoch)) < 1000 + epoch.lengths.nbytes


def test_the_folder_is_the_same_on_any_threads(lcp, parallel, tmp_path):
    lcp(*lcp.prepare_args(parallel, tmp_path / "out"), "--threads", 1)
    first = snapshot(tmp_path / "out")
    lcp(*lcp.prepare_args(parallel, tmp_path / "out"), "--threads", 2)
    assert snapshot(tmp_path / "out") == first


def test_a_joined_model_is_learned_from_both_sides(lcp, parallel, tmp_path):
    lcp(*lcp.prepare_args(parallel, tmp_path / "out"), "--joined-dictionary")
    both = Segmenter.learn_files([parallel / "train.de", parallel / "train.en"], 200)
    assert set(PreparedFolder(tmp_path / "out").checksums.values()) == {both.checksum}
    assert (tmp_path / "out" / "dict.de.txt").read_text().split()[::2] == list(both.pieces[4:])


def test_new_test_text_is_prepared_with_existing_models(lcp, segmenter, model, parallel, tmp_path):
    (parallel / "test.en").unlink()
    models = ["--source-model", model, "--target-model", model]
    lcp(
        "prepare",
        "-s",
        "de",
        "-t",
        "en",
        "--testpref",
        parallel / "test",
        "--destdir",
        tmp_path / "out",
        *models,
    )
    assert "not scored" in lcp.warnings[0]
    ids = PreparedFolder(tmp_path / "out").side("test", "de").epoch().flat()
    assert rows(ids) == rows(segmenter.encode_batch(read_lines(parallel / "test.de")))


def test_sides_of_different_lengths_are_refused(lcp, parallel, tmp_path):
    write(parallel / "valid.en", made_up_lines(10))
    lcp.fails(
        *lcp.prepare_args(parallel, tmp_path / "out"), says=["valid.de has 11 lines", "valid.en has 10 lines"]
    )
    assert not (tmp_path / "out").exists()


def test_empty_sides_and_foreign_test_text_get_one_warning_each(lcp, parallel, tmp_path):
    write(parallel / "train.de", ["", " ", *other_language(198)])
    write(parallel / "test.de", unspaced_lines(13))
    lcp(*lcp.prepare_args(parallel, tmp_path / "out"))
    empty, foreign = lcp.warnings
    assert "2 of 200 training pairs have an empty side" in empty
    assert "test.de" in foreign


@pytest.mark.parametrize(
    ("name", "other"),
    [("dict.de.txt", "de.lcp.json"), ("de.lcp.json", "lcp.json"), ("train.de.lcp", "lcp.json")],
)
def test_a_file_made_with_another_model_is_refused(lcp, parallel, tmp_path, name, other):
    lcp(*lcp.prepare_args(parallel, tmp_path / "one"))
    lcp(*lcp.prepare_args(parallel, tmp_path / "two"), "--seed", 2)
    shutil.copy(tmp_path / "two" / name, tmp_path / "one")
    folder = PreparedFolder(tmp_path / "one")
    with pytest.raises(LcpError, match=f"{name} does not match.*{other}"):
        folder.dictionary("de")
        folder.side("train", "de")


@pytest.mark.parametrize("method", ["bpe", "bpe-dropout", "unigram"])
def test_a_baseline_is_sentencepiece_with_fairseqs_ids(lcp, parallel, tmp_path, method):
    sentencepiece = pytest.importorskip("sentencepiece")
    lines = other_language(199) + ["bö\xa0ge </s> \u2028 ter"]
    write(parallel / "train.de", lines)
    lcp(*lcp.prepare_args(parallel, tmp_path / "out"), "--method", method, "-v", 60)
    folder = PreparedFolder(tmp_path / "out")
    side, pieces = folder.side("train", "de"), folder.codec("de").pieces
    assert pieces[:4] == ("<s>", "<pad>", "</s>", "<unk>")
    assert len(pieces) == 260 + 60
    processor = sentencepiece.SentencePieceProcessor(model_file=str(tmp_path / "out" / "de.spm.model"))
    assert rows(side.epoch().flat()) == processor.encode(lines)
    first, again, second = (rows(side.epoch(Sampling(1, epoch)).flat()) for epoch in (1, 1, 2))
    assert first == again
    assert (first == second) == (method == "bpe")
    assert [join_pieces(pieces[number] for number in ids) for ids in second] == lines


def test_messages_about_given_models(lcp, parallel, tmp_path):
    lcp("learn", parallel / "train.de", "-v", "auto", "-o", model := tmp_path / "de.json")
    assert "chose -v" in lcp.messages[-1]
    args = [*lcp.prepare_args(parallel, tmp_path / "data")[:-2], "--source-model", model]
    lcp(*args, "-v", "auto")
    assert ["chose -v" in message for message in lcp.messages[-2:]] == [False, True]
    lcp.fails(*args, "--target-model", model, "--protect", "x", says=["--protect has no effect"])


@pytest.mark.parametrize(("words", "fade"), [(1, 0), (2, 0), (9, 0), (9, 40)])
def test_a_baseline_gets_the_size_that_auto_would_choose(tmp_path, words, fade):
    pytest.importorskip("sentencepiece")
    lines = [" ".join(line.split()[:words]) for line in made_up_lines(3000)]
    for lang in ("de", "en"):
        write(tmp_path / f"train.{lang}", lines)
    settings = Settings.of("auto", fade=fade)
    folder = prepare("de", "en", {"train": tmp_path / "train"}, tmp_path / "data", settings, method="bpe")
    assert (
        folder.codec("en").settings.vocab_size == learn_quietly(lines, "auto", fade=fade).settings.vocab_size
    )


def test_a_joined_model_is_loaded_once_and_both_files_are_checked(parallel, tmp_path):
    path = prepare(
        "de", "en", {"train": parallel / "train"}, tmp_path / "data", Settings(150), joined=True
    ).path
    folder = PreparedFolder(path)
    assert folder.codec("de") is folder.codec("en")
    (path / "en.lcp.json").write_bytes((path / "de.lcp.json").read_bytes()[:-9])
    folder = PreparedFolder(path)
    assert folder.codec("de").vocab_size == 150
    with pytest.raises(LcpError, match="en.lcp.json is cut off"):
        folder.codec("en")
