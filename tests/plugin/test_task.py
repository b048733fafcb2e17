"""The task, set up from a command line as fairseq-train does it, in this process."""

import logging
import os
from concurrent.futures import ThreadPoolExecutor

import pytest
import torch
from fairseq import options, tasks
from fairseq.data import Dictionary
from fairseq.dataclass.utils import convert_namespace_to_omegaconf
from fairseq.models.transformer import TransformerModel

from lcp_cy import LcpError, PreparedFolder, Segmenter, Settings, prepare

from ..support import AWKWARD, FIXTURES, made_up_lines, other_language, write
from .running import TINY, USER_DIR

SMALL = ["--lcp-vocab-size", 150, "--lcp-top-k", 0.1]


def configure(data, *flags):
    words = [data, "--user-dir", USER_DIR, "--bpe", "lcp_dropout", *TINY, *flags]
    args = options.parse_args_and_arch(options.get_training_parser(), list(map(str, words)))
    return convert_namespace_to_omegaconf(args)


def set_up(data, *flags):
    task = tasks.setup_task(configure(data, *flags).task)
    task.load_dataset("train")
    return task


def epoch_of(task, epoch, limits=(1024, 1024)):
    """Each pair's ids by index, as the task's batches give them."""
    dataset = task.dataset("train")
    batches = task.get_batch_iterator(
        dataset, max_tokens=400, max_positions=limits, required_batch_size_multiple=8, epoch=epoch
    ).frozen_batches
    items = [dataset[index] for batch in batches for index in batch]
    assert all(dataset.size(item["id"]) == (len(item["source"]), len(item["target"])) for item in items)
    return {item["id"]: (item["source"].tolist(), item["target"].tolist()) for item in items}


@pytest.mark.parametrize(
    ("sides", "changing"),
    [("both", [True, True]), ("source", [True, False]), ("target", [False, True]), ("none", [False, False])],
)
def test_only_the_chosen_sides_change(prepared, caplog, sides, changing):
    with caplog.at_level(logging.INFO):
        task = set_up(prepared.path, "--lcp-sides", sides)
    one, two = epoch_of(task, 1), epoch_of(task, 2)
    assert [any(one[index][side] != two[index][side] for index in range(200)) for side in (0, 1)] == changing
    assert caplog.text.count("not sampled") == changing.count(False)


def test_the_unit_the_seed_and_the_direction_are_options(prepared):
    pairs = epoch_of(set_up(prepared.path, "--lcp-unit", "word", "--lcp-seed", 9, "-s", "en"), 3)
    for index, line in enumerate(made_up_lines(200)):
        assert pairs[index][0] == [*prepared.codec("en").sample_ids(line, 9, 3, index, unit="word"), 2]


def test_fade_reaches_the_batches_and_the_log(parallel, caplog):
    with caplog.at_level(logging.INFO):
        task = set_up(parallel, *SMALL, "--lcp-fade", 2)
    assert caplog.text.count("15% of the merges are left out at first, and half as many every 2 epochs") == 2
    segmenter = Segmenter.learn(other_language(200), 150, top_k=0.1, fade=2)
    for epoch in (1, 6):
        served = epoch_of(task, epoch)
        for index, line in enumerate(other_language(200)):
            assert served[index][0] == [*segmenter.sample_ids(line, seed=1, epoch=epoch, index=index), 2]


def test_a_sample_too_long_gives_way_and_pairs_left_out_are_counted_once(parallel, caplog):
    write(parallel / "train.de", ["", *other_language(200)[1:]])
    task, limit = set_up(parallel, *SMALL), 20
    default = [len(task.folder.codec("en").encode(line)) + 1 for line in made_up_lines(200)]
    sampled = [
        len(task.folder.codec("en").sample(x, 1, 1, i, side="target")) + 1
        for i, x in enumerate(made_up_lines(200))
    ]
    fitting = {index for index in range(1, 200) if default[index] <= limit}
    assert any(sampled[index] > limit for index in fitting)
    caplog.clear()
    for epoch in (1, 2, 3):
        pairs = epoch_of(task, epoch, (1024, limit))
        assert set(pairs) == fitting
        assert max(len(target) for _, target in pairs.values()) == limit
    (warning,) = [record.message for record in caplog.records if record.levelno >= logging.WARNING]
    assert f"1 with an empty side, and {199 - len(fitting)} longer" in warning


def test_truncate_source(prepared):
    pairs = epoch_of(set_up(prepared.path, "--truncate-source", "--max-source-positions", 6), 1, (6, 1024))
    assert len(pairs) == 200
    assert {(len(source) <= 6, source[-1]) for source, _ in pairs.values()} == {(True, 2)}


