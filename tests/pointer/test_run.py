"""`pointer` through the real commands: training, translating, reviewing and correcting."""

import json
import re
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
import torch

from lcp_cy import read_lines
from lcp_cy.runs import Translator

from ..plugin.running import forked, tagged
from ..runs.test_train import train
from ..support import FIXTURES, lines_of, run, snapshot, unspaced_lines, worded, write, write_parallel

NO_TORCH = (
    "import sys; sys.modules['torch'] = sys.modules['fairseq'] = None; "
    "from lcp_cy.cli import main; sys.exit(main())"
)
KNOWN = f"Der {worded(1, 0)} die {worded(2, 0)}"


def without_torch(*words, **options):
    return run(sys.executable, "-c", NO_TORCH, *words, **options)


@pytest.fixture
def export(lcp, pointer_run, tmp_path):
    lcp("export", pointer_run, "-o", tmp_path / "given")
    return tmp_path / "given"


def test_it_learns_forms_that_word_for_word_cannot(pointer_run):
    scores = json.loads((pointer_run / "scores.json").read_bytes())["test"]
    assert scores["bleu"] > max(60, scores["word_for_word_bleu"] + 20)


def test_a_run_and_its_export_translate_alike_without_torch_and_line_by_line(pointer_run, export):
    sources, expected = pointer_run.parent / "text" / "test.de", list(read_lines(pointer_run / "test.en"))
    for folder in (pointer_run, export):
        assert lines_of(without_torch("translate", folder, sources).stdout) == expected
    translator = Translator.load(export)
    assert [translator.translate([line])[0] for line in read_lines(sources)] == expected
    assert not list(export.glob("*.pt"))


def test_what_cannot_be_done_gets_one_line(lcp, pointer_run, export, tmp_path):
    lcp.fails(
        "export", pointer_run, "--format", "ctranslate2", "-o", tmp_path / "x", says=["--format standalone"]
    )
    source = write(tmp_path / "in", ["ka"])
    for words in (
        ["translate", source, "--json"],
        ["translate", source, "--review", tmp_path / "a"],
        ["correct", source],
    ):
        lcp.fails(words[0], FIXTURES / "v1" / "export", *words[1:], says=["--method pointer"])
    (export / "weights.npz").write_bytes((export / "weights.npz").read_bytes()[:9999])
    lcp.fails("translate", export, source, says=["weights.npz is cut off"])


def test_a_dictionary_gives_candidates_in_training_and_wins_in_translating(lcp, pointer_run, tmp_path):
    listed = range(121, 135)  # which only the dictionary has
    reviews = Translator.load(pointer_run).review(f"L'{worded(number, 0)}." for number in listed)
    chosen = {worded(number, 1): review.words[1] for number, review in zip(listed, reviews, strict=True)}
    assert all(entry in (word.text, *word.alternatives) for entry, word in chosen.items())
    assert sum(entry == word.text for entry, word in chosen.items()) >= 10
    long = " ".join(worded(number, 0) for number in range(10))
    entries = [
        f"{worded(1, 0)}\tour term",
        f"{worded(3, 0)}, {worded(4, 0)}\tCOMMA",
        f"{long}\tLONG",
        "qqq\t2",
        "COVID-19\tvirus",
    ]
    words = write(tmp_path / "words.tsv", ["German\tEnglish", *entries])
    lcp("export", pointer_run, "--format", "standalone", "-o", tmp_path / "given", "--dictionary", words)
    assert "'qqq'" in lcp.warnings[0]
    lines = [f"{KNOWN}.", f"Die {worded(3, 0)}, {worded(4, 0)}.", long, "Der qqq COVID-19."]
    found = Translator.load(tmp_path / "given").translate(lines)
    assert [word in line for word, line in zip(["ur term", "COMMA", "LONG", "qqq"], found, strict=True)] == [
        True
    ] * 4
    assert "virus" in found[3] and "2" not in found[3]


def test_a_review_has_sources_probabilities_and_warnings(lcp, pointer_run, tmp_path):
    lines = [f"{KNOWN}.", f"  - DIE {worded(5, 0).upper()}\xad zworbelt <script>x</script>. {KNOWN}.", ""]
    source = write(tmp_path / "in", lines)
    rows = list(map(json.loads, lines_of(lcp("translate", pointer_run, source, "--json"))))
    plain = lines_of(lcp("translate", pointer_run, source, "--review", tmp_path / "page.html"))
    assert [(row["source"], row["translation"]) for row in rows] == list(zip(lines, plain, strict=True))
    for row in rows[:2]:
        (word,) = (word for word in row["words"] if word["text"].lower().startswith(worded(2, 1)))
        assert row["source"][slice(*word["span"])] == worded(2, 0) and 0.3 < word["probability"] <= 1
    assert rows[0]["warnings"] == []
    assert {"kind": "unknown", "text": "zworbelt", "span": [16, 24]} in rows[1]["warnings"]
    assert "warning: 2 (1 in all;" in lcp.messages[-1]
    page = (tmp_path / "page.html").read_text()
    assert "<script>x" not in page and re.search('<mark class="unknown"[^>]*>zworbelt</mark>', page)


def test_a_name_that_starts_a_sentence_keeps_its_capital_and_gets_no_warning(pointer_run):
    (review,) = Translator.load(pointer_run).review([f"Zworbelt der {worded(1, 0)}."])
    assert "Zworbelt" in review.translation and review.warnings == []


