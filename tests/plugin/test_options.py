"""Each fairseq option that touches text, pieces, splits or lengths works as on stock data, or says why not.

The stock task is the oracle. It gets the same text under the default trial, from fairseq-preprocess.
"""

import re
import shutil
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
import pytest
from fairseq.dataclass import configs
from fairseq.tasks.translation import TranslationConfig

from lcp_cy import Settings, prepare, read_lines

from ..support import made_up_lines, other_language, write, write_parallel
from .running import TINY, USER_DIR, forked, tagged

# fairseq-fixed drops the last batch of stock data otherwise.
WHOLE = ["--required-batch-size-multiple", 1]
SHORT = ["--beam", 2, "--max-len-b", 12, "--cpu"]

TRAINING_AS_STOCK = [
    "",
    "-s en -t de",
    "--upsample-primary 3",
    "--train-subset train1",
    "--valid-subset valid1,test",
    "--combine-valid-subsets",
    "--max-source-positions 20 --max-target-positions 18 --skip-invalid-size-inputs-valid-test",
    "--left-pad-target --required-seq-len-multiple 8",
    "--batch-size 24 --batch-size-valid 4 --max-tokens-valid 100 --max-valid-steps 1",
    "--curriculum 1 --update-freq 2 --skip-remainder-batch",
    "--grouped-shuffling --update-epoch-batch-itr 1 --update-ordered-indices-seed --data-buffer-size 0",
]
TRANSLATING_AS_STOCK = [
    ("generate", "--gen-subset train1 --batch-size 7"),
    ("generate", "--nbest 2 --print-alignment --min-len 4 --max-len-a 0.5 --lenpen 2 --unkpen 1"),
    ("generate", "--prefix-size 2 --no-repeat-ngram-size 2 --unnormalized"),
    ("generate", "--score-reference"),
    ("generate", "--sampling --nbest 2 --sampling-topk 5 --temperature 0.8"),
    ("generate", "--match-source-len --left-pad-source"),
    ("generate", "--max-source-positions 20 --skip-invalid-size-inputs-valid-test"),
    ("generate", "--truncate-source --max-source-positions 6"),
    ("interactive", "--buffer-size 4 --batch-size 3 --nbest 2 --print-alignment"),
]
# The command, its flags, and what its output must hold.
SAID = [
    ("train", "--help", "--lcp-sides"),
    ("train", "--num-workers 3", "--num-workers is not used"),
    ("train", "--dataset-impl raw", "WARNING.*--dataset-impl has no effect"),
    ("train", "--lcp-encoding cp1252", "WARNING.*--lcp-encoding has no effect"),
    ("train", "--lcp-prepared-dir out", "WARNING.*--lcp-prepared-dir has no effect"),
    ("train", "--lcp-folder out", "WARNING.*--lcp-folder has no effect"),
    ("train", "--lcp-source-lang en", "WARNING.*--lcp-source-lang has no effect"),
    ("train", "--lcp-bleu-tokenizer char", "WARNING.*--lcp-bleu-tokenizer has no effect"),
    ("train", "--train-subset train1 --upsample-primary 2", "WARNING.*--upsample-primary has no effect"),
    (
        "train",
        "--criterion adaptive_loss --adaptive-softmax-cutoff 300 --ddp-backend legacy_ddp",
        "WARNING.*commonest pieces",
    ),
    ("train", "--tokenizer space", "done training"),
    ("generate", "--lcp-unit word", "WARNING.*--lcp-unit has no effect"),
    ("generate", "--gen-subset untranslated", r"(?s)D-12\t.*Translated 13 sentences"),
    ("generate", "--scoring chrf", "chrF2 = "),
    ("generate", "--scoring bleu --post-process", "reflen=WORDS"),
    ("generate", "--sacrebleu --sacrebleu-lowercase --quiet", "ref_len = WORDS"),
    ("generate", "--sacrebleu-tokenizer char", "ref_len = LETTERS"),
    ("generate", "--lcp-bleu-tokenizer char", "ref_len = LETTERS"),
    ("validate", "--valid-subset valid1,train", r"(?s)valid on 'valid1'.*loss.*valid on 'train'.*loss"),
]
REFUSED = [
    ("train", "--load-alignments", "--load-alignments needs a fixed segmentation"),
    ("train", "--num-batch-buckets 2", "--num-batch-buckets needs a fixed segmentation"),
    ("train", "--train-subset nonesuch", "'nonesuch'; its splits are: train, "),
    ("train", "--valid-subset untranslated", "no en side of a split named 'untranslated'"),
    ("train", "--lcp-bleu-tokenizer mecab", "must be one of 13a, char"),
    ("generate", "--replace-unk --dataset-impl raw", "--replace-unk has nothing to replace"),
    ("generate", "--gen-subset untranslated --score-reference", "--score-reference needs untranslated.en"),
    ("generate", "--gen-subset untranslated --prefix-size 1", "--prefix-size needs untranslated.en"),
    ("generate", "--lcp-bleu-tokenizer char --scoring chrf", "goes with --scoring sacrebleu"),
    ("generate", "--lcp-bleu-tokenizer char --sacrebleu-tokenizer zh", "give one"),
    ("generate", "-s en -t de", "direction is reversed"),
    ("validate", "--valid-subset untranslated", "no en side"),
]
# These have tests of their own, in this folder.
ELSEWHERE = """data source_lang target_lang path constraints input results_path ignore_unused_valid_subsets
    disable_validation num_workers required_batch_size_multiple max_tokens beam max_len_b lm_path lm_weight
    eval_bleu eval_bleu_args eval_bleu_detok eval_bleu_detok_args eval_tokenized_bleu eval_bleu_remove_bpe
    eval_bleu_print_samples validate_interval validate_interval_updates"""
