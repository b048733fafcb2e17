import json
import sys

import pytest

from benchmarks.screening.cuts import LeadSampler
from benchmarks.screening.lead import Lead
from lcp_cy import LcpError, Sampling, Segmenter, read_lines

from ..recipes.test_scripts import TINY, text_of
from ..support import ROOT, made_up_lines, run, write

LINES = made_up_lines(200)


@pytest.fixture(scope="module")
def segmenter():
    return Segmenter.learn(LINES, 200)


def sample(segmenter, lead, side="source"):
    return list(LeadSampler(segmenter, Lead.parse(lead)).sample(LINES, Sampling(5, 2, side)))


@pytest.mark.parametrize("lead", ["undo=0", "skip=1e-12", "undo=0.5,clean=1", "skip=0.5,target=0"])
def test_without_noise_a_lead_is_the_published_sample(segmenter, lead):
    published = [segmenter.sample_ids(line, 5, 2, index, side="target") for index, line in enumerate(LINES)]
    assert sample(segmenter, lead, "target") == published


@pytest.mark.parametrize("noise", ["undo", "skip", "thin"])
def test_noise_cuts_finer_down_to_letters_and_loses_no_text(segmenter, noise):
    none, some, total = (sample(segmenter, f"{noise}={chance},word=1") for chance in (0, 0.1, 1))
    assert sum(map(len, none)) < sum(map(len, some)) < sum(map(len, total))
    assert list(map(segmenter.decode, some)) == LINES
    assert list(map(len, total)) == [len(line) + 1 for line in LINES]


def test_a_stopped_trial_is_the_first_half_of_its_merges(segmenter):
    stopped, whole = sample(segmenter, "stop=1,halvings=1"), sample(segmenter, "stop=0")
    assert list(map(segmenter.decode, stopped)) == LINES
    assert sum(map(len, stopped)) > sum(map(len, whole))
    halves = (trial.merges[: len(trial.merges) // 2, 2].tolist() for trial in segmenter.model.trials)
    letters = len(segmenter.pieces) - len(segmenter.model.merged)
    assert {piece for line in stopped for piece in line if piece >= letters} <= set().union(*halves)


@pytest.mark.parametrize("text", ["undo", "redo=1", "undo=much"])
def test_a_misspelled_lead_is_refused(text):
    with pytest.raises(LcpError, match="NAME=NUMBER"):
        Lead.parse(text)


def test_a_lead_reaches_training_and_only_the_validation_set_is_scored(tmp_path):
    for seed, (split, count) in enumerate((("train", 2600), ("valid", 6), ("test", 9))):
        for lang in ("de", "en"):
            write(tmp_path / "multi30k" / f"{split}.{lang}", text_of(lang, count, seed))
    folders = ("--corpora", tmp_path, "--work", tmp_path / "work", "--results", tmp_path / "results")
    command = (sys.executable, "-m", "benchmarks.screening", "undo=1,k=0.1", *folders, "--flags", *TINY[1:])
    assert "| multi30k | `undo=1,k=0.1` | 3 | 4 |" in run(*command, cwd=ROOT).stdout.decode()
    (translations,) = tmp_path.glob("work/*/*/*/*/test.txt")
    assert len(list(read_lines(translations))) == 6
    log = read_lines(translations.with_name("train.log"))
    (totals,) = (json.loads(line.partition("| train | ")[2]) for line in log if "| train | " in line)
    targets = list(read_lines(tmp_path / "multi30k" / "train.en"))
    letters, words = (sum(map(len, rows)) / len(targets) for rows in (targets, map(str.split, targets)))
    assert letters > 4 * words
    assert float(totals["train_wpb"]) / float(totals["train_bsz"]) > 3 * words
