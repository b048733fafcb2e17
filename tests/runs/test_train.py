"""`train`, `translate` and `export`, over the real fairseq-train."""

import json
import shlex
import shutil
import subprocess
import sys
import time
import zipfile
from dataclasses import dataclass
from pathlib import Path

import pytest
import sacrebleu

from lcp_cy import PreparedFolder, read_lines
from lcp_cy.runs import Run, Translator
from lcp_cy.runs.translate.weights import StoredWeights

from ..support import BIN, ENV, FIXTURES, FRESH, glossed_pairs, lines_of, run, snapshot, write, write_glossed

UPDATES = 250


def train(text, folder, *flags, **options):
    return run("lcp-dropout", "train", text, "-s", "de", "-t", "en", "-o", folder, *flags, **options)


def refusal(result):
    assert (result.returncode, result.stdout, b"Traceback" in result.stderr) == (1, b"", False)
    return result.stderr.decode().splitlines()[-1]


@dataclass
class Trained:
    text: Path
    folder: Path
    printed: str

    def copy(self, tmp_path):
        return shutil.copytree(self.text, tmp_path / "text"), shutil.copytree(self.folder, tmp_path / "a run")


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    work = tmp_path_factory.mktemp("run")
    text = write_glossed(work / "text")
    for lang, word in (("de", "x1 "), ("en", "y1 ")):
        write(text / f"train1.{lang}", [word * 1100, ""])
    before = snapshot(text)
    ended = train(text, work / "run", "--method", "lcp", "--updates", UPDATES, env=FRESH)
    printed = ended.stdout.decode()
    assert snapshot(text) == before and b"DEBUG" not in ended.stderr and b"INFO" not in ended.stderr
    return Trained(text, work / "run", printed)


def test_a_run_is_scored_beside_its_floors(trained):
    scores = json.loads((trained.folder / "scores.json").read_bytes())["test"]
    sources, references, translations = (
        list(read_lines(path))
        for path in (trained.text / "test.de", trained.text / "test.en", trained.folder / "test.en")
    )
    assert scores["chrf"] == round(sacrebleu.corpus_chrf(translations, [references]).score, 2) > 10
    assert scores["bleu"] == round(sacrebleu.corpus_bleu(translations, [references]).score, 2)
    assert scores["copy_chrf"] == round(sacrebleu.corpus_chrf(sources, [references]).score, 2)
    assert scores["word_for_word_chrf"] > 75 and "tok:13a" in scores["signatures"]["bleu"]
    is_worse = any(scores[metric] < scores[f"word_for_word_{metric}"] for metric in ("chrf", "bleu"))
    assert ("worse than word for word" in trained.printed) == is_worse
    assert (trained.folder / "curve.png").read_bytes().startswith(b"\x89PNG")
    left_out = list(read_lines(trained.folder / "left-out.tsv"))[1:]
    assert left_out == ["train1.de\t1\ttoo-long", "train1.de\t2\tempty"]
    assert "1 longer than 1024 source" in (trained.folder / "train.log").read_text()


def test_a_moved_run_and_its_export_translate_each_line_as_it_did(trained, tmp_path):
    text, folder = trained.copy(tmp_path)
    sources, expected = list(read_lines(text / "test.de")), list(read_lines(folder / "test.en"))
    assert lines_of(run("lcp-dropout", "translate", folder, "--beam", 4, text / "test.de").stdout) == expected
    translator = Translator.load(folder)
    assert [translator.translate([line])[0] for line in sources] == expected
    run("lcp-dropout", "export", folder, "-o", tmp_path / "given")
    shutil.rmtree(folder)
    code = "import sys; sys.modules['torch'] = sys.modules['fairseq'] = None; "
    code += "from lcp_cy.cli import main; main()"
    command = [sys.executable, "-c", code, "translate", tmp_path / "given", text / "test.de"]
    assert sacrebleu.corpus_chrf(lines_of(run(*command).stdout), [expected]).score > 90
    (tmp_path / "given" / "model.bin").write_bytes(b"cut")
    assert b"model.bin is cut off" in run(*command).stderr


def test_run_again_it_goes_on_or_names_the_change(trained, tmp_path):
    text, folder = trained.copy(tmp_path)
    weights = (folder / "model" / "final.pt").read_bytes()
    again = train(text, folder, "--", "--num-workers", 3).stdout.decode()
    assert again.split("\n")[:-3] == trained.printed.split("\n")[:-3]
    assert "--lcp-sides was not given" in refusal(
        train(text, folder, "--", "--lcp-sides", "source", check=False)
    )
    write(text / "test.de", ["x1 x2 x3."])
    (text / "test.en").unlink()
    assert b"translated and not scored" in train(text, folder).stdout
    assert list(json.loads((folder / "scores.json").read_bytes())) == ["valid"]
    assert (folder / "model" / "final.pt").read_bytes() == weights
    train(text, folder, "--updates", UPDATES + 10)
    assert f"@ {UPDATES} updates)" in (folder / "train.log").read_text().rpartition("Loaded checkpoint")[2]
    assert (folder / "model" / "final.pt").read_bytes() != weights
    for lang in ("de", "en"):
        write(text / f"train2.{lang}", [f"{lang} 1"])
    assert "the training text has changed" in refusal(train(text, folder, check=False))