# These never reach the text or the data of a translation task.
APART = """_name validate_after_updates fixed_validation_seed num_shards shard_id model_overrides print_step
    no_early_stop no_beamable_mm sampling_topp diverse_beam_groups diverse_beam_strength diversity_rate
    retain_iter_history retain_dropout retain_dropout_modules decoding_format no_seed_provided eos_token"""


@dataclass
class Both:
    ours: Path
    stock: Path
    checkpoint: Path

    def flags(self, command):
        if command == "train":
            return [*TINY, *WHOLE, "--max-epoch", 1, "--ignore-unused-valid-subsets"]
        return [
            "--path",
            self.checkpoint,
            *WHOLE,
            *(["--max-tokens", 400] if command == "validate" else SHORT),
        ]

    def run(self, command, flags, text=""):
        return forked(command, self.ours, *self.flags(command), *flags, text=text)

    def run_stock(self, command, flags, text=""):
        # Under new torch, stock fairseq loads no checkpoint without the types that the plugin allows.
        flags = flags if command == "train" else [*flags, "--user-dir", USER_DIR]
        return forked(command, self.stock, *self.flags(command), *flags, text=text, plugin=False)


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    work = tmp_path_factory.mktemp("both")
    text = write_parallel(work / "text")
    for seed, (split, count) in enumerate({"train1": 40, "valid1": 9}.items(), 5):
        write(text / f"{split}.de", other_language(count, seed))
        write(text / f"{split}.en", made_up_lines(count, seed))
    shutil.copy(text / "test.de", text / "untranslated.de")
    splits = ("train", "train1", "valid", "valid1", "test")
    with pytest.warns(UserWarning, match="translated but not scored"):
        prefixes = {split: text / split for split in (*splits, "untranslated")}
        folder = prepare("de", "en", prefixes, work / "ours", Settings(150, top_k=0.1))
    for split in splits:
        for lang in folder.langs:
            lines = read_lines(text / f"{split}.{lang}")
            write(work / f"{split}.{lang}", [" ".join(folder.codec(lang).encode(line)) for line in lines])
    flags = [
        "-s",
        "de",
        "-t",
        "en",
        "--srcdict",
        folder.dictionary("de"),
        "--tgtdict",
        folder.dictionary("en"),
    ]
    flags += ["--trainpref", work / "train", "--validpref", f"{work}/valid,{work}/valid1"]
    flags += ["--testpref", f"{work}/test,{work}/train1", "--destdir", work / "stock"]
    forked("preprocess", *flags, plugin=False).succeeded()
    for path in (work / "stock").glob("test1.*"):
        path.rename(path.with_name(path.name.replace("test1", "train1")))
    result = Both(folder.path, work / "stock", work / "model" / "checkpoint_last.pt")
    result.run("train", ["--max-epoch", 4, "--save-dir", work / "model"]).succeeded()
    return result


