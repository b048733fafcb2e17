"""What only a GPU or a cluster would show, with mocks in their place."""

import os
from types import SimpleNamespace

import ctranslate2
import pytest
import torch

from lcp_cy import LcpError, LcpWarning
from lcp_cy.runs import Translator
from lcp_cy.runs.train import machine, process

from ..support import FIXTURES, write


def test_an_export_goes_on_without_cublas(monkeypatch):
    expected, real = Translator.load(FIXTURES / "v1" / "export").translate(["ka mo"]), ctranslate2.Translator

    def fail(*arguments, **options):
        raise RuntimeError("Library libcublas.so.12 is not found or cannot be loaded")

    def opened(path, device, **options):
        return (
            SimpleNamespace(translate_batch=fail)
            if device == "cuda"
            else real(path, device=device, **options)
        )

    monkeypatch.setattr(ctranslate2, "get_cuda_device_count", lambda: 1)
    monkeypatch.setattr(ctranslate2, "Translator", opened)
    with pytest.warns(LcpWarning, match="libcublas"):
        assert Translator.load(FIXTURES / "v1" / "export").translate(["ka mo"]) == expected


@pytest.mark.parametrize(
    ("script", "flags", "message"),
    [
        (
            "while :; do echo '| WARNING | attempting to recover from OOM in forward/backward pass'; done",
            [],
            "GPU memory",
        ),
        (
            "echo 'RuntimeError: CUDA error: illegal access'; echo 'Compile with TORCH_USE_CUDA_DSA'; exit 1",
            [],
            "illegal",
        ),
        ('echo "tasks: [$SLURM_NTASKS]"; exit 1', ["--distributed-world-size=2"], r"tasks: \[\]"),
        ('echo "tasks: [$SLURM_NTASKS]"; exit 1', ["--distributed-port=9"], r"tasks: \[4\]"),
    ],
)
def test_how_training_starts_and_ends(monkeypatch, tmp_path, script, flags, message):
    (program := write(tmp_path / "fairseq-train", ["#!/bin/sh", script])).chmod(0o755)
    monkeypatch.setattr(process.shutil, "which", lambda *arguments, **options: str(program))
    monkeypatch.setitem(os.environ, "SLURM_NTASKS", "4")
    with pytest.raises(LcpError, match=message):
        list(process.fairseq_train(flags, tmp_path / "log", 100))


def test_compare_knows_the_visible_gpus(monkeypatch):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    monkeypatch.setattr(torch.cuda, "device_count", lambda: 2)
    monkeypatch.setitem(os.environ, "CUDA_VISIBLE_DEVICES", "5,7")
    assert (machine.visible_gpus(False), machine.visible_gpus(True)) == (["5", "7"], [])


@pytest.mark.parametrize("is_muon", [True, False])
def test_amp_unscales_the_gradients_once(is_muon):
    machine.import_plugin()
    from fairseq.optim.adam import FairseqAdam
    from fairseq.optim.amp_optimizer import AMPOptimizer

    from fairseq_plugin.fast.muon import FairseqMuon, MuonOptions

    weight, amp = torch.nn.Parameter(torch.ones(3)), AMPOptimizer.__new__(AMPOptimizer)
    adam = SimpleNamespace(
        lr=0.1, adam_betas="(0.9, 0.98)", adam_eps=1e-8, weight_decay=0, tpu=False, fp16_adam_stats=False
    )
    amp.cfg = SimpleNamespace(task=SimpleNamespace(_name="lcp_translation"))
    amp.fp32_optimizer = (
        FairseqMuon(MuonOptions(lr=0.1), [weight]) if is_muon else FairseqAdam(adam, [weight])
    )
    amp._grad_scaler = torch.amp.GradScaler("cpu", init_scale=128.0)
    amp.backward(2 * weight.sum())
    amp.clip_grad_norm(0)
    amp.step()
    assert weight.grad.tolist() == [2.0] * 3 and weight.tolist() == pytest.approx([0.9] * 3)


def test_the_hint_for_fairseq_leaves_torch_and_numpy_alone(monkeypatch):
    monkeypatch.setattr(machine, "find_spec", lambda name: None if name == "fairseq" else name)
    with pytest.raises(LcpError, match="--no-deps fairseq") as raised:
        machine.import_torch()
    assert "torch" not in str(raised.value) and "numpy" not in str(raised.value)