def test_the_printed_command_is_the_one_that_trains_for_the_minutes_given(trained, tmp_path):
    command = shlex.split(
        train(trained.text, tmp_path, "--method", "lcp", "--minutes", 0.02, "--print").stdout.decode()
    )
    updates = Run.load(tmp_path).updates
    assert (command[0], f"--max-update={updates}" in command, 1 <= updates < 200) == (
        "fairseq-train",
        True,
        True,
    )
    assert "has not ended" in refusal(run("lcp-dropout", "translate", tmp_path, check=False))
    assert f'"train_num_updates": "{updates}"' in run(*command).stdout.decode()


def test_a_run_that_diverges_stops_and_is_not_scored(trained, tmp_path):
    line = refusal(train(trained.text, tmp_path, "--updates", 200, "--", "--lr", "1e6", check=False))
    assert "diverged" in line and not (tmp_path / "scores.json").exists()


def test_printing_changes_nothing_and_what_can_be_made_again_is(trained, tmp_path):
    text, folder = trained.copy(tmp_path)
    before = snapshot(folder)
    assert (
        f"--max-update={2 * UPDATES}".encode()
        in train(text, folder, "--updates", 2 * UPDATES, "--print").stdout
    )
    assert snapshot(folder) == before
    lost = [
        folder / name for name in ("model/decoding.json", "model/dict.de.txt", "data/train.en.lcp", "test.en")
    ]
    for path in lost:
        path.unlink()
    last = folder / "model" / "checkpoint_last.pt"
    last.write_bytes(last.read_bytes()[:99_999])
    assert b"checkpoint_last.pt was cut off" in train(text, folder).stderr
    assert [path.read_bytes() for path in lost] == [before[path] for path in lost] and zipfile.is_zipfile(
        last
    )


def test_training_ends_when_train_is_killed(trained, tmp_path):
    words = [
        BIN / "lcp-dropout",
        "train",
        trained.text,
        "-s",
        "de",
        "-t",
        "en",
        "-o",
        tmp_path,
        "--updates",
        10**6,
    ]
    with subprocess.Popen(
        list(map(str, words)), env=ENV | FRESH, stderr=subprocess.PIPE, start_new_session=True
    ) as process:
        next(line for line in process.stderr if line.startswith(b"update"))
        process.kill()

    def alive():
        return b"fairseq-train" in run("ps", "-o", "args", "-g", process.pid, check=False).stdout

    assert any(not alive() or time.sleep(0.1) for _ in range(300))


@pytest.mark.parametrize(
    ("flags", "says"),
    [
        (["--lr=0.001"], "2+2 layers of width 128"),
        (["-a", "lcp_large"], "6+6 layers of width 512"),
        (["-a", "transformer"], "your model, with lcp_tiny's batch"),
        (["--encoder-layers=4"], "your model, with lcp_tiny's batch"),
    ],
)
def test_it_names_no_shape_that_the_users_flags_replace(lcp, tmp_path, flags, says):
    words = ["-s", "de", "-t", "en", "-o", tmp_path / "run", "--method", "bpe", "--updates", 5, "--print"]
    lcp("train", write_glossed(tmp_path / "text"), *words, "--", *flags)
    assert any(line.startswith("chose") and says in line for line in lcp.messages), lcp.messages


@pytest.mark.parametrize(
    ("words", "alpha"),
    [
        ("--method lcp --updates 2000", ("2",)),
        ("--method lcp --updates 20", None),
        ("--method lcp --updates 2000 -- --batch-size 1", None),
        ("--method lcp --updates 2000 -- --rdrop-alpha 0", ("0",)),
        ("--method lcp --updates 2000 -- --criterion cross_entropy", None),
        ("--updates 2000", None),
    ],
)
def test_a_transformer_gets_r_drop_for_many_epochs(lcp, tmp_path, words, alpha):
    text, folder = write_glossed(tmp_path / "text"), tmp_path / "run"
    lcp("train", text, "-s", "de", "-t", "en", "-o", folder, "--print", *words.split())
    assert Run.load(folder).options().get("--rdrop-alpha") == alpha
    assert any("with R-Drop" in line for line in lcp.messages) == (alpha == ("2",))


@pytest.mark.parametrize(("pairs", "alpha"), [(4000, ("2",)), (7000, None)])
def test_r_drop_is_only_for_a_small_corpus(lcp, tmp_path, pairs, alpha):
    text, folder = write_glossed(tmp_path / "text", pairs), tmp_path / "run"
    lcp("train", text, "-s", "de", "-t", "en", "-o", folder, "--method=lcp", "--updates=100000", "--print")
    assert Run.load(folder).options().get("--rdrop-alpha") == alpha


