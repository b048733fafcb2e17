"""Each recipe from end to end, on a tiny archive in the real layout."""

import gzip
import io
import json
import re
import tarfile
from concurrent.futures import ThreadPoolExecutor

import pytest
import torch

from lcp_cy import PreparedFolder, read_lines

from ..support import (
    ROOT,
    lines_of,
    made_up_lines,
    other_language,
    run,
    unspaced_lines,
    worded_pairs,
    write,
    write_glossed,
)

TINY = [
    *("--", "--max-update", 4, "--save-interval-updates", 2, "--validate-interval-updates", 2),
    *("--batch-size", 8, "--cpu"),
    *(
        f"--{part}-{size}"
        for part in ("encoder", "decoder")
        for size in ("layers=1", "embed-dim=16", "ffn-embed-dim=16", "attention-heads=2")
    ),
]


def text_of(lang, count, seed=0):
    lines = {"en": made_up_lines, "ja": unspaced_lines, "zh": unspaced_lines}.get(lang, other_language)(
        count, seed
    )
    return [f"{line}, ({number})." for number, line in enumerate(lines)]


def packed(lines):
    return "".join(f"{line}\n" for line in lines).encode()


def write_tar(path, members):
    with tarfile.open(path, "w:gz") as archive:
        for name, lines in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(packed(lines))
            archive.addfile(member, io.BytesIO(packed(lines)))


def recipe(name, work, *flags, tiny=TINY, **options):
    return run(ROOT / "recipes" / f"{name}.sh", "--work", work, "-v", 100, *flags, *tiny, **options)


def check_run(result, work, source, target, sizes, tokenizer="13a"):
    """Returns the run's folder."""
    assert f"|tok:{tokenizer}|" in result.stdout.decode()
    (translations,) = work.glob(f"{source}-{target}/*-seed*/test.{target}")
    data = PreparedFolder(translations.parent / "data")
    train, valid = (list(data.side(split, source).lines()) for split in ("train", "valid"))
    assert [len(train), len(valid), len(list(read_lines(translations)))] == sizes
    assert set(train).isdisjoint(valid)
    return translations.parent


def test_news_commentary(tmp_path):
    rows = ["\t".join(pair) for pair in zip(text_of("en", 60), text_of("zh", 60), strict=True)]
    archive = tmp_path / "news-commentary-v16.en-zh.tsv.gz"
    archive.write_bytes(gzip.compress(packed([*rows[:30], "\t", '"only one side\t', *rows[30:]])))
    result = recipe(
        "news_commentary", tmp_path, "-s", "en", "-t", "zh", "--archive", archive, "-k", 0.2, "-l", 70
    )
    folder = PreparedFolder(check_run(result, tmp_path, "en", "zh", [48, 6, 6], "zh") / "data")
    assert (folder.settings.vocab_size, folder.settings.trial_size, folder.settings.top_k) == (100, 70, 0.2)
    assert b"2 with an empty side" in result.stderr
    assert next(folder.side("train", "en").lines()).endswith(" ) .")
    assert next(folder.side("train", "zh").lines()).endswith(").")


def test_kftt(tmp_path):
    members = {
        f"kftt-data-1.0/data/orig/kyoto-{split}.{lang}": text_of(lang, size, size)
        for split, size in (("train", 50), ("dev", 4), ("test", 5), ("tune", 6))
        for lang in ("en", "ja")
    }
    write_tar(tmp_path / "kftt-data-1.0.tar.gz", members)
    result = recipe(
        "kftt",
        tmp_path,
        "-s",
        "en",
        "-t",
        "ja",
        "--archive",
        tmp_path,
        "--method",
        "unigram",
        "--preset",
        "cpu",
    )
    assert (
        PreparedFolder(check_run(result, tmp_path, "en", "ja", [50, 4, 5], "char") / "data").segmentation
        == "unigram"
    )
    assert b"SHA-256 differs" in result.stderr


def test_wmt14(tmp_path):
    parts = {
        "europarl-v7": "training/europarl-v7",
        "commoncrawl": "commoncrawl",
        "nc-v9": "training/news-commentary-v9",
    }
    for seed, (name, member) in enumerate(parts.items()):
        sides = {f"{member}.de-en.{lang}": text_of(lang, 20, seed) for lang in ("de", "en")}
        write_tar(tmp_path / f"training-parallel-{name}.tgz", sides)
    # sacreBLEU downloads nothing when its folder holds a set's files. The dev set repeats training pairs.
    for name, pair, size, seed in (
        ("wmt14", "en-de", 4, 0),
        ("wmt14", "de-en", 7, 3),
        ("wmt17", "de-en", 5, 9),
    ):
        langs = {"src": pair[:2], "ref": pair[3:], "docid": "en", "genre": "en", "origlang": "en"}
        for field, lang in langs.items():
            write(tmp_path / "sets" / name / f"{name}.{pair}.{field}", text_of(lang, size, seed))
    env = {"SACREBLEU": str(tmp_path / "sets")}
    result = recipe(
        "wmt14",
        tmp_path,
        "--archive",
        tmp_path,
        "--method",
        "bpe-dropout",
        "--joined",
        "--preset",
        "paper",
        env=env,
    )
    log = (check_run(result, tmp_path, "de", "en", [56, 4, 5]) / "train.log").read_text()
    assert all(
        part in log
        for part in ("'update_freq': [8]", "'warmup_updates': 8000", "decoder_normalize_before=True")
    )


