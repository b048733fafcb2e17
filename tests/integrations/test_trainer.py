"""What a model is given by the real Seq2SeqTrainer."""

import copy
import json
import re
import socket
from argparse import Namespace
from concurrent.futures import ThreadPoolExecutor

import pytest
import transformers
from datasets import Dataset, DatasetDict
from transformers import AutoTokenizer

from lcp_cy import LcpError, Segmenter
from lcp_cy.cli import main
from lcp_cy.integrations.transformers import SampledPairs
from recipes.steps.finetune import first_piece, set_languages

from ..support import ROOT, run, write_parallel
from .conftest import TEXT
from .spy import SOURCES, TARGETS, tiny_t5, train

pytestmark = pytest.mark.filterwarnings("ignore:.*pin_memory")


@pytest.fixture(scope="module", params=["ours", "theirs"])
def kit(request, pretrained, tmp_path_factory):
    """A model's file, and its tokenizer."""
    path = tmp_path_factory.mktemp("kit") / "model"
    if request.param == "ours":
        Segmenter.learn(TEXT, 300, top_k=0.1).save(path)
        folder = path.with_name("tokenizer")
        assert main(["export", str(path), "--format", "transformers", "-o", str(folder)]) == 0
    else:
        Segmenter.learn(TEXT, within=(folder := pretrained / "unigram"), chance=0.8).save(path)
    return path, AutoTokenizer.from_pretrained(folder)


def expected(path, tokenizer):
    model, (*before, end) = Segmenter.load(path), tokenizer("").input_ids
    return sorted(
        [
            epoch,
            [*before, *model.sample_ids(source, 7, epoch, index), end],
            [*before, *model.sample_ids(target, 7, epoch, index, side="target"), end],
        ]
        for epoch in (1, 2, 3)
        for index, (source, target) in enumerate(zip(SOURCES, TARGETS, strict=True))
    )


@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"dataloader_num_workers": 2},
        {"dataloader_num_workers": 1, "dataloader_persistent_workers": True},
        {"gradient_accumulation_steps": 4, "train_sampling_strategy": "group_by_length"},
    ],
    ids=str,
)
def test_each_epoch_is_a_new_sample_of_every_pair(kit, tmp_path, arguments):
    seen = train(*kit, tmp_path, **arguments)
    assert sorted(seen) == expected(*kit)
    assert len({str(pair) for _, *pair in seen}) > 2 * len(SOURCES)


@pytest.mark.parametrize("step", [6, 9])
def test_resuming_changes_nothing(kit, tmp_path, step):
    unbroken = train(*kit, tmp_path, save_steps=3)
    assert train(*kit, tmp_path, resume=str(tmp_path / f"checkpoint-{step}")) == unbroken[4 * step :]


