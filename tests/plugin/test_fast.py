"""Muon, the faster update and the named architectures, against fairseq's and torch's own."""

import re
from concurrent.futures import ThreadPoolExecutor

import pytest
import torch
from fairseq import options, tasks
from fairseq.criterions.label_smoothed_cross_entropy import LabelSmoothedCrossEntropyCriterion
from fairseq.dataclass.utils import convert_namespace_to_omegaconf

from fairseq_plugin.fast.arithmetic import Arithmetic, Dropout
from fairseq_plugin.fast.criterion import FastCrossEntropy
from fairseq_plugin.fast.muon import Muon

from .running import TINY, fairseq, forked, trained_only

OURS = ["--optimizer", "lcp_muon", "--criterion", "lcp_cross_entropy"]
ARITHMETICS = {Arithmetic(torch.float32), Arithmetic.best(True), Arithmetic.best(False)}


def set_up(prepared, flags):
    words = [
        prepared.path,
        "--bpe",
        "lcp_dropout",
        *TINY,
        "--dropout",
        0,
        "--encoder-layers",
        2,
        *flags.split(),
    ]
    cfg = convert_namespace_to_omegaconf(
        options.parse_args_and_arch(options.get_training_parser(), list(map(str, words)))
    )
    task = tasks.setup_task(cfg.task)
    task.load_dataset("valid")
    torch.manual_seed(1)
    model = task.build_model(cfg.model)
    for weight in model.parameters():  # or biases and norms would be 0 and 1, and hide a fault
        weight.data += 0.05 * torch.randn_like(weight)
    return (
        task,
        model,
        task.dataset("valid").collater(list(map(task.dataset("valid").__getitem__, range(11)))),
    )


def gradients(criterion, model, sample):
    model.zero_grad()
    loss, size, log = criterion(model, sample)
    (loss / size).backward()
    return log, {name: weight.grad.clone() for name, weight in trained_only(model.named_parameters()).items()}


@pytest.mark.parametrize("arithmetic", sorted(ARITHMETICS, key=str), ids=str)
@pytest.mark.parametrize(
    "flags",
    [
        "",
        "--encoder-normalize-before --decoder-normalize-before --share-decoder-input-output-embed",
        "--encoder-learned-pos --decoder-learned-pos --layernorm-embedding",
        "--encoder-embed-dim 16 --decoder-layers 2 --activation-fn gelu --no-scale-embedding",
    ],
)
def test_the_loss_and_every_gradient_are_fairseqs(prepared, monkeypatch, flags, arithmetic):
    monkeypatch.setattr("fairseq_plugin.fast.loss._LOGITS_AT_A_TIME", 1)  # several blocks
    task, model, sample = set_up(prepared, flags)
    fast = FastCrossEntropy(task, False, 0.1)
    fast.arithmetic = arithmetic
    (log, ours), (stock_log, stock) = (
        gradients(criterion, model, sample)
        for criterion in (fast, LabelSmoothedCrossEntropyCriterion(task, False, 0.1))
    )
    exact = arithmetic.dtype == torch.float32
    assert fast._is_fast and log["ntokens"] > 64
    assert {k: float(v) for k, v in log.items()} == pytest.approx(
        {k: float(v) for k, v in stock_log.items()}, rel=1e-5 if exact else 2e-3
    )
    for name, wanted in stock.items():
        if "k_proj.bias" not in name:  # which has no gradient but for rounding
            assert (ours[name] - wanted).norm() < (1e-4 if exact else 0.08) * wanted.norm(), name


@pytest.mark.parametrize(
    "arithmetic", [*sorted(ARITHMETICS | {Arithmetic(torch.bfloat16)}, key=str), None], ids=str
)
def test_r_drop_is_half_of_fairseqs(prepared, monkeypatch, arithmetic):
    """Without an arithmetic, it takes the way that it takes on a GPU."""
    stock_way = pytest.importorskip("fairseq.criterions.label_smoothed_cross_entropy_with_rdrop")
    monkeypatch.setattr("fairseq_plugin.fast.loss._LOGITS_AT_A_TIME", 1)
    task, model, sample = set_up(prepared, "" if arithmetic else "--cross-self-attention")

    def same_noise_for_both(module, inputs, output):
        return output + torch.randn(output.shape, generator=torch.Generator().manual_seed(1))

    model.decoder.embed_tokens.register_forward_hook(same_noise_for_both)
    fast = FastCrossEntropy(task, False, 0.1, rdrop_alpha=4)
    fast.arithmetic = arithmetic or fast.arithmetic
    (log, ours), (stock_log, stock) = (
        gradients(criterion, model, sample)
        for criterion in (
            fast,
            stock_way.RdropLabelSmoothedCrossEntropyCriterion(task, False, 0.1, 0, False, 4),
        )
    )
    exact = not arithmetic or arithmetic.dtype == torch.float32
    assert fast._is_fast == bool(arithmetic) and 4 * stock_log["rdrop_kl_loss"] > 0.05 * stock_log["loss"]
    for name, share in {
        "loss": 0.5,
        "nll_loss": 0.5,
        "ntokens": 1,
        "nsentences": 1,
        "sample_size": 1,
    }.items():
        assert float(log[name]) == pytest.approx(share * float(stock_log[name]), rel=1e-5 if exact else 5e-3)
    for name, wanted in stock.items():
        if "k_proj.bias" not in name:
            assert (2 * ours[name] - wanted).norm() < (1e-4 if exact else 0.08) * wanted.norm(), name


