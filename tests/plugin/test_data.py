"""Folders as people have them, plain and prepared."""

import re
import shutil
import unicodedata

import pytest

from lcp_cy import LcpError, Segmenter, Settings, join_pieces, prepare

from ..support import made_up_lines, other_language, unspaced_lines, write
from .running import TINY, forked, tagged
from .test_task import SMALL, configure, epoch_of, set_up

ONE_EPOCH = [*TINY, *SMALL, "--max-epoch", 1]
MOSES = ["--tokenizer", "moses", "-s", "de", "-t", "en"]


def add_split(folder, split, count, seed):
    write(folder / f"{split}.de", other_language(count, seed))
    write(folder / f"{split}.en", made_up_lines(count, seed))
    return folder


def targets(task, epoch):
    task.load_dataset("train", epoch=epoch, combine=True)
    pairs = epoch_of(task, epoch)
    return [task.tgt_dict.string(pairs[index][1]).split() for index in sorted(pairs)]


@pytest.mark.parametrize("plain", [True, False])
def test_back_translations_are_trained_on_and_each_copy_has_its_own_sample(lcp, parallel, tmp_path, plain):
    add_split(add_split(parallel, "train1", 30, 7), "train2", 20, 8)
    if not plain:
        named = ",".join(f"{parallel}/train{number}" for number in ("", 1, 2))
        lcp(*lcp.prepare_args(parallel, tmp_path / "data"), "--trainpref", named, "-v", 150, "-k", 0.1)
    task = set_up(parallel if plain else tmp_path / "data", *SMALL, "--upsample-primary", 2)
    one, two = targets(task, 1), targets(task, 2)
    assert list(map(join_pieces, one)) == made_up_lines(200) * 2 + made_up_lines(30, 7) + made_up_lines(20, 8)
    assert one[:200] != one[200:400]
    assert one[400:] != two[400:]
    assert task.folder.checksums["en"] == Segmenter.learn(made_up_lines(200), 150, top_k=0.1).checksum


def test_a_gap_in_the_training_splits_is_refused(parallel):
    with pytest.raises(LcpError, match="train2 would be left out, as there is no train1"):
        targets(set_up(add_split(parallel, "train2", 20, 8), *SMALL), 1)


@pytest.mark.parametrize("plain", [True, False])
def test_shards_take_turns_under_the_models_of_the_first(prepared, parallel, tmp_path, plain):
    second = add_split(tmp_path / "second", "train", 40, 7)
    if not plain:
        models = {lang: prepared.model_path(lang) for lang in prepared.langs}
        second = prepare("de", "en", {"train": second / "train"}, tmp_path / "data", models=models).path
    task = set_up(f"{parallel if plain else prepared.path}:{second}", *SMALL)
    for epoch, lines in enumerate([made_up_lines(200), made_up_lines(40, 7)] * 2, 1):
        sample = prepared.codec("en").sample
        assert targets(task, epoch) == [sample(x, 1, epoch, i, side="target") for i, x in enumerate(lines)]


def test_a_shard_with_other_models_is_refused_at_the_start(prepared, parallel, tmp_path):
    prepare("de", "en", {"train": parallel / "train"}, tmp_path / "data", Settings(150, top_k=0.1, seed=2))
    with pytest.raises(LcpError, match=f"prepare it with --source-model {prepared.model_path('de')}"):
        set_up(f"{prepared.path}:{tmp_path / 'data'}")


@pytest.mark.parametrize("plain", [True, False])
def test_splits_of_any_name(lcp, tmp_path, plain):
    names = {"corpus": 200, "dev": 11, "news.2014": 13}
    for seed, (split, count) in enumerate(names.items()):
        data = add_split(tmp_path / "text", split, count, seed)
    write(data / "notes.de", ["no split, and not aligned"])
    write(data / "notes.en", ["no split", "and not aligned"])
    if not plain:
        flags = [f"--split={split}={data / split}" for split in names]
        flags += [
            "--trainpref",
            data / "corpus",
            "--destdir",
            data := tmp_path / "data",
            "-v",
            150,
            "-k",
            0.1,
        ]
        lcp("prepare", "-s", "de", "-t", "en", *flags)
    flags = ["--train-subset", "corpus", "--valid-subset", "dev", "--save-dir", tmp_path]
    assert "valid on 'dev' subset" in forked("train", data, *ONE_EPOCH, *flags).succeeded()
    flags = ["--path", tmp_path / "checkpoint_last.pt", "--max-len-b", 3, "--gen-subset", "news.2014"]
    assert tagged(forked("generate", data, *flags).succeeded(), "T") == made_up_lines(13, 2)


