"""Plain text in and plain text out, from one model trained by the real commands."""

import re
import shutil

import pytest
import sacrebleu
import torch
from fairseq.models.transformer import TransformerModel

from lcp_cy import LcpError, Segmenter, Settings, prepare
from lcp_cy.methods.subwords import SubwordTranslator
from lcp_cy.runs.translate.finding import find_checkpoint

from ..support import FIXTURES, made_up_lines, other_language, run, write
from .running import TINY, USER_DIR, fairseq, forked, tagged

SOURCES, REFERENCES = other_language(13, 2), made_up_lines(13, 2)


def test_the_log_says_what_is_sampled(trained):
    trials = Segmenter.load(trained.model / "de.lcp.json").num_trials
    for side in ("source [de]", "target [en]"):
        assert f"{side}: sampled each epoch by sentence from {trials} trials" in trained.log


def test_eval_bleu_scores_text(trained):
    assert set(re.findall("example reference: (.*)", trained.log)) <= set(made_up_lines(11, 1))
    hypotheses = re.findall("example hypothesis: (.*)", trained.log)
    assert hypotheses
    assert "\u2581" not in "".join(hypotheses)


def test_thirteen_lines_give_thirteen_translations_and_their_sacrebleu(trained):
    assert tagged(trained.generated, "S") == SOURCES
    assert tagged(trained.generated, "T") == REFERENCES
    score = sacrebleu.corpus_bleu(trained.translations, [REFERENCES]).score
    assert score > 3
    assert f"BLEU = {score:.2f}" in trained.generated.decode()


def test_post_process_does_not_decode_twice(trained):
    output = fairseq("generate", trained.text, *trained.flags, "--post-process", "sentencepiece").stdout
    assert tagged(output, "D") == tagged(output, "H") == trained.translations
    assert tagged(output, "T") == REFERENCES


def test_interactive_needs_only_the_checkpoints_folder(trained):
    lines = [*SOURCES, "ge </s> \u014b\xa0wa", ""]
    output = fairseq(
        "interactive", trained.model, *trained.flags, input="\n".join([*lines, ""]).encode()
    ).stdout
    assert tagged(output, "D")[:13] == trained.translations
    segmenter = Segmenter.load(trained.model / "de.lcp.json")
    assert [segmenter.decode(pieces.split()) for pieces in tagged(output, "S")] == lines


def test_all_trials_reach_the_model_by_every_way_of_translating(trained, lcp, tmp_path, monkeypatch):
    segmenter = Segmenter.load(trained.model / "de.lcp.json")
    expected = [" ".join(segmenter.with_all_trials().encode(line)) for line in SOURCES]
    assert expected != [" ".join(segmenter.encode(line)) for line in SOURCES]
    flags, text = [*trained.flags, "--lcp-all-trials"], "\n".join([*SOURCES, ""]).encode()
    typed = fairseq("interactive", trained.model, *flags, input=text).stdout
    assert tagged(typed, "S") == expected
    generated = fairseq("generate", trained.text, *flags).stdout
    assert tagged(generated, "D") == tagged(typed, "D") != trained.translations
    hub = TransformerModel.from_pretrained(
        str(trained.model), "checkpoint_last.pt", user_dir=USER_DIR, lcp_all_trials=True
    )
    assert list(map(hub.apply_bpe, SOURCES)) == expected

    searched, search = set(), SubwordTranslator._search

    def spy(self, sources, decoding):
        searched.update(map(" ".join, sources))
        return search(self, sources, decoding)

    monkeypatch.setattr(SubwordTranslator, "_search", spy)
    lcp("translate", trained.model, write(tmp_path / "new", SOURCES), "--all-trials")
    assert searched == set(expected)


def test_all_trials_are_not_for_training(prepared):
    assert "is for translating" in forked("train", prepared.path, *TINY, "--lcp-all-trials").refusal()


def test_from_pretrained(trained):
    hub = TransformerModel.from_pretrained(str(trained.model), "checkpoint_last.pt", user_dir=USER_DIR).eval()
    assert hub.translate(SOURCES, beam=1, max_len_b=60) == trained.translations


def test_an_ensemble_takes_its_models_from_the_folder_that_was_named(parallel, tmp_path):
    flags = [flag for flag in TINY if flag != "--no-epoch-checkpoints"]
    flags += ["--lcp-vocab-size", 150, "--max-epoch", 2, "--save-dir", tmp_path / "model"]
    forked("train", parallel, *flags).succeeded()
    shutil.rmtree(parallel)
    hub = TransformerModel.from_pretrained(
        str(tmp_path / "model"),
        "checkpoint1.pt:checkpoint2.pt",
        user_dir=USER_DIR,
        post_process="sentencepiece",
    )
    pieces = " ".join(Segmenter.load(tmp_path / "model" / "de.lcp.json").encode(SOURCES[0]))
    assert (hub.apply_bpe(SOURCES[0]), hub.remove_bpe(pieces)) == (pieces, SOURCES[0])