def test_r_drop_leaves_the_validation_loss_alone(prepared):
    task, model, sample = set_up(prepared, "")
    losses = [
        FastCrossEntropy(task, False, 0.1, rdrop_alpha=alpha)(model.eval(), sample)[0] for alpha in (0, 4)
    ]
    assert torch.equal(*losses)


def test_a_negative_weight_for_r_drop_is_refused(prepared):
    assert "must be 0 or more" in forked("train", prepared.path, *TINY, *OURS, "--rdrop-alpha=-1").refusal()


def test_a_model_that_it_does_not_compute_takes_the_stock_way_and_says_so(prepared, caplog):
    task, model, sample = set_up(prepared, "--cross-self-attention")
    losses = [
        kind(task, False, 0.1)(model, sample)[0]
        for kind in (FastCrossEntropy, LabelSmoothedCrossEntropyCriterion)
    ]
    assert torch.equal(*losses) and "as the model has --cross-self-attention" in caplog.text


def test_dropout_keeps_the_mean_and_follows_torchs_seed():
    def draw(seed):
        torch.manual_seed(seed)
        return Dropout(True)(torch.ones(999, 201), 0.2)

    assert torch.equal(draw(1), draw(1)) and not torch.equal(draw(1), draw(2))
    assert [float(draw(1).mean()), float((draw(1) == 0).float().mean())] == pytest.approx([1, 0.2], abs=0.005)
    assert Dropout(False)(torch.ones(9), 0.2).tolist() == [1] * 9


@pytest.mark.parametrize("shape", [(24, 8), (8, 24), (16,)])
def test_muon_steps_as_torchs_muon_and_adamw(shape):
    if len(shape) == 2 and not hasattr(torch.optim, "Muon"):
        pytest.skip("this torch has no Muon")
    torch.manual_seed(1)
    start = torch.randn(shape)
    ours, theirs = torch.nn.Parameter(start.clone()), torch.nn.Parameter(start.clone())
    shared = {"lr": 0.01, "weight_decay": 0.1}
    if len(shape) == 2:
        ours.muon_type, peer = (
            torch.float32,
            torch.optim.Muon([theirs], adjust_lr_fn="match_rms_adamw", **shared),
        )
    else:
        peer = torch.optim.AdamW([theirs], betas=(0.9, 0.98), **shared)
    muon = Muon([ours], {"momentum": 0.95, "betas": (0.9, 0.98), "eps": 1e-8, **shared})
    for _ in range(5):
        ours.grad = torch.randn(shape)
        theirs.grad = ours.grad.clone()
        muon.step()
        peer.step()
    # torch's Muon rounds to bfloat16.
    assert (ours - theirs).norm() < (0.03 if len(shape) == 2 else 1e-4) * (theirs - start).norm()


def weights(folder):
    return trained_only(torch.load(folder / "checkpoint_last.pt")["model"])


def test_a_short_command_trains_on_plain_text_and_resumes_exactly(parallel, tmp_path):
    flags = [*OURS, "--arch", "lcp_tiny", "--lr", 4e-3, "--max-tokens", 400, "--update-freq", 2, "--cpu"]
    flags += ["-s", "de", "-t", "en", "--lcp-vocab-size", 200, "--no-epoch-checkpoints"]
    for name, updates in (("whole", 14), ("parts", 5), ("parts", 14)):
        forked("train", parallel, *flags, "--max-update", updates, "--save-dir", tmp_path / name).succeeded()
    whole, parts = weights(tmp_path / "whole"), weights(tmp_path / "parts")
    assert all(torch.equal(whole[name], parts[name]) for name in whole)
    assert whole["encoder.layers.1.fc1.weight"].shape == (256, 128)
    states = torch.load(tmp_path / "whole" / "checkpoint_last.pt")["last_optimizer_state"]["state"].values()
    # Of the matrices, AdamW has only the one embedding.
    assert sorted("square" in state for state in states if state["mean"].dim() == 2) == [False] * 32 + [True]


def test_two_ranks_step_as_one_with_two_batches(prepared, tmp_path):
    flags = [*TINY, *OURS, "--lcp-float32", "--dropout", 0, "--max-update", 2]
    forked("train", prepared.path, *flags, "--update-freq", 2, "--save-dir", tmp_path / "one").succeeded()
    flags += ["--distributed-world-size", 2, "--distributed-backend", "gloo", "--distributed-no-spawn"]
    flags += ["--distributed-init-method", f"file://{tmp_path}/init", "--save-dir", tmp_path / "two"]

    def rank(number):
        more = ["--distributed-rank", number, "--ddp-backend", "legacy_ddp"]
        return fairseq("train", prepared.path, *flags, *more, env={"GLOO_SOCKET_IFNAME": "lo"})

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(rank, range(2)))
    one, two = weights(tmp_path / "one"), weights(tmp_path / "two")
    assert all(torch.allclose(one[name], two[name], atol=1e-4) for name in one if "fc" in name)


@pytest.mark.parametrize("flag", ["--fp16", "--memory-efficient-fp16", "--bf16"])
def test_half_weights_are_refused_with_the_way_that_works(prepared, flag):
    assert re.search(f"{flag} has none.*--amp", forked("train", prepared.path, *TINY, *OURS, flag).refusal())
