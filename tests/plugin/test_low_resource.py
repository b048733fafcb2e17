"""--lcp-low-resource, through the real commands."""

import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import pytest

from lcp_cy import Plan, PreparedFolder, Sampling

from ..support import glossed_pairs, rows, run, write_glossed
from .running import TINY, USER_DIR, forked, pairs_of, spied_training, tagged

ON = ["-s", "de", "-t", "en", "--lcp-low-resource"]
SHARED = [*ON, "--share-all-embeddings"]


@dataclass
class Run:
    text: Path
    work: Path
    training: list
    validation: list

    @property
    def folder(self):
        return PreparedFolder(self.text / "lcp-prepared" / "low-resource")


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    work = tmp_path_factory.mktemp("low")
    text = write_glossed(work / "text")
    flags = [*SHARED, "--max-epoch", 4, "--save-interval-updates", 23]
    return Run(text, work, *spied_training(text, work, *flags))


def test_training_gets_the_librarys_epochs_and_validation_its_own_text(unbroken):
    maker, seen = unbroken.folder.pair_maker("train"), pairs_of(unbroken.training)
    assert len(seen) == 4 * 400
    for epoch in range(1, 5):
        source, target = map(rows, maker.epoch(Plan(4), 1, epoch, (Sampling(), Sampling(side="target"))))
        assert sorted(seen[400 * (epoch - 1) : 400 * epoch]) == list(
            zip(range(400), source, target, strict=True)
        )
    cut = unbroken.folder.codec("de").encode_ids
    valid = {index: (cut(de), cut(en)) for index, (de, en) in enumerate(glossed_pairs(11, 1))}
    assert {index: (source, target) for index, source, target in pairs_of(unbroken.validation)} == valid


def test_resuming_in_mid_epoch_changes_nothing(unbroken, tmp_path):
    (saved,) = (unbroken.work / "model").glob("checkpoint_*_23.pt")
    (tmp_path / "model").mkdir()
    shutil.copy(saved, tmp_path / "model" / "checkpoint_last.pt")
    resumed = spied_training(unbroken.text, tmp_path, *SHARED, "--max-epoch", 4, "--num-workers", 2)[0]
    assert resumed == unbroken.training[23:] != []


def test_two_ranks_share_the_same_pairs(unbroken, tmp_path):
    flags = [*SHARED, "--max-epoch", 4, "--distributed-world-size", 2, "--distributed-backend", "gloo"]
    flags += ["--ddp-backend", "legacy_ddp", "--distributed-no-spawn"]
    flags += ["--distributed-init-method", f"file://{tmp_path}/meeting"]

    def train(rank):
        return spied_training(
            unbroken.text, tmp_path, *flags, "--distributed-rank", rank, name=f"rank{rank}"
        )[0]

    with ThreadPoolExecutor(2) as pool:
        seen = {str(pair) for batches in pool.map(train, (0, 1)) for pair in pairs_of(batches)}
    assert seen == set(map(str, pairs_of(unbroken.training)))


def test_the_checkpoint_translates_as_any_other_does(unbroken):
    model, lines = unbroken.work / "model", [de for de, _ in glossed_pairs(13, 2)]
    flags = ["--path", model / "checkpoint_last.pt", "--beam", 1, "--max-len-b", 20, "--cpu"]
    generated = forked("generate", unbroken.text, *flags).succeeded()
    assert tagged(generated, "S") == lines
    typed = forked("interactive", model, *flags, text="\n".join(lines) + "\n").succeeded()
    assert tagged(typed, "D") == tagged(generated, "D")
    program = (
        "from fairseq.models.transformer import TransformerModel as M\n"
        f"model = M.from_pretrained({str(model)!r}, 'checkpoint_last.pt', user_dir={USER_DIR!r}).eval()\n"
        f"print(model.translate({lines[0]!r}, beam=1, max_len_b=20))"
    )
    assert run("python", "-c", program).stdout.decode().splitlines()[-1] == tagged(generated, "D")[0]


def train(text, *flags):
    return forked("train", text, *TINY, "--no-save", "--disable-validation", *flags)


def test_the_plan_follows_max_update(unbroken):
    log = train(unbroken.text, *SHARED, "--max-update", 120).succeeded()
    planned = int(re.search(r"swapped, up to epoch \d+ of (\d+)", log)[1])
    assert abs(planned - log.count("begin training epoch")) <= 1 < planned


@pytest.mark.parametrize(
    ("flags", "said", "unsaid"),
    [
        (SHARED, "this one has 2: compare", "should translate better"),
        (ON, "spliced", "WARNING"),
        ([*SHARED, "--lcp-no-splice"], "swapped", "spliced"),
        ([*SHARED, "--lcp-no-swap"], "7.5% of the merges are left out", "swapped"),
        ([*SHARED, "--lcp-fade", 0], "spliced", "merges are left out"),
        ([*SHARED, "--patience", 3], "--patience may stop the run", "should translate better"),
        (["--lcp-vocab-size", 200], "train should translate better", "spliced"),
        (["--lcp-vocab-size", 200, "--lcp-no-swap"], "--lcp-no-swap", "swapped"),
    ],
)
def test_the_log_says_what_is_on(tmp_path, flags, said, unsaid):
    log = train(write_glossed(tmp_path), *flags, "--max-epoch", 2).succeeded()
    assert said in log
    assert unsaid not in log


def test_a_run_of_no_length_is_refused(unbroken):
    assert "--max-update or --max-epoch" in train(unbroken.text, *SHARED).refusal()