def figures(log):
    """Each epoch's and each validation's loss, batch sizes and updates."""
    lines = re.findall(r"\| (?:valid on '\w+' subset \| )?loss .*num_updates \d+", log)
    assert len(lines) >= 2
    return [re.sub(r"\| [wu]ps \S+ ", "", line) for line in lines]


@pytest.mark.parametrize("flags", TRAINING_AS_STOCK)
def test_training_as_on_stock_data(both, flags):
    flags = flags.split()
    ours = both.run("train", ["--lcp-sides", "none", *flags])
    # Stock data cannot be combined at fairseq's default of -1, and its validation sets would be upsampled.
    stock = both.run_stock("train", ["--upsample-primary", 1, *flags])
    if "--left-pad-target" in flags and "gradients are Nan" in stock.output:  # as under torch 1.12
        assert "gradients are Nan" in ours.output
    else:
        assert figures(ours.succeeded()) == figures(stock.succeeded())


@pytest.mark.parametrize(("command", "flags"), TRANSLATING_AS_STOCK)
def test_translating_as_on_stock_data(both, prepared, command, flags):
    lines = other_language(13, 2)
    cut = [" ".join(prepared.codec("de").encode(line)) for line in lines]
    ours = both.run(command, flags.split(), "\n".join(lines)).succeeded()
    stock = both.run_stock(command, flags.split(), "\n".join(cut)).succeeded()
    ours, stock = (re.findall(r"(?m)^[HPA]-.*", output) for output in (ours, stock))
    assert ours == stock != []


@pytest.mark.parametrize(("command", "flags", "expected"), SAID)
def test_what_is_said(both, command, flags, expected):
    text = " ".join(made_up_lines(13, 2))
    expected = expected.replace("WORDS", rf"{len(text.split())}\)")
    expected = expected.replace("LETTERS", rf"{len(text.replace(' ', ''))}\)")
    output = both.run(command, flags.split()).succeeded()
    assert re.search(expected, output)
    assert "BLEU score is computed on BPE tokens" not in output


@pytest.mark.parametrize(("command", "flags", "expected"), REFUSED)
def test_what_is_refused(both, command, flags, expected):
    assert expected in both.run(command, flags.split()).refusal()


GENERATING = [row[1] for row in (*TRANSLATING_AS_STOCK, *SAID, *REFUSED) if row[0] == "generate"]


@pytest.mark.parametrize("flags", GENERATING)
def test_interactive_translates_or_refuses_whatever_generate_is_given(both, flags):
    ended = both.run("interactive", flags.split(), "\n".join(other_language(13, 2)))
    if ended.status:
        ended.refusal()
    else:
        assert len(set(re.findall(r"(?m)^D-\d+", ended.output))) == 13