def test_a_word_that_nothing_translates_gets_a_warning(pointer_run, monkeypatch):
    monkeypatch.setattr("lcp_cy.methods.pointer.search.REWARD", -9)  # so that it stops early
    (review,) = Translator.load(pointer_run).review(
        [" ".join(f"der {worded(n, 0)}" for n in range(14)) + "."]
    )
    missing = {worded(n, 0) for n in range(14) if worded(n, 1) not in review.translation.lower()}
    dropped = {warning.text for warning in review.warnings if warning.kind == "dropped"} - {"der"}
    assert dropped == missing != set()


def test_corrections_come_back_teach_words_and_can_be_undone(export, tmp_path):
    pairs = [(f"Der {worded(n, 0)} die zwirbel.", f"Mi quoggle ta {worded(n, 1)}n.") for n in (1, 2, 3)]
    lines = [*(source for source, _ in pairs), f"Der {worded(9, 0)} die zwirbel.", "=1 ka"]
    before, files = Translator.load(export).translate(lines), snapshot(export)
    tables = [[(lines[0], "Earlier.")], *([pair] for pair in pairs[1:]), [("=1 ka", '=2 "so"')]]
    paths = [write(tmp_path / f"{n}.tsv", ["de\ten", *map("\t".join, rows)]) for n, rows in enumerate(tables)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda path: without_torch("correct", export, path), paths))
    without_torch("correct", export, write(tmp_path / "last.tsv", ["\t".join(pairs[0])]))
    *same, new, formula = Translator.load(export).translate(lines)
    assert same == [target for _, target in pairs] and "quoggle" in new and formula == '=2 "so"'
    assert not re.search('(?m)(^|\t)"?=', (export / "corrections.tsv").read_text())
    assert Translator.load(export).translate([f"{lines[1]} {lines[2]}"]) == [f"{same[1]} {same[2]}"]
    (export / "corrections.tsv").unlink()
    shown = {path: data for path, data in snapshot(export).items() if "corrections" not in path.name}
    assert Translator.load(export).translate(lines) == before and shown.items() <= files.items()


def test_an_export_takes_a_runs_corrections_along_and_keeps_its_own(lcp, pointer_run, export, tmp_path):
    folder = shutil.copytree(pointer_run, tmp_path / "run")
    lcp("correct", folder, write(tmp_path / "a.tsv", ["ka mo\tOne."]))
    lcp("correct", export, write(tmp_path / "b.tsv", ["mo ka\tTwo."]))
    lcp("export", folder, "--format", "standalone", "-o", export)
    assert Translator.load(export).translate(["ka mo", "mo ka"]) == ["One.", "Two."]
    assert b"train: 2 pairs" in lcp("check", export / "corrections.tsv", "-s", "de", "-t", "en")


def test_plain_fairseq_trains_resumes_exactly_and_generates(pointer_run, tmp_path):
    text = shutil.copytree(pointer_run.parent / "text", tmp_path / "text")
    flags = (
        "-s de -t en --lcp-pointer --arch lcp_pointer --criterion lcp_pointer --optimizer lcp_muon --lr 0.006"
    )
    flags = [*flags.split(), "--max-tokens", 300, "--pointer-width", 16, "--cpu", "--no-epoch-checkpoints"]
    for name, lengths in (("whole", [30]), ("parts", [11, 30])):
        for updates in lengths:
            forked("train", text, *flags, "--max-update", updates, "--save-dir", tmp_path / name).succeeded()
    whole, parts = (
        torch.load(tmp_path / name / "checkpoint_last.pt", weights_only=False)["model"]
        for name in ("whole", "parts")
    )
    assert all(torch.equal(whole[name], parts[name]) for name in whole)
    checkpoint = tmp_path / "whole" / "checkpoint_last.pt"
    generated = tagged(forked("generate", text, "--path", checkpoint, "--cpu", "--beam", 4).succeeded(), "D")
    assert generated == Translator.load(checkpoint, whole_lines=True).translate(read_lines(text / "test.de"))
    assert (
        "--arch lcp_pointer"
        in forked("train", text, *flags, "--criterion", "cross_entropy", "--no-save").refusal()
    )


def test_text_without_spaces_and_one_model(tmp_path):
    text = write_parallel(tmp_path / "text", 300)
    for seed, (split, count) in enumerate({"train": 300, "valid": 11, "test": 13}.items()):
        write(text / f"{split}.en", unspaced_lines(count, seed))
    train(text, tmp_path / "run", "--method", "pointer:without=ensemble", "--updates", 30)
    assert " " not in (tmp_path / "run" / "test.en").read_text()
    assert json.loads((tmp_path / "run" / "scores.json").read_bytes())["test"]["chrf"] > 40
    assert not (tmp_path / "run" / "model" / "member2").exists()


def test_the_first_version_of_its_export_translates_as_it_always_did():
    expected = json.loads((FIXTURES / "pointer-v1" / "translations.json").read_bytes())
    assert Translator.load(FIXTURES / "pointer-v1" / "export").translate(expected) == list(expected.values())


def test_the_second_version_of_a_run_and_its_lexicon_opens_with_its_memory():
    expected = json.loads((FIXTURES / "pointer-v2" / "translations.json").read_bytes())
    reviews = Translator.load(FIXTURES / "pointer-v2" / "run").review(list(expected))
    assert [[review.translation, review.memory] for review in reviews] == list(expected.values())
