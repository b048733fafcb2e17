"""What earlier releases stored still opens, and the flags of retired methods name their replacement."""

import json
import shutil

import pytest
from fairseq.models.transformer import TransformerModel

from lcp_cy import PreparedFolder, read_lines
from lcp_cy.runs import Run, Translator

from ..plugin.running import TINY, USER_DIR, forked, tagged
from ..support import FIXTURES, ROOT, run, worded_pairs, write, write_glossed

RETIRED = FIXTURES / "retired"
EXPECTED = json.loads((RETIRED / "translations.json").read_bytes())
SOURCES = EXPECTED["sources"]


@pytest.mark.parametrize("name", ["run", "export"])
def test_auto_translates_as_it_always_did(name):
    expected = json.loads((FIXTURES / "v1" / "translations.json").read_bytes())
    assert Translator.load(FIXTURES / "v1" / name).translate(expected) == list(expected.values())


def test_a_run_with_several_targets_translates_and_is_exported(lcp, tmp_path):
    for lang in ("en", "fr"):
        assert (
            Translator.load(RETIRED / "several", target_lang=lang).translate(SOURCES)
            == EXPECTED[f"several {lang}"]
        )
    lcp("export", RETIRED / "several", "-o", tmp_path / "given")
    assert Translator.load(tmp_path / "given", target_lang="fr").translate(SOURCES) == EXPECTED["several fr"]
    lcp.fails("translate", tmp_path / "given", write(tmp_path / "in", SOURCES), says=["into en, fr"])


def test_fairseq_fills_the_slots_of_a_checkpoint_of_auto(tmp_path):
    model = FIXTURES / "v1" / "run" / "model"
    text = write(tmp_path / "new.de", SOURCES).parent
    output = forked(
        "generate", text, "--gen-subset", "new", "--path", model / "final.pt", "--cpu", "--beam", 4
    ).succeeded()
    words = [{word.strip(".") for word in line.split()} for line in tagged(output, "D")]
    wanted = [set(target[:-1].split()) for _, target in worded_pairs(len(SOURCES), 2)]
    assert sum(len(own & right) for own, right in zip(words, wanted, strict=True)) > 0.6 * sum(
        map(len, wanted)
    )


def test_a_checkpoint_of_low_resource_translates():
    lines = Translator.load(RETIRED / "low-resource").translate(SOURCES)
    assert [" ".join(line.split()[:3]) for line in lines] == EXPECTED["low-resource"]  # the rest is a loop
    hub = TransformerModel.from_pretrained(
        str(RETIRED / "low-resource"), "checkpoint_last.pt", user_dir=USER_DIR
    )
    assert hub.cfg.bpe.lcp_no_swap and hub.translate(SOURCES[0], beam=1)


@pytest.mark.parametrize(("path", "method"), [("v2/prepared", "low-resource"), ("v3/auto", "auto")])
def test_their_prepared_folders_open_but_do_not_train(path, method):
    folder = PreparedFolder(FIXTURES / path)
    assert folder.method == method and PreparedFolder.opens(folder.path)
    assert "--lcp-pointer" in forked("train", folder.path, *TINY).refusal()


@pytest.mark.parametrize("flag", ["--lcp-auto", "--lcp-low-resource", "--lcp-no-swap"])
def test_a_retired_switch_names_its_replacement(parallel, flag):
    assert f"{flag} is retired: use --lcp-pointer" in forked("train", parallel, *TINY, flag).refusal()


@pytest.mark.parametrize(
    "words",
    [
        "train text -s de -t en -o run --method auto",
        "train text -s de -t en,fr -o run",
        "compare text -s de -t en -o run --methods bpe,low-resource",
        "prepare -s de -t en --destdir run --method auto",
        "prepare -s de -t en --destdir run --low-resource",
        "learn -o run --low-resource",
        "augment -m model a b --method auto",
    ],
)
def test_a_retired_flag_names_its_replacement(lcp, tmp_path, monkeypatch, words):
    monkeypatch.chdir(tmp_path)
    lcp.fails(*words.split(), says=["retired", "pointer"])


def test_a_recipes_finished_run_is_scored_again_and_not_trained(tmp_path):
    text, work = (
        write_glossed(tmp_path / "text", 120, worded_pairs),
        shutil.copytree(RETIRED / "recipe", tmp_path / "work"),
    )
    (folder,) = work.glob("de-en/lcp-*")
    weights, flags = (
        (folder / "model" / "average.pt").read_bytes(),
        json.loads((folder / "run.json").read_bytes())["flags"],
    )
    words = [
        ROOT / "recipes" / "custom.sh",
        "--data",
        text,
        "-s",
        "de",
        "-t",
        "en",
        "--preset",
        "cpu",
        "--work",
        work,
    ]
    words += ["--updates", 150, "--joined", "-v", 160, "--", *flags]
    more = [write(text / f"train1.{lang}", [f"{lang} ka mo tu"]) for lang in ("de", "en")]
    assert b"the training text has changed" in run(*words, check=False).stderr
    for path in more:
        path.unlink()
    for _ in range(2):
        assert b"has been trained already" in run(*words).stderr
    assert (folder / "model" / "average.pt").read_bytes() == weights and Run.load(folder).uses_moses
    assert list(read_lines(folder / "test.en")) == list(read_lines(folder / "test.txt"))


def test_a_run_goes_on_with_the_pairs_that_it_began_with(lcp, tmp_path, monkeypatch):
    """Under the first rules, a training source that differs from a test source in its case is no leak."""
    text = write_glossed(tmp_path / "text", 60, worded_pairs)
    for lang in ("de", "en"):
        write(text / f"train1.{lang}", [next(read_lines(text / f"test.{lang}")).upper()])
    words = ["train", text, "-s", "de", "-t", "en", "-o", tmp_path / "run", "--updates", 5, "--print"]
    with monkeypatch.context() as earlier:
        earlier.setattr("lcp_cy.parallel.checks.leak_key_of", str)
        lcp(*words)
    write(tmp_path / "run" / "model" / "checkpoint_last.pt", [])
    lcp(*words)
    lcp(*words, "-o", tmp_path / "new")
    assert Run.load(tmp_path / "run").text["train"] != Run.load(tmp_path / "new").text["train"]
