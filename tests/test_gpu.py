"""`make test-gpu`: each method trains on a GPU, and translates there as on the CPU."""

import json

import pytest
import torch

from .support import FRESH, ROOT, lines_of, run, worded_pairs, write_glossed

pytestmark = pytest.mark.skipif(not torch.cuda.is_available(), reason="there is no GPU")
LANGS = ["-s", "de", "-t", "en"]


@pytest.fixture
def corpus(tmp_path):
    return write_glossed(tmp_path / "text", 1500, worded_pairs)


def translations(model, corpus, *options):
    return lines_of(run("lcp-dropout", "translate", model, corpus / "test.de", *options, env=FRESH).stdout)


def test_the_papers_method_in_half_precision(corpus, tmp_path):
    flags = ["--user-dir", ROOT / "fairseq_plugin", "--bpe", "lcp_dropout", "--lcp-vocab-size", 400]
    flags += ["--arch", "transformer_iwslt_de_en", "--optimizer", "adam", "--lr", 3e-4, "--max-tokens", 3072]
    flags += ["--max-epoch", 3, "--fp16", "--log-format", "json", "--save-dir", tmp_path / "model"]
    log = run("fairseq-train", corpus, *LANGS, *flags, "--no-epoch-checkpoints", env=FRESH)
    lines = (log.stdout + log.stderr).decode().splitlines()
    epochs = [json.loads(line[line.index("{") :]) for line in lines if '"train_loss"' in line]
    assert len(epochs) == 3 and "train_loss_scale" in epochs[-1]
    assert float(epochs[-1]["train_loss"]) < float(epochs[0]["train_loss"])
    assert len(translations(tmp_path / "model", corpus)) == 13


@pytest.mark.parametrize("method", ["lcp", "pointer"])
def test_train_and_translate(corpus, tmp_path, method):
    model = tmp_path / "run"
    said = run(
        "lcp-dropout", "train", corpus, *LANGS, "-o", model, "--method", method, "--updates", 400, env=FRESH
    )
    assert b"GPU" in said.stderr
    scores = json.loads((model / "scores.json").read_bytes())["test"]
    assert scores["chrf"] > scores["copy_chrf"] + 20
    both = zip(translations(model, corpus), translations(model, corpus, "--cpu"), strict=True)
    assert sum(there != here for there, here in both) <= 2  # rounding may settle a tie otherwise