def test_hydra_trains_sampled_under_the_stock_tasks_name(prepared, tmp_path):
    sizes = "layers: 1, embed_dim: 8, ffn_embed_dim: 8, attention_heads: 2"
    config = f"""# @package _group_
common: {{user_dir: "{USER_DIR}", cpu: true}}
task: {{_name: translation, data: "{prepared.path}"}}
bpe: {{_name: lcp_dropout, lcp_unit: word}}
dataset: {{max_tokens: 2000}}
checkpoint: {{save_dir: "{tmp_path}"}}
criterion: {{_name: cross_entropy}}
optimizer: {{_name: adam}}
lr_scheduler: {{_name: fixed}}
optimization: {{max_epoch: 1}}
distributed_training: {{distributed_world_size: 1}}
# The official fairseq cannot save without base_layers, whatever the task.
model: {{_name: transformer, base_layers: 0,
  encoder: {{{sizes}}}, decoder: {{{sizes}, input_dim: 8, output_dim: 8}}}}"""
    write(tmp_path / "run.yaml", [config])
    result = run("fairseq-hydra-train", "--config-dir", tmp_path, "--config-name", "run", cwd=tmp_path)
    assert b"sampled each epoch by word" in result.stdout + result.stderr
    hub = TransformerModel.from_pretrained(str(tmp_path), "checkpoint_last.pt", user_dir=USER_DIR)
    assert hub.encode(SOURCES[0]).tolist() == [*prepared.codec("de").encode_ids(SOURCES[0]), 2]


def test_checkpoints_are_averaged(prepared, trained, tmp_path):
    from fairseq_plugin import average

    flags = [flag for flag in TINY if flag != "--no-epoch-checkpoints"]
    forked("train", prepared.path, *flags, "--max-epoch", 11, "--save-dir", tmp_path).succeeded()
    run("python", "-m", "fairseq_plugin.average", tmp_path, "--last", 3)
    *last, mean = (
        torch.load(tmp_path / f"{name}.pt")["model"]["decoder.layers.0.fc1.weight"]
        for name in ("checkpoint9", "checkpoint10", "checkpoint11", "average")
    )
    assert torch.allclose(sum(last) / 3, mean, rtol=0, atol=1e-7)
    assert not torch.allclose(last[-1], mean, rtol=0, atol=1e-4)
    for other, cause in ((trained.model / "checkpoint_last.pt", "differ"), (tmp_path / "lcp.json", "not a")):
        with pytest.raises(LcpError, match=cause):
            average.average([other, tmp_path / "checkpoint9.pt"])

    # A shorter run in the same folder leaves the first one's later checkpoints, and its average, behind.
    again = ["--max-epoch", 2, "--restore-file", "none", "--save-dir", tmp_path]
    forked("train", prepared.path, *flags, *again).succeeded()
    with pytest.warns(UserWarning, match="average.pt is older"):
        assert find_checkpoint(tmp_path).name == "checkpoint_best.pt"
    assert [path.name for path in average.last_checkpoints(tmp_path, 5)] == [
        "checkpoint1.pt",
        "checkpoint2.pt",
    ]


def test_a_checkpoint_with_another_model_is_refused(trained, tmp_path):
    prepare(
        "de",
        "en",
        {"train": trained.text / "train"},
        tmp_path,
        Settings(400, top_k=0.05, seed=2),
        joined=True,
    )
    with pytest.raises(LcpError, match=f"checkpoint does not match the models in {tmp_path}"):
        TransformerModel.from_pretrained(
            str(trained.model), "checkpoint_last.pt", str(tmp_path), user_dir=USER_DIR
        )


def test_numpys_types_load_whichever_release_saved_them():
    import fairseq_plugin  # noqa: F401

    saved = torch.load(FIXTURES / "v1" / "numpy2.pt")
    assert (saved["counts"].tolist(), saved["best"]) == ([0, 1, 2, 3], 1.5)


class Unlisted:
    pass


@pytest.mark.skipif(not hasattr(torch.serialization, "add_safe_globals"), reason="this torch loads anything")
def test_torch_still_refuses_other_types(tmp_path):
    import fairseq_plugin  # noqa: F401

    torch.save(Unlisted(), tmp_path / "file")
    with pytest.raises(Exception, match="Weights only load failed"):
        torch.load(tmp_path / "file")


def test_ctranslate2_translates_as_fairseq_does(trained, tmp_path):
    ctranslate2 = pytest.importorskip("ctranslate2")
    run(
        *("ct2-fairseq-converter", "--model_path", trained.model / "checkpoint_last.pt"),
        *("--data_dir", trained.model, "--user_dir", USER_DIR, "--output_dir", tmp_path / "converted"),
    )
    segmenter = Segmenter.load(trained.model / "de.lcp.json")
    results = ctranslate2.Translator(str(tmp_path / "converted")).translate_batch(
        [segmenter.encode(line) for line in SOURCES], beam_size=1, max_decoding_length=60
    )
    assert [segmenter.decode(result.hypotheses[0]) for result in results] == trained.translations