def test_multi30k_goes_on_from_where_it_stopped(tmp_path):
    (mirror := tmp_path / "mirror").mkdir()
    for split, size in (("train", 50), ("val", 4), ("test_2016_flickr", 5)):
        for lang in ("en", "fr"):
            (mirror / f"{split}.{lang}.gz").write_bytes(gzip.compress(packed(text_of(lang, size, size))))
    flags = ["-s", "fr", "--mirror", mirror.as_uri(), "--seed", 3]
    whole = (mirror / "val.en.gz").read_bytes()
    (mirror / "val.en.gz").write_bytes(whole[:-9])
    stopped = recipe("multi30k", tmp_path, *flags, check=False)
    assert stopped.returncode == 1
    assert b"val.en.gz is cut off" in stopped.stderr
    assert not list((tmp_path / "downloads").glob("val.en*"))
    (mirror / "val.en.gz").write_bytes(whole)
    (mirror / "train.fr.gz").unlink()
    recipe("multi30k", tmp_path, *flags, tiny=[*TINY, "--max-update", 2])
    resumed = recipe("multi30k", tmp_path, *flags)
    folder = check_run(resumed, tmp_path, "fr", "en", [50, 4, 5])
    assert b"goes on where it stopped" in resumed.stderr
    assert (
        "@ 2 updates)"
        in (folder / "train.log").read_text().rpartition("Loaded checkpoint")[2].splitlines()[0]
    )
    again = recipe("multi30k", tmp_path, *flags)
    assert again.stdout == resumed.stdout and b"has been trained already" in again.stderr

    import fairseq_plugin  # noqa: F401

    name = "decoder.layers.0.fc1.weight"
    *saved, average = (
        torch.load(path)["model"][name]
        for path in [*folder.glob("model/checkpoint_*_*.pt"), folder / "model/average.pt"]
    )
    assert not torch.equal(*saved)
    assert torch.allclose(sum(saved) / 2, average, rtol=0, atol=1e-8)


def translate(folder, lines, *flags, **options):
    return run(ROOT / "recipes" / "translate.sh", folder, *flags, input=packed(lines), **options)


def test_a_run_of_fixed_length_translates_raw_text_as_it_did_its_test_set(tmp_path):
    for lang in ("de", "en"):
        short = (re.sub(" .*,", ",", line) for line in text_of(lang, 200))  # which a weak model can end
        write(tmp_path / "text" / f"train.{lang}", short)
    flags = ["--data", tmp_path / "text", "-s", "de", "-t", "en", "--preset", "cpu", "--updates", 200]
    tiny = ["--", "--max-source-positions", 100, "--lr", 0.01, *TINY[-8:]]
    folder = check_run(recipe("custom", tmp_path, *flags, tiny=tiny), tmp_path, "de", "en", [180, 10, 10])
    assert '"train_num_updates": "200", "train_lr": "0"' in (folder / "train.log").read_text()
    sources = [
        source for source, _ in json.loads((folder / "held-out.json").read_bytes())["pairs"]["en"]["test"]
    ]
    expected = list(read_lines(folder / "test.en"))
    assert any(line.endswith(").") for line in expected)
    result = translate(folder, [*sources, "", "ge\rwa\u2028zu", " ".join(sources)])
    *translations, blank, odd, long = lines_of(result.stdout)
    ended = [at for at, line in enumerate(expected) if line.endswith(".")]
    assert translations == expected
    assert (len(ended) > 5, len(translations), blank) == (True, 10, "")
    assert odd and long.count(").") > 1
    assert result.stderr == b"recipe: warning: line 13 has over 99 pieces, so it is translated in parts\n"

    (folder / "model" / "decoding.json").unlink()  # as in a run that has not ended
    assert b" ) ." not in translate(folder / "model", sources, "--beam", 1).stdout
    plain = (folder / "model").rename(tmp_path / "checkpoints")
    assert b" ) ." in translate(plain, sources, "--beam", 1).stdout
    (line,) = translate(tmp_path / "text", sources, check=False).stderr.decode().splitlines()
    assert "holds none of average.pt" in line


@pytest.mark.parametrize("shared", [True, False])
def test_on_two_machines_the_first_averages_and_translates(tmp_path, shared):
    for lang in ("de", "en"):
        write(tmp_path / "text" / f"train.{lang}", text_of(lang, 60))

    def machine(rank):
        flags = f"--distributed-world-size 2 --distributed-rank={rank} --distributed-backend gloo"
        flags += (
            f" --ddp-backend legacy_ddp --distributed-no-spawn --distributed-init-method file://{tmp_path}/i"
        )
        work, data = (
            tmp_path / str(0 if shared else rank),
            ["--data", tmp_path / "text", "-s", "de", "-t", "en"],
        )
        return recipe("custom", work, *data, tiny=[*TINY, *flags.split()], env={"GLOO_SOCKET_IFNAME": "lo"})

    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(machine, range(2))
    check_run(first, tmp_path / "0", "de", "en", [54, 3, 3])
    assert (second.stdout, b"the mean of" in second.stderr) == (b"", False)
    assert b"the mean of" in first.stderr


