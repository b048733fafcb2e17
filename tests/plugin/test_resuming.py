"""fairseq-train on a checkpoint that exists."""

import re
import shutil

import pytest

from lcp_cy import Settings, prepare

from ..support import FIXTURES
from .running import TINY, fairseq

# The rate is too small to move the loss, so the first validation stays the best.
STUCK = [*TINY, "--lr", "1e-12", "--patience", 3]


def validated_epochs(data, save_dir, *flags):
    log = fairseq("train", data, *STUCK, "--save-dir", save_dir, *flags).stdout.decode()
    return [int(epoch) for epoch in re.findall(r"epoch (\d+) \| valid on", log)]


@pytest.fixture(scope="module")
def stopped(prepared, tmp_path_factory):
    folder = tmp_path_factory.mktemp("stopped")
    assert validated_epochs(prepared.path, folder, "--max-epoch", 3) == [1, 2, 3]
    return folder


@pytest.mark.parametrize(
    ("flags", "epochs"), [([], [4]), (["--best-checkpoint-metric", "ppl"], [4, 5, 6, 7])]
)
def test_patience_goes_on_under_the_same_metric(prepared, stopped, tmp_path, flags, epochs):
    assert validated_epochs(prepared.path, shutil.copytree(stopped, tmp_path / "model"), *flags) == epochs


def test_patience_starts_anew_for_fine_tuning(prepared, stopped, tmp_path):
    flags = ["--finetune-from-model", stopped / "checkpoint_last.pt"]
    assert validated_epochs(prepared.path, tmp_path, *flags) == [1, 2, 3, 4]


@pytest.mark.parametrize("fine_tuning", [False, True])
def test_other_models_of_the_same_size_are_refused_and_nothing_is_overwritten(
    prepared, stopped, parallel, tmp_path, fine_tuning
):
    prefixes = {split: parallel / split for split in ("train", "valid")}
    other = prepare("de", "en", prefixes, tmp_path / "other", Settings(150, top_k=0.1, seed=2))
    assert all(len(other.codec(lang).pieces) == len(prepared.codec(lang).pieces) for lang in other.langs)
    saved = shutil.copytree(stopped, tmp_path / "model")
    flags = ["--finetune-from-model", saved / "checkpoint_last.pt"] if fine_tuning else []
    result = fairseq(
        "train",
        other.path,
        *STUCK,
        "--save-dir",
        tmp_path / "new" if fine_tuning else saved,
        *flags,
        check=False,
    )
    assert result.returncode == 1
    assert b"Traceback" not in result.stderr
    assert "does not match the models" in result.stderr.decode().splitlines()[-1]
    assert all(path.read_bytes() == (stopped / path.name).read_bytes() for path in saved.iterdir())


def test_a_version_1_checkpoint_trains_on(tmp_path):
    sizes = ("embed-dim=4", "ffn-embed-dim=4", "attention-heads=1")
    flags = [f"--{part}-{size}" for part in ("encoder", "decoder") for size in sizes]
    flags += [
        "--share-decoder-input-output-embed",
        "--disable-validation",
        "--max-update",
        1,
        "--reset-optimizer",
    ]
    # The fixture has one split, and the official fairseq loads a validation set even when it is disabled.
    flags += ["--valid-subset", "train"]
    stored = FIXTURES / "v1"
    flags += ["--restore-file", stored / "checkpoint.pt", "--reset-dataloader", "--save-dir", tmp_path]
    assert b"Loaded checkpoint" in fairseq("train", stored / "prepared", *TINY, *flags).stdout
    assert (tmp_path / "checkpoint_last.pt").exists()