def test_awkward_text_survives_fairseqs_dictionary(parallel):
    lines = [line for line in AWKWARD if line] * 10
    for lang in ("de", "en"):
        write(parallel / f"train.{lang}", lines)
    task = set_up(parallel, "--lcp-vocab-size", 160, "--lcp-top-k", 0.3)
    bpe, dictionary, segmenter = task.build_bpe(None), task.source_dictionary, task.folder.codec("de")
    assert Dictionary.load(str(task.folder.dictionary("de"))).symbols == list(segmenter.pieces)
    pairs = epoch_of(task, 1)
    for index, line in enumerate(lines):
        assert bpe.decode(dictionary.string(torch.tensor(pairs[index][0]))) == line
        assert dictionary.encode_line(bpe.encode(line)).tolist() == [*segmenter.encode_ids(line), 2]
    assert len(dictionary) == len(segmenter.pieces)


def test_plain_text_is_prepared_once_and_again_when_it_changes(parallel, caplog):
    configs = [configure(parallel, *SMALL) for _ in range(4)]
    with caplog.at_level(logging.INFO), ThreadPoolExecutor(4) as pool:
        first, *_ = pool.map(lambda config: tasks.setup_task(config.task), configs)
        assert set_up(parallel, *SMALL).folder.checksums == first.folder.checksums
    assert caplog.text.count("preparing ") == 1
    status = (parallel / "train.en").stat()
    (parallel / "train.en").write_bytes((parallel / "train.en").read_bytes().replace(b"k", b"q"))
    os.utime(parallel / "train.en", ns=(status.st_atime_ns, status.st_mtime_ns))
    changed = set_up(parallel, *SMALL).folder
    assert "q" in changed.codec("en").pieces


def test_an_option_that_is_left_out_has_its_default_and_a_small_text_is_augmented(parallel):
    set_up(parallel, *SMALL, "--share-all-embeddings")
    folder = set_up(parallel).folder
    assert not folder.joined and folder.codec("de").settings.auto and folder.codec("de").diversity > 0.05


def test_plain_text_in_a_code_page_is_prepared_elsewhere_with_auto(parallel, tmp_path):
    for path in parallel.iterdir():
        path.write_bytes(path.read_text(encoding="utf-8").replace("\n", "\r\n").encode("cp1252"))
    with pytest.raises(LcpError, match="cannot write.*--lcp-prepared-dir"):
        set_up(parallel, "--lcp-prepared-dir", parallel / "train.de" / "out")
    with pytest.raises(LcpError, match="line 1.*--lcp-encoding"):
        set_up(parallel, "--lcp-prepared-dir", tmp_path / "out")
    set_up(
        parallel,
        "--lcp-prepared-dir",
        tmp_path / "out",
        "--lcp-encoding",
        "cp1252",
        "--lcp-vocab-size",
        "auto",
    )
    assert (
        PreparedFolder(tmp_path / "out").checksums["de"]
        == Segmenter.learn(other_language(200), "auto").checksum
    )
    assert len(list(parallel.iterdir())) == 6


def test_trials_that_agree_are_not_passed_over_in_silence(parallel, caplog):
    prepare("de", "en", {"train": parallel / "train"}, parallel / "out", Settings(100, trial_size=100))
    set_up(parallel / "out")
    assert caplog.text.count("little or nothing is augmented") == 2


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--lcp-sides", "left"], "both, source, target, none"),
        (["--lcp-vocab-size", 99], "prepared with vocab_size 150"),
        (["--lcp-fade", 40], "prepared with fade 0"),
        (["--share-all-embeddings"], "--joined-dictionary"),
        (["-s", "de", "-t", "fr"], "'fr'.*de, en"),
        (["--train-subset", "other", "--load-alignments"], "fixed segmentation"),
    ],
)
def test_options_that_cannot_apply_are_refused(prepared, flags, message):
    with pytest.raises(LcpError, match=message):
        set_up(prepared.path, *flags)


def test_a_task_that_would_not_resegment_is_refused(prepared, capsys):
    with pytest.raises(SystemExit):
        configure(prepared.path, "--task", "translation_lev")
    assert "translation_lev would not resegment" in capsys.readouterr().err


def test_bleu_can_be_scored_by_character(prepared):
    config = configure(prepared.path, "--eval-bleu", "--lcp-bleu-tokenizer", "char")
    task = tasks.setup_task(config.task)
    task.build_model(config.model)
    assert (task.tokenizer.decode("東京です"), task.cfg.eval_tokenized_bleu) == ("東 京 で す", True)


def test_a_version_1_checkpoint_loads():
    stored = FIXTURES / "v1"
    hub = TransformerModel.from_pretrained(str(stored), "checkpoint.pt", "./prepared", user_dir=USER_DIR)
    assert hub.task.state_dict()["lcp_models"] == list(PreparedFolder(stored / "prepared").checksums.values())
    assert hub.encode("böschün ŋ").tolist() == [*hub.task.folder.codec("de").encode_ids("böschün ŋ"), 2]
    assert len(hub.translate(["böschün", "ge"], beam=1, max_len_b=5)) == 2
