"""fairseq's own metrics and criteria under the plugin, and the defaults that follow the text."""

import pytest
import torch

from fairseq_plugin.agreement import loss_with_agreement
from lcp_cy import join_pieces
from lcp_cy.runs import Translator

from ..support import ENV, other_language, unspaced_lines, write
from .running import TINY, forked
from .test_task import SMALL, set_up

SHORT = [*TINY, "--max-update", 2, "--eval-bleu-args", '{"beam": 1, "max_len_b": 5}']
SMOOTHED, RDROP = "label_smoothed_cross_entropy", "label_smoothed_cross_entropy_with_rdrop"


@pytest.mark.parametrize(
    ("metric", "flags"),
    [
        ("bleu", []),
        ("accuracy", ["--criterion", SMOOTHED]),
        ("chrf", ["--criterion", RDROP, "--rdrop-alpha", 1]),
    ],
)
def test_the_metric_that_chooses_the_checkpoint_is_computed(prepared, metric, flags):
    assert (
        f" | {metric} "
        in forked("train", prepared.path, *SHORT, "--best-checkpoint-metric", metric, *flags).succeeded()
    )


@pytest.mark.parametrize(
    ("flags", "says"),
    [
        (["--best-checkpoint-metric", "ter"], "has only loss"),
        (["--lcp-agreement", 1, "--lcp-sides", "target"], "sampled"),
        (["--lcp-agreement", 1, "--criterion", RDROP], "goes with --criterion"),
        (["--distributed-port", 1234], "--distributed-world-size"),
    ],
)
def test_what_cannot_work_is_refused_at_the_start(prepared, monkeypatch, flags, says):
    monkeypatch.setitem(ENV, "SLURM_NTASKS", "2")
    assert says in forked("train", prepared.path, *SHORT, *flags).refusal()


def test_text_without_spaces_is_scored_by_character(parallel, tmp_path):
    for seed, (split, count) in enumerate({"train": 200, "valid": 11, "test": 13}.items()):
        write(parallel / f"{split}.en", unspaced_lines(count, seed))
    assert (
        "|tok:char|"
        in forked("train", parallel, *SHORT, *SMALL, "--eval-bleu", "--save-dir", tmp_path).succeeded()
    )
    flags = "--path", tmp_path / "checkpoint_last.pt", "--max-len-b", 5, "--cpu"
    assert "|tok:char|" in forked("generate", parallel, *flags).succeeded()


def test_agreement_reads_two_segmentations_of_one_source(prepared):
    task = set_up(prepared.path, "--lcp-agreement", 2)
    task.load_dataset("train")
    pairs = task.dataset("train")
    pairs.set_epoch(1)
    inputs = pairs.collater([pairs[index] for index in range(40)])["net_input"]
    first, second = (
        [task.src_dict.string(row[row != 1]).split() for row in half]
        for half in inputs["src_tokens"].chunk(2)
    )
    assert first != second and list(map(join_pieces, first)) == list(map(join_pieces, second))
    assert torch.equal(*inputs["prev_output_tokens"].chunk(2))


def test_the_loss_of_agreement_is_half_of_fairseqs_r_drop_on_the_same_batch(prepared):
    from fairseq.criterions import CRITERION_REGISTRY

    task = set_up(prepared.path, "--lcp-agreement", 2)
    task.load_dataset("train")
    pairs, model = task.dataset("train"), task.build_model(task.cfg._get_root().model).eval()
    pairs.set_epoch(1)
    batch = pairs.collater([pairs[index] for index in range(10)])
    peer = CRITERION_REGISTRY[RDROP](task, False, 0.1, rdrop_alpha=4)
    assert 2 * loss_with_agreement(peer, 2, model, batch)[0].item() == pytest.approx(
        peer(model, batch)[0].item(), rel=1e-4
    )


@pytest.mark.parametrize("criterion", [SMOOTHED, "lcp_cross_entropy"])
def test_agreement_gives_a_checkpoint_that_translates_without_it(prepared, tmp_path, criterion):
    flags = "--lcp-agreement", 2, "--criterion", criterion, "--save-dir", tmp_path
    forked("train", prepared.path, *SHORT, *flags).succeeded()
    forked(
        "generate", prepared.path, "--path", tmp_path / "checkpoint_last.pt", "--max-len-b", 5, "--cpu"
    ).succeeded()


def test_the_full_batches_of_a_gpu_give_the_same_translations(trained):
    translator, lines = Translator.load(trained.model, cpu=True), other_language(30, 5)
    alone = translator.translate(lines)
    translator.model._engine.on_gpu = True
    assert translator.translate(lines) == alone