def test_changed_text_is_refused_and_the_run_stays(tmp_path):
    tmp_path /= "small, first try"
    for lang in ("de", "en"):
        write(tmp_path / "text" / f"train.{lang}", text_of(lang, 60))
    flags = ["--data", tmp_path / "text", "-s", "de", "-t", "en"]
    folder = check_run(recipe("custom", tmp_path, *flags), tmp_path, "de", "en", [54, 3, 3])
    weights = (folder / "model" / "average.pt").read_bytes()
    result = recipe("custom", tmp_path, *flags, "--pairs", 30, check=False)
    assert result.returncode == 1 and b"the training text has changed" in result.stderr
    assert (folder / "model" / "average.pt").read_bytes() == weights


def test_another_flag_is_refused_and_named_and_all_files_are_read(tmp_path):
    for seed, (split, size) in enumerate({"train": 30, "train1": 20, "dev": 4, "test": 5}.items()):
        for lang in ("de", "en"):
            write(tmp_path / "text" / f"{split}.{lang}", text_of(lang, size, seed))
    flags = ["--data", tmp_path / "text", "-s", "de", "-t", "en"]
    folder = check_run(recipe("custom", tmp_path, *flags), tmp_path, "de", "en", [50, 4, 5])
    refused = recipe("custom", tmp_path, *flags, tiny=[*TINY, "--lcp-sides", "source"], check=False)
    line = refused.stderr.decode().splitlines()[-1]
    assert (refused.returncode, refused.stdout) == (1, b"")
    assert re.search(r"another run: --lcp-sides was [\w ]+, and is now source\. ", line), line
    recipe("custom", tmp_path, *flags, tiny=[*TINY, "--max-update", 6, "--num-workers", 2])
    assert '"train_num_updates": "6"' in (folder / "train.log").read_text()


def test_fading_with_typos_and_without_moses_and_the_text_is_checked(tmp_path):
    for lang in ("de", "en"):
        write(tmp_path / "text" / f"train.{lang}", [*text_of(lang, 60), text_of(lang, 1)[0]])
    flags = ["--data", tmp_path / "text", "-s", "de", "-t", "en", "--fade", 9, "--updates", 4, "--typos"]
    result = recipe("custom", tmp_path, *flags, "--split-punctuation")
    folder = check_run(result, tmp_path, "de", "en", [54, 3, 3])
    assert "half as many every 9 epochs" in (folder / "train.log").read_text()
    assert "train.de\t61\tduplicate" in (folder / "left-out.tsv").read_text()
    assert list(json.loads((folder / "scores.json").read_bytes())) == ["valid", "test", "typos"]
    assert next(PreparedFolder(folder / "data").side("train", "en").lines()).endswith(").")


@pytest.mark.parametrize(
    ("name", "flags", "message"),
    [
        ("kftt", ["-s", "de"], "kftt has no de-en"),
        ("kftt", ["--method", "wordpiece"], "wordpiece"),
        ("kftt", ["--sede", 1], "--sede"),
        ("kftt", ["--seed"], "needs a value"),
        ("kftt", ["--archive", "nonesuch.tgz"], "does not exist"),
        ("kftt", ["--work", "at-12:30"], "colon"),
        ("kftt", ["--low-resource"], "pointer"),
        ("custom", ["-s", "de", "-t", "en"], "--data"),
    ],
)
def test_bad_options_get_one_line(tmp_path, name, flags, message):
    result = recipe(name, tmp_path, *flags, tiny=[], check=False)
    (line,) = result.stderr.decode().splitlines()
    assert result.returncode == 1
    assert message in line


def test_the_gpu_preset_is_refused_without_a_gpu(tmp_path):
    flags = ["--data", write_glossed(tmp_path / "text"), "-s", "de", "-t", "en"]
    result = recipe("custom", tmp_path, *flags, tiny=[], check=False, env={"CUDA_VISIBLE_DEVICES": ""})
    assert result.returncode == 1 and b"give --preset cpu" in result.stderr.splitlines()[-1]


def test_the_demo_trains_on_a_folder_and_translates_what_is_typed(tmp_path):
    data = write_glossed(tmp_path / "my text", 100, worded_pairs)
    source, target = (next(read_lines(data / f"train.{lang}")) for lang in ("de", "en"))
    result = run(ROOT / "recipes" / "demo.sh", data, "de", "en", input=packed([source]), cwd=tmp_path)
    *table, translation = lines_of(result.stdout)
    assert any("word for word" in line for line in table)
    assert sorted(translation.rstrip(".").split()) == sorted(target.rstrip(".").split())