@pytest.mark.parametrize(("minutes", "updates", "alpha"), [(1, 60, None), (5, 300, None), (50, 1500, ("2",))])
def test_r_drop_is_chosen_by_the_epochs_that_fit_at_its_own_pace(
    lcp, tmp_path, monkeypatch, minutes, updates, alpha
):
    def pace(folder, run, hardware):
        return 0.5 if "--rdrop-alpha" in run.options() else 1, 500

    monkeypatch.setattr("lcp_cy.runs.prepare.measure_pace", pace)
    monkeypatch.setattr("lcp_cy.methods.transformer.updates_an_epoch", lambda *given: 4)
    words = [
        "-s",
        "de",
        "-t",
        "en",
        "-o",
        tmp_path / "run",
        "--method",
        "lcp",
        "--minutes",
        minutes,
        "--print",
    ]
    lcp("train", write_glossed(tmp_path / "text"), *words)
    chosen = Run.load(tmp_path / "run")
    assert (chosen.updates, chosen.options().get("--rdrop-alpha")) == (updates, alpha)


@pytest.mark.parametrize("stored", [True, False])
def test_a_grown_corpus_holds_the_same_pairs_out(lcp, tmp_path, stored):
    for name, count in (("old", 200), ("new", 300)):
        pairs = glossed_pairs(count)[:: -1 if stored and name == "new" else 1]
        table = write(tmp_path / f"{name}-text" / "a.tsv", ["de\ten", *map("\t".join, pairs)])
        flags = ["--held-out-from", tmp_path / "old"] if name == "new" else []
        lcp("train", table, "-s", "de", "-t", "en", "-o", tmp_path / name, "--updates", 5, "--print", *flags)
        if not stored:  # as in a run of an earlier release
            (tmp_path / name / "held-out.json").unlink()
    old, new = (Run.load(tmp_path / name).text for name in ("old", "new"))
    assert [old[split] == new[split] for split in ("train", "valid", "test")] == [False, True, True]


@pytest.mark.parametrize(
    ("flags", "says"),
    [
        (["-o", "out", "--untranslated", "./out"], "two outputs"),
        (["--untranslated", "-"], "two outputs"),
        (["--lenpen", 1000], "--lenpen"),
        (["--lenpen", "nan"], "--lenpen"),
        (["--dictionary", "in"], "with de and en as its header"),
    ],
)
def test_translate_refuses(lcp, tmp_path, monkeypatch, flags, says):
    monkeypatch.chdir(tmp_path)
    lcp.fails("translate", FIXTURES / "v1" / "export", write(tmp_path / "in", ["ka"]), *flags, says=[says])
    assert [path.name for path in tmp_path.iterdir()] == ["in"]


def test_an_export_replaces_another_whole_and_knows_its_vocabulary(lcp, trained, tmp_path):
    given = shutil.copytree(FIXTURES / "v1" / "export", tmp_path / "given")
    write(given / "fr-en.slots.json", ["of an earlier run"])
    lcp("export", trained.folder, "--format", "ctranslate2", "-o", given)
    assert not (given / "fr-en.slots.json").exists()
    # At a cap that cuts every hypothesis off, both engines charge for </s>.
    rows = [PreparedFolder(given).codec("de").encode("x1 x2 x3 x4 x5 x6 x7.")]
    theirs, ours = (
        StoredWeights(path, True).engine().search(rows, 1, 3)[0][0]
        for path in (trained.folder / "model" / "final.pt", given)
    )
    assert (ours.pieces, ours.log_probability) == (
        theirs.pieces,
        pytest.approx(theirs.log_probability, abs=0.01),
    )
    shutil.copy(FIXTURES / "v1" / "export" / "shared_vocabulary.json", given)
    lcp.fails("translate", given, trained.text / "test.de", says=["shared_vocabulary.json"])


def test_the_users_own_scheduler_and_optimiser_train(trained, tmp_path):
    flags = ["--lr-scheduler", "inverse_sqrt", "--warmup-updates", 1, "--optimizer", "adam"]
    train(trained.text, tmp_path, "--method", "lcp", "--updates", 2, "--", *flags)
    assert "'_name': 'inverse_sqrt'" in (tmp_path / "train.log").read_text()


def test_damaged_weights_are_made_again(trained, tmp_path):
    text, folder = trained.copy(tmp_path)
    weights = bytearray((folder / "model" / "final.pt").read_bytes())
    weights[len(weights) // 2] ^= 0xFF
    (folder / "model" / "final.pt").write_bytes(weights)
    assert b"final.pt was cut off or damaged" in train(text, folder).stderr
    assert (folder / "test.en").read_bytes() == (trained.folder / "test.en").read_bytes()
    with zipfile.ZipFile(folder / "model" / "final.pt") as archive:
        assert archive.testzip() is None
