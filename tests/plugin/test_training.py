"""What the model is given, seen from inside real fairseq-train runs."""

import re
from concurrent.futures import ThreadPoolExecutor

import pytest
import sacrebleu

from lcp_cy import Settings, join_pieces, prepare

from ..support import made_up_lines, other_language, run
from .running import MAX_TOKENS, TINY, fairseq, forked, pairs_of, spied_training, tagged

TRAIN = list(enumerate(zip(other_language(200), made_up_lines(200), strict=True)))


def expected_epoch(prepared, epoch, seed=1):
    german, english = prepared.codec("de"), prepared.codec("en")
    return [
        (
            index,
            german.sample_ids(de, seed, epoch, index),
            english.sample_ids(en, seed, epoch, index, side="target"),
        )
        for index, (de, en) in TRAIN
    ]


@pytest.fixture(scope="module")
def unbroken(prepared, tmp_path_factory):
    return spied_training(
        prepared.path, tmp_path_factory.mktemp("unbroken"), "--max-epoch", 3, "--task", "translation"
    )


def test_each_epoch_is_a_new_sample_of_every_pair_even_under_task_translation(prepared, unbroken):
    seen = pairs_of(unbroken[0])
    epochs = [sorted(seen[start : start + 200]) for start in range(0, len(seen), 200)]
    assert epochs == [expected_epoch(prepared, epoch) for epoch in (1, 2, 3)]
    for side in (1, 2):
        assert sum(one[side] != two[side] for one, two in zip(epochs[0], epochs[1], strict=True)) > 100


def test_no_batch_passes_max_tokens(unbroken):
    assert 0.8 * MAX_TOKENS < max(batch["tokens"] for batch in unbroken[0]) <= MAX_TOKENS


def test_validation_sees_every_line_under_the_default_trial(prepared, unbroken):
    lines = enumerate(zip(other_language(11, 1), made_up_lines(11, 1), strict=True))
    expected = [
        (i, prepared.codec("de").encode_ids(de), prepared.codec("en").encode_ids(en)) for i, (de, en) in lines
    ]
    assert sorted(pairs_of(unbroken[1])) == sorted(expected * 3)


def test_no_process_is_left_over_from_an_epoch(unbroken):
    assert {batch["children"] for batch in unbroken[0] + unbroken[1]} == {0}


# With several GPUs fairseq spawns its ranks, whose workers would be spawned too, and import torch each epoch.
@pytest.mark.parametrize(("start", "workers"), [("fork", 0), ("spawn", 2)])
def test_the_number_of_workers_changes_nothing(prepared, unbroken, tmp_path, start, workers):
    flags = ["--max-epoch", 3, "--num-workers", workers]
    assert spied_training(prepared.path, tmp_path, *flags, start=start) == unbroken


def test_validating_on_the_training_split_disturbs_no_epoch(prepared, unbroken, tmp_path):
    flags = ["--max-epoch", 2, "--valid-subset", "train", "--validate-interval-updates", 3]
    training, validation = spied_training(prepared.path, tmp_path, *flags)
    assert pairs_of(training) == pairs_of(unbroken[0])[:400]
    german = prepared.codec("de")
    assert len(pairs_of(validation)) > 600
    assert all(source == german.encode_ids(TRAIN[index][1][0]) for index, source, _ in pairs_of(validation))


def test_a_run_resumed_in_mid_epoch_gets_the_same_batches(prepared, unbroken, tmp_path):
    first, _ = spied_training(prepared.path, tmp_path, "--max-update", len(unbroken[0]) // 2)
    assert 200 < len(pairs_of(first)) < 400
    rest, _ = spied_training(prepared.path, tmp_path, "--max-epoch", 3, name="rest")
    assert first + rest == unbroken[0]


def two_ranks(data, work, *flags, name):
    def rank(number):
        distributed = (
            f"--distributed-world-size 2 --distributed-rank {number} --distributed-backend gloo "
            "--ddp-backend legacy_ddp --distributed-no-spawn --disable-validation "
            f"--distributed-init-method file://{work}/{name}"
        )
        return spied_training(data, work, *distributed.split(), *flags, name=f"{name}{number}")[0]

    with ThreadPoolExecutor(2) as pool:
        ranks = list(pool.map(rank, range(2)))
    # A rank that runs out of batches first repeats one, without learning from it.
    return [[batch for at, batch in enumerate(batches) if batch not in batches[:at]] for batches in ranks]


def test_two_ranks_prepare_once_share_out_each_epoch_and_resume(prepared, parallel, tmp_path):
    for epoch in (1, 2):
        flags = ["--lcp-vocab-size", 150, "--lcp-top-k", 0.1, "--max-epoch", epoch, "--seed", 7]
        one, other = two_ranks(parallel, tmp_path, *flags, name=f"epoch{epoch}-")
        assert one and other
        assert sorted(pairs_of(one + other)) == expected_epoch(prepared, epoch, seed=7)


def test_two_ranks_agree_on_a_sentencepiece_sample(parallel, tmp_path):
    pytest.importorskip("sentencepiece")
    prefixes = {split: parallel / split for split in ("train", "valid")}
    folder = prepare("de", "en", prefixes, tmp_path / "data", Settings(60), method="bpe-dropout")
    one, other = two_ranks(folder.path, tmp_path, "--max-epoch", 1, name="ranks")
    pieces = folder.codec("en").pieces
    seen = [
        (index, join_pieces(pieces[i] for i in target)) for index, _, target in sorted(pairs_of(one + other))
    ]
    assert seen == [(index, en) for index, (_, en) in TRAIN]


def test_a_folder_from_fairseq_preprocess_gets_one_line(parallel, tmp_path):
    run(
        "fairseq-preprocess",
        "-s",
        "de",
        "-t",
        "en",
        "--trainpref",
        parallel / "train",
        "--destdir",
        tmp_path / "bin",
    )
    result = fairseq("train", tmp_path / "bin", *TINY, "--save-dir", tmp_path / "model", check=False)
    assert result.returncode == 1
    assert b"Traceback" not in result.stderr
    assert "lcp-dropout prepare -s de -t en" in result.stderr.decode().splitlines()[-1]


def test_the_best_checkpoint_can_go_by_chrf(prepared, tmp_path):
    flags = [
        "--best-checkpoint-metric",
        "chrf",
        "--max-epoch",
        6,
        "--save-dir",
        tmp_path,
        "--batch-size-valid",
        4,
    ]
    search = ["--eval-bleu-args", '{"beam": 2, "max_len_b": 12}']
    log = forked("train", prepared.path, *TINY, *flags, *search).succeeded()
    scores = [float(score) for score in re.findall(r"\| chrf ([\d.]+)", log)]
    assert len(set(scores)) > 1 and float(re.findall(r"best_chrf ([\d.]+)", log)[-1]) == max(scores)
    best = [
        "--path",
        tmp_path / "checkpoint_best.pt",
        "--gen-subset",
        "valid",
        "--beam",
        2,
        "--max-len-b",
        12,
    ]
    translations = tagged(forked("generate", prepared.path, *best).succeeded(), "D")
    references = list(prepared.side("valid", "en").lines())
    assert sacrebleu.corpus_chrf(translations, [references]).score == pytest.approx(max(scores), abs=0.01)