@pytest.mark.parametrize("kit", ["theirs"], indirect=True)
def test_two_ranks_with_spawned_workers_share_the_same_sample(kit, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = str(free.getsockname()[1])
    options = {"ddp_backend": "gloo", "dataloader_num_workers": 1, "dataloader_persistent_workers": True}
    options["dataloader_multiprocessing_context"] = "spawn"

    def start(rank):
        env = {"MASTER_ADDR": "127.0.0.1", "MASTER_PORT": port, "GLOO_SOCKET_IFNAME": "lo", "WORLD_SIZE": "2"}
        words = [kit[0], kit[1].name_or_path, tmp_path, json.dumps(options)]
        run(
            "python",
            "-m",
            "tests.integrations.spy",
            *words,
            cwd=ROOT,
            env={**env, "RANK": rank, "LOCAL_RANK": rank},
        )
        return json.loads((tmp_path / f"rank{rank}.json").read_text())

    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(start, "01")
    assert sorted(first + second) == expected(*kit)


def test_sampling_is_never_quietly_off_or_on(kit, tmp_path):
    with pytest.raises(LcpError, match="callbacks="):
        train(*kit, tmp_path, callback=False)
    with pytest.raises(LcpError, match="default cut"):
        train(*kit, tmp_path, evaluate_on_it=True)


@pytest.mark.parametrize("limit", [None, 12])
def test_unsampled_pairs_are_the_tokenizers_own(kit, limit):
    pairs = SampledPairs(*kit, SOURCES, TARGETS, sides=[], prefix="karimo tusel: ", max_length=limit)
    options = {"truncation": bool(limit), "max_length": limit}
    assert list(pairs) == [
        {key: kit[1](f"karimo tusel: {source}", text_target=target, **options)[key] for key in pairs[0]}
        for source, target in zip(SOURCES, TARGETS, strict=True)
    ]


def test_a_sample_keeps_its_prefix_and_is_never_truncated(kit):
    prefix = " ".join(TARGETS[:2])
    start = kit[1](prefix).input_ids[:-1]
    limit = len(start) + 16
    pairs, plain = (
        SampledPairs(*kit, SOURCES, TARGETS, sides=sides, prefix=f"{prefix} ", max_length=limit)
        for sides in ("source", [])
    )
    pairs.epoch = 2
    assert list(pairs) != list(plain)
    for sample, own in zip(pairs, plain, strict=True):
        assert sample["input_ids"][: len(start)] == start
        assert len(sample["input_ids"]) <= limit
        assert kit[1].decode(sample["input_ids"]) == kit[1].decode(own["input_ids"])
        assert sample["labels"] == own["labels"]


def test_a_dataset_is_read_by_columns_or_languages(kit):
    flat = Dataset.from_dict({"de": SOURCES, "en": TARGETS})
    nested = Dataset.from_dict({"translation": list(flat)})
    for data in (flat, nested):
        found = SampledPairs.from_dataset(*kit, data.select(range(20, 0, -2)), "de", "en", sides=[])
        assert list(found) == list(SampledPairs(*kit, SOURCES[20:0:-2], TARGETS[20:0:-2], sides=[]))
    with pytest.raises(LcpError, match="no column 'fr'; it has translation.de"):
        SampledPairs.from_dataset(*kit, nested, "fr", "en")
    with pytest.raises(LcpError, match="one split"):
        SampledPairs.from_dataset(*kit, DatasetDict(train=flat), "de", "en")


def test_bad_input_gets_one_line(kit, pretrained):
    with pytest.raises(LcpError, match="does not cut as the model does"):
        SampledPairs(kit[0], AutoTokenizer.from_pretrained(pretrained / "bytes"), SOURCES, TARGETS)
    with pytest.raises(LcpError, match="24 source lines and 23 target"):
        SampledPairs(*kit, SOURCES, TARGETS[1:])
    with pytest.raises(LcpError, match="target 1 is NoneType"):
        SampledPairs(*kit, SOURCES[:2], ["a", None])
    multilingual = copy.deepcopy(kit[1])
    multilingual.tgt_lang = None
    with pytest.raises(LcpError, match="set its src_lang and tgt_lang"):
        SampledPairs(kit[0], multilingual, SOURCES, TARGETS)


@pytest.mark.parametrize("kit", ["theirs"], indirect=True)
def test_the_documented_example_and_the_recipe_run(kit, tmp_path, monkeypatch, capsys):
    kit[1].save_pretrained(tmp_path / "tiny")
    tiny_t5(kit[1]).save_pretrained(tmp_path / "tiny")
    monkeypatch.chdir(write_parallel(tmp_path, train=40))
    page = (ROOT / "docs" / "transformers.md").read_text("utf-8").replace("google-t5/t5-small", "tiny")
    assert main(re.search(r"lcp-dropout (learn .*--within .*)", page)[1].split()) == 0
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names := {})
    assert names["pairs"].epoch == 3

    recipe = [
        ROOT / "recipes" / "finetune.sh",
        ".",
        "-s",
        "de",
        "-t",
        "en",
        "--model",
        "tiny",
        "--prefix",
        "ka: ",
    ]
    scores = json.loads(run(*recipe, "--updates", 5, "--work", "out").stdout)
    assert set(scores) == {"valid", "valid_typos", "test", "test_typos"}
    assert (tmp_path / "out" / "test.txt").read_bytes().count(b"\n") == 13


@pytest.mark.parametrize(
    ("name", "languages", "codes", "first"),
    [
        ("NllbTokenizer", ("eng", "lug"), ["eng_Latn", "lug_Latn"], "forced_bos_token_id"),
        ("MBartTokenizer", ("en", "de"), ["en_XX", "de_DE"], "decoder_start_token_id"),
        ("MBart50Tokenizer", ("fr", "sw"), ["fr_XX", "sw_KE"], "forced_bos_token_id"),
    ],
)
def test_fine_tuning_gives_a_multilingual_model_its_codes(name, languages, codes, first):
    tokenizer = getattr(transformers, name)()
    options = Namespace(model=name, codes=None, source=languages[0], target=languages[1])
    set_languages(options, tokenizer)
    assert [tokenizer.src_lang, tokenizer.tgt_lang] == codes
    assert first_piece(tokenizer) == {first: tokenizer.convert_tokens_to_ids(codes[1])}
    with pytest.raises(LcpError, match="no one code for bzd: give --codes"):
        set_languages(Namespace(model=name, codes=None, source=languages[0], target="bzd"), tokenizer)


def test_only_the_source_is_sampled_by_default(kit):
    usual, named = (SampledPairs(*kit, SOURCES, TARGETS, **sides) for sides in ({}, {"sides": ["source"]}))
    assert usual._sampled == named._sampled == ["source"]