def test_a_second_validation_set_is_used_or_named(parallel):
    add_split(parallel, "valid1", 5, 7)
    assert "valid1 would not be used" in forked("train", parallel, *ONE_EPOCH).refusal()
    log = forked("train", parallel, *ONE_EPOCH, "--valid-subset", "valid,valid1").succeeded()
    assert re.findall(r"valid on '(\w+)' subset \| loss", log) == ["valid", "valid1"]


def test_a_folder_of_new_text_is_cut_by_the_checkpoints_models(trained, tmp_path):
    shutil.copy(trained.text / "test.de", tmp_path / "mono.de")
    output = forked("generate", tmp_path, *trained.flags, "--gen-subset", "mono").succeeded()
    assert tagged(output, "D") == trained.translations


def test_a_joined_model_is_not_reversed_by_accident(parallel, tmp_path):
    prefixes = {split: parallel / split for split in ("train", "valid", "test")}
    data = prepare("de", "en", prefixes, tmp_path / "data", Settings(150, top_k=0.1), joined=True).path
    forked("train", data, *ONE_EPOCH, "-s", "en", "--save-dir", tmp_path).succeeded()
    flags = ["--path", tmp_path / "checkpoint_last.pt", "--max-len-b", 3]
    assert "trained from en to de" in forked("generate", data, *flags).refusal()
    assert tagged(forked("generate", data, *flags, "-s", "en").succeeded(), "S") == made_up_lines(13, 2)


def test_a_tokenizer_that_the_training_text_has_not_met_is_refused(parallel):
    pytest.importorskip("sacremoses")
    write(parallel / "train.de", [f"{line}." for line in other_language(200)])
    with pytest.raises(LcpError, match="--tokenizer moses would split the text"):
        set_up(parallel, *SMALL, *MOSES)
    write(parallel / "train.de", [f"{line} ." for line in other_language(200)])
    assert len(set_up(parallel, *SMALL, *MOSES).dataset("train")) == 200


def test_a_constraint_in_text_without_spaces_starts_no_word(parallel):
    write(parallel / "train.en", unspaced_lines(200))
    task = set_up(parallel, *SMALL)
    task.tgt_dict.constraint_model = task.folder.codec("en")
    ids = task.tgt_dict.encode_line(task.segmenter().encode("東京"), append_eos=False, add_if_not_exist=False)
    assert "".join(task.tgt_dict[number] for number in ids) == "東京"


def test_marks_of_bpe_are_taken_out_and_another_form_gets_one_warning(parallel, caplog):
    caplog.set_level("INFO")
    for path in parallel.iterdir():
        path.write_text(re.sub(r"(\w{3})(\w\w)", r"\1@@ \2", path.read_text("utf-8")), "utf-8")
    task = set_up(parallel, *SMALL)
    cutter = task.segmenter()
    assert (
        list(task.folder.side("train", "en").lines()) == made_up_lines(200) and "are taken out" in caplog.text
    )
    assert "Unicode form" not in caplog.text
    for line in other_language(20):
        cutter.encode(unicodedata.normalize("NFD", line))
    assert caplog.text.count("Unicode form") == 1


def test_truncating_never_cuts_a_sample_where_the_default_trial_fits(prepared):
    pairs = epoch_of(set_up(prepared.path, "--truncate-source", "--max-source-positions", 16), 1, (16, 1024))
    german = prepared.codec("de")
    fitting = [(i, line) for i, line in enumerate(other_language(200)) if len(german.encode(line)) < 16]
    assert any(len(german.sample(line, 1, 1, i)) >= 16 for i, line in fitting)
    assert all(german.decode(pairs[i][0]) == line for i, line in fitting)


def test_the_task_alone_brings_the_bpe_type(prepared):
    from fairseq import options

    configure(prepared.path)  # imports the plugin
    words = [str(prepared.path), "--task", "lcp_translation", "--path", "x.pt"]
    args = options.parse_args_and_arch(options.get_generation_parser(), words)
    assert (args.bpe, args.scoring) == ("lcp_dropout", "sacrebleu")


def test_runs_on_one_folder_share_no_options_and_keep_their_models(trained, tmp_path):
    text = shutil.copytree(trained.text, tmp_path / "text")
    flags = [text, *TINY, "--max-update", 1, "--no-save", "--disable-validation"]
    assert re.search(r"vocab_size \d+ \(from the text\)", forked("train", *flags).succeeded())
    assert (
        "name the direction"
        in forked("train", *(word for word in flags if word not in ("-s", "de"))).refusal()
    )
    assert (
        "vocab_size 300 (from --lcp-vocab-size)"
        in forked("train", *flags, "--lcp-vocab-size", 300).succeeded()
    )
    assert tagged(forked("generate", text, *trained.flags).succeeded(), "D") == trained.translations
