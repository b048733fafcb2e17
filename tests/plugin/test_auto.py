"""--lcp-auto, through the real commands."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
import torch
from fairseq.data import Dictionary
from fairseq.data.language_pair_dataset import collate

from fairseq_plugin.settings import FairseqSettings
from fairseq_plugin.slots.dataset import SlotPairs
from fairseq_plugin.slots.guidance import guided_loss
from lcp_cy import LcpError, PreparedFolder
from lcp_cy.methods.slots import Auto, auto_schedule

from ..support import rows, worded_pairs, write, write_glossed
from .running import TINY, forked, pairs_of, spied_training, tagged, trained_only

ON = ["-s", "de", "-t", "en", "--lcp-auto", "--share-all-embeddings"]
LENGTH = ["--max-epoch", 3, "--save-interval-updates", 23]
SHORT = ["--beam", 2, "--max-len-b", 20, "--cpu"]


@dataclass
class Run:
    text: Path
    model: Path
    training: list

    @property
    def folder(self):
        return PreparedFolder(self.text / "lcp-prepared" / "auto-de-en")

    @property
    def flags(self):
        return ["--path", self.model / "checkpoint_last.pt", *SHORT]


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    work = tmp_path_factory.mktemp("auto")
    text = write_glossed(work / "text", pairs=worded_pairs)
    for lang, side in zip(("de", "en"), zip(*worded_pairs(13, 2), strict=True), strict=True):
        write(text / f"test.{lang}", [f"{line[:-1]} Tororo 48{number}." for number, line in enumerate(side)])
    return Run(text, work / "model", spied_training(text, work, *ON, *LENGTH)[0])


def test_resuming_in_mid_epoch_changes_nothing(unbroken, tmp_path):
    (saved,) = unbroken.model.glob("checkpoint_*_23.pt")
    (tmp_path / "model").mkdir()
    shutil.copy(saved, tmp_path / "model" / "checkpoint_last.pt")
    assert (
        spied_training(unbroken.text, tmp_path, *ON, *LENGTH, "--num-workers", 2)[0]
        == unbroken.training[23:]
        != []
    )
    ends = [torch.load(path / "checkpoint_last.pt")["model"] for path in (unbroken.model, tmp_path / "model")]
    assert all(torch.equal(ends[0][name], ends[1][name]) for name in trained_only(ends[0]))


def test_two_ranks_share_the_same_pairs(unbroken, tmp_path):
    # A rank that has no batch runs a dummy one, which fairseq may take from the validation set.
    flags = [
        *ON,
        *LENGTH,
        "--disable-validation",
        "--distributed-world-size",
        2,
        "--distributed-backend",
        "gloo",
    ]
    flags += ["--ddp-backend", "legacy_ddp", "--distributed-no-spawn"]
    flags += ["--distributed-init-method", f"file://{tmp_path}/meeting"]

    def train(rank):
        return spied_training(
            unbroken.text, tmp_path, *flags, "--distributed-rank", rank, name=f"rank{rank}"
        )[0]

    with ThreadPoolExecutor(2) as pool:
        seen = {str(pair) for batches in pool.map(train, (0, 1)) for pair in pairs_of(batches)}
    assert seen == set(map(str, pairs_of(unbroken.training)))


@pytest.mark.parametrize(("left", "multiple"), [(True, 1), (False, 8)])
def test_a_batch_is_fairseqs_and_its_guide_follows_the_padding(unbroken, left, multiple):
    settings = FairseqSettings(
        left_pad_source=left, left_pad_target=not left, required_seq_len_multiple=multiple
    )
    maker, schedule = Auto.augmenter(unbroken.folder), auto_schedule(4)
    dataset = SlotPairs(maker, schedule, 1, (None, None), True, [Dictionary()] * 2, settings)
    dataset.set_epoch(2)
    batch, made = (
        dataset.collater([dataset[row] for row in range(0, 400, 37)]),
        maker.masked_epoch(schedule, 1, 2, (None, None)),
    )
    source, target, spans = map(rows, (made.source, made.target, (made.spans, made.target[1])))
    for place, line in enumerate(batch["id"].tolist()):
        guide = batch["lcp_guide"][place][batch["target"][place] > 2].tolist()
        tokens = batch["net_input"]["src_tokens"][place].tolist()
        assert [tokens[a:b] for a, b in guide] == [source[line][a:b] for a, b in spans[line]]
    items = [
        {"id": line, "source": torch.tensor([*source[line], 2]), "target": torch.tensor([*target[line], 2])}
        for line in batch["id"].tolist()
    ]
    stock = collate(items, 1, 2, left, not left, pad_to_multiple=multiple)
    ours, theirs = (np.argsort(one["id"].numpy()) for one in (batch, stock))
    assert (
        torch.equal(batch["target"][ours], stock["target"][theirs]) and batch["ntokens"] == stock["ntokens"]
    )
    assert all(torch.equal(batch["net_input"][k][ours], v[theirs]) for k, v in stock["net_input"].items())


def test_every_command_hides_and_fills(unbroken):
    generated = forked("generate", unbroken.text, *unbroken.flags).succeeded()
    sources, references = ((unbroken.text / f"test.{lang}").read_text().splitlines() for lang in ("de", "en"))
    assert (tagged(generated, "S"), tagged(generated, "T")) == (sources, references)
    for number, line in enumerate(tagged(generated, "D")):
        assert (line.count("Tororo"), line.count(f"48{number}"), "▁" in line) == (1, 1, False)
    typed = forked("interactive", unbroken.model, *unbroken.flags, text="\n".join(sources) + "\n").succeeded()
    assert all("Tororo" in line for line in tagged(typed, "D")) and len(tagged(typed, "D")) == 13
    flags = [*unbroken.flags[:2], "--cpu", "--max-tokens", 400]
    flags += ["--model-overrides", "{'criterion': {'_name': 'cross_entropy'}}"]  # in place of the spy
    assert "| loss " in forked("validate", unbroken.text, *flags).succeeded()


@pytest.mark.parametrize(
    "flags", ["--score-reference", "--prefix-size 1", "--print-alignment", "--constraints"]
)
def test_what_needs_the_users_pieces_is_refused(unbroken, flags):
    ended = forked("generate", unbroken.text, *unbroken.flags, *flags.split())
    assert f"{flags.split()[0]} does not go with the slots" in ended.refusal()


def train(text, *flags):
    return forked("train", text, *TINY, "--no-save", "--disable-validation", "--max-update", 1, *flags)


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--lcp-low-resource", "two methods"),
        ("--lcp-without links", "must be one of"),
        ("--upsample-primary 2", "--upsample-primary does not go"),
        ("--max-update 0", "--lcp-auto follows the length"),
    ],
)
def test_what_training_refuses(unbroken, flags, expected):
    assert expected in train(unbroken.text, *ON, *flags.split()).refusal()


def test_a_folder_is_for_one_method_and_direction(unbroken, prepared):
    assert "prepared with --method auto" in train(prepared.path, "--lcp-auto").refusal()
    assert "are for de to en" in train(unbroken.folder.path, "-s", "en", "-t", "de").refusal()


@pytest.mark.parametrize("switch", ["--lcp-auto", "--lcp-low-resource"])
def test_an_option_that_the_method_overrides_gets_a_warning(tmp_path, switch):
    log = train(write_glossed(tmp_path), switch, "--lcp-fade", 10).succeeded()
    assert "the value of --lcp-fade has no effect" in log


def test_guidance_acts_alike_under_either_criterion(unbroken):
    def norm(*flags):
        flags = [*ON, "--dropout", 0, "--label-smoothing", 0.1, "--criterion", *flags]
        return float(train(unbroken.text, *flags).succeeded().rpartition("| gnorm ")[2].split()[0])

    guided = norm("label_smoothed_cross_entropy")
    assert norm("lcp_cross_entropy", "--lcp-float32") == pytest.approx(guided, abs=0.002)


def test_the_guiding_loss_is_that_of_the_attention_on_each_span():
    def criterion(model, sample):
        sample["lcp_seen"].append({"attn": torch.tensor([[[0.5, 0.3, 0.2]] * 3], requires_grad=True)})
        return 1.0, 3, {}

    loss = guided_loss(criterion, None, {"lcp_guide": torch.tensor([[[0, 2], [1, 1], [2, 3]]])})[0]
    assert loss.item() == pytest.approx(1 - 0.3 * np.log(0.8 * 0.2), abs=1e-4)
    with pytest.raises(LcpError, match="--lcp-without guidance"):
        guided_loss(lambda model, sample: (1.0, 3, {}), None, {"lcp_guide": torch.zeros(1, 3, 2)})