def test_eval_bleu_detok_scores_detokenised_text(trained, tmp_path):
    pytest.importorskip("sacremoses")
    text = shutil.copytree(trained.text, tmp_path / "text")
    flags = [
        "--share-all-embeddings",
        "--max-update",
        1,
        "--no-save",
        "--eval-bleu",
        "--eval-bleu-print-samples",
    ]
    flags += ["--eval-bleu-args", '{"beam": 1, "max_len_b": 3}', "--eval-bleu-detok", "moses"]
    write(text / "valid.en", ["ka ( ri ) , mo ."] * 11)
    assert "example reference: ka (ri), mo.\n" in forked("train", text, *TINY, *flags).succeeded()


def test_every_option_of_the_installed_fairseq_is_accounted_for():
    groups = [TranslationConfig, configs.DatasetConfig, configs.GenerationConfig]
    groups += [configs.CommonEvalConfig, configs.InteractiveConfig]
    tables = " ".join(map(str, [*TRAINING_AS_STOCK, *TRANSLATING_AS_STOCK, *SAID, *REFUSED]))
    known = {flag.replace("-", "_") for flag in re.findall(r"--([\w-]+)", tables)}
    known |= {*ELSEWHERE.split(), *APART.split()}
    names = {field.name for group in groups for field in fields(group)}
    assert {name for name in names - known if not re.fullmatch(r"iter_decode_\w+|\w+_mt", name)} == set()


def test_constraints_are_cut_by_the_targets_model(both, prepared, tmp_path):
    word = made_up_lines(1)[0].split()[0]
    path = write(tmp_path / "input", [f"{other_language(1)[0]}\t{word}\t"])
    output = both.run("interactive", ["--constraints", "--input", path]).succeeded()
    assert tagged(output, "C") == [" ".join(prepared.codec("en").encode(word))]
    assert word in tagged(output, "D")[0]


def test_interactive_reads_lines_as_training_does(both, prepared):
    lines = ["ge\rwa", "\xa0zu\u2028ei\xa0", "ho"]
    output = both.run("interactive", [], "\ufeff" + "\r\n".join(lines)).succeeded()
    assert tagged(output, "S") == [" ".join(prepared.codec("de").encode(line)) for line in lines]


def test_interactive_without_the_bpe_type_is_refused(both):
    flags = [both.checkpoint.parent, "--user-dir", USER_DIR]
    output = forked("interactive", *flags, "-s", "de", "-t", "en", *both.flags("interactive"), plugin=False)
    assert "give --bpe lcp_dropout" in output.refusal()


def test_results_path(both, tmp_path):
    both.run("generate", ["--results-path", tmp_path]).succeeded()
    assert tagged((tmp_path / "generate-test.txt").read_bytes(), "T") == made_up_lines(13, 2)


def test_no_save_writes_nothing(both, tmp_path):
    both.run("train", ["--no-save", "--save-dir", tmp_path]).succeeded()
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(not hasattr(np, "compat"), reason="stock fairseq's language models need numpy.compat")
def test_a_stock_language_model_trains_on_our_pieces_and_joins_the_search(both, tmp_path):
    data = shutil.copytree(both.ours, tmp_path / "data")
    shutil.copy(data / "dict.en.txt", data / "dict.txt")
    for split in ("train", "valid"):
        for ending in ("bin", "idx"):
            shutil.copy(both.stock / f"{split}.de-en.en.{ending}", data / f"{split}.{ending}")
    flags = "--task language_modeling --arch transformer_lm --sample-break-mode eos --decoder-layers 1 --cpu"
    flags += " --decoder-embed-dim 16 --optimizer adam --lr 0.01 --max-tokens 400 --max-update 2"
    flags += " --ignore-unused-valid-subsets"
    forked("train", data, *flags.split(), "--save-dir", tmp_path, plugin=False).succeeded()
    flags = [data, *both.flags("generate"), "--lm-path", tmp_path / "checkpoint_last.pt", "--lm-weight"]
    without, fused = (tagged(forked("generate", *flags, weight).succeeded(), "P") for weight in (0, 0.5))
    assert without == tagged(both.run("generate", []).succeeded(), "P") != fused
