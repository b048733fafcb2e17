"""fairseq's own metrics and criteria under the plugin, and the defaults that follow the text."""

import pytest

from lcp_cy.runs import Translator

from ..support import ENV, other_language, unspaced_lines, write
from .running import TINY, forked
from .test_task import SMALL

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


def test_the_full_batches_of_a_gpu_give_the_same_translations(trained):
    translator, lines = Translator.load(trained.model, cpu=True), other_language(30, 5)
    alone = translator.translate(lines)
    translator.model._engine.on_gpu = True
    assert translator.translate(lines) == alone
