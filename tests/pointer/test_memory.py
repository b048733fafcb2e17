"""Approved translations come back, and no correction is lost."""

import html
import json
import re
import shutil

import pytest

from lcp_cy import read_lines
from lcp_cy.runs import Translator
from lcp_cy.runs.translate.approved.memory import Memory, commonest

from ..support import FIXTURES, lines_of, run, snapshot, worded, write

KNOWN = f"Der {worded(1, 0)} die {worded(2, 0)}"


@pytest.fixture
def folder(pointer_run, tmp_path):
    return shutil.copytree(pointer_run, tmp_path / "run")


def test_the_corpus_comes_back_but_not_the_users_test_set(lcp, pointer_run):
    text = pointer_run.parent / "text"
    rows = list(map(json.loads, lines_of(lcp("translate", pointer_run, text / "train.de", "--json"))))
    left_out = {
        int(line.split("\t")[1])
        for line in list(read_lines(pointer_run / "left-out.tsv"))[1:]
        if line.startswith("train.")
    }
    for number, (row, target) in enumerate(zip(rows, read_lines(text / "train.en"), strict=True), 1):
        assert number in left_out or (row["translation"], row["memory"]) == (target, True)
    assert len(left_out) < 20
    assert not any(
        review.memory for review in Translator.load(pointer_run).review(read_lines(text / "test.de"))
    )


@pytest.mark.parametrize(
    ("source", "wanted"),
    [
        ("Geh weg.", "Go away."),
        ("geh  weg", "go away"),
        ("Geh weg?", None),
        ("Geh nicht weg.", None),
        ("Ja.", "Yes."),
        ("ja", "yeah"),
    ],
)
def test_only_a_first_capital_and_a_full_stop_may_differ(source, wanted):
    memory = Memory()
    memory.add(
        commonest([("Geh weg.", "Leave."), *[("Geh weg.", "Go away.")] * 2, ("ja", "yeah"), ("Ja", "Yes")])
    )
    assert memory.translation(source) == wanted


def test_a_correction_keeps_its_lines_layout_and_a_lacking_term_is_named(pointer_run, tmp_path):
    translator = Translator.load(pointer_run)
    translator.add_corrections([(f"{KNOWN}.", "Our words.")])
    assert translator.translate([f"   {KNOWN}.", f"\\v 3 {KNOWN}."]) == ["   Our words.", "\\v 3 Our words."]
    translator.use_dictionary(
        write(tmp_path / "terms.tsv", ["de\ten\tnote", f"{worded(1, 0)}\tterm\ta comment"])
    )
    assert [(one.kind, one.text) for one in translator.review([f"{KNOWN}."])[0].warnings] == [
        ("term", worded(1, 0))
    ]


def test_the_later_correction_wins_whichever_folder_has_it(lcp, folder, tmp_path):
    export = tmp_path / "export"
    for number, place in enumerate([folder, folder, export, folder]):
        lcp("correct", place, write(tmp_path / "a.tsv", ["de\ten", f"ka mo\tVersion {number}"]))
        lcp("export", folder, "-o", export)
        assert Translator.load(export).translate(["ka mo"]) == [f"Version {number}"]


@pytest.mark.parametrize("version", [1, 2])
def test_stored_corrections_open_and_grow(lcp, tmp_path, version):
    export = shutil.copytree(FIXTURES / "pointer-v1" / "export", tmp_path / "export")
    shutil.copy(FIXTURES / "corrections" / f"v{version}.tsv", export / "corrections.tsv")
    lcp("correct", export, write(tmp_path / "a.tsv", ["de\ten", "mo ka\tNew."]))
    assert Translator.load(export).translate(["ka mo", "=1 ka", "mo ka"]) == ["Later.", '=2 "so"', "New."]
    write(export / "corrections.tsv", ["de\ten"])
    assert not Translator.load(export).review(["ka mo"])[0].memory


def test_a_catalogue_goes_out_and_comes_back(lcp, folder, tmp_path):
    text = f'msgid "&{KNOWN}"\nmsgstr ""\n\nmsgid "ka mo"\nmsgstr ""\n'
    draft = lcp("translate", folder, write(tmp_path / "a.po", [text])).decode()
    lcp.fails("correct", folder, write(tmp_path / "b.po", [draft]), says=["no finished translation"])
    edited = re.sub('msgstr ".*"', 'msgstr "Our &words"', draft.replace("#, fuzzy\n", "", 1))
    lcp("correct", folder, write(tmp_path / "b.po", [edited]))
    assert "msgid and msgstr" in lcp.messages[0]
    assert [
        review.memory and review.translation for review in Translator.load(folder).review([KNOWN, "ka mo"])
    ] == ["Our words", False]
    header = 'msgid ""\nmsgstr "Language: fr\\n"\n'
    lcp.fails("correct", folder, write(tmp_path / "c.po", [header, edited]), says=["fr as its target"])


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
def test_an_edit_on_the_review_page_reaches_correct(lcp, folder, tmp_path):
    lines, page = [f"{KNOWN}.", f'={KNOWN} "zworbelt" </script>.', f"{KNOWN} ka."], tmp_path / "page.html"
    lcp("translate", folder, write(tmp_path / "in", lines[:2]), "--review", page)
    user = """<pre id="saved"></pre><script>
        filter.value = "unknown"; filter.dispatchEvent(new Event("change"));
        document.querySelector("tbody tr:not([hidden]) .target").focus();
        document.execCommand("selectAll"); document.execCommand("insertText", false, '-Our "own" <b>words');
        HTMLAnchorElement.prototype.click = async function () {
            saved.textContent = await (await fetch(this.href)).text();
        };
        save.click();</script>"""
    page.write_text(page.read_text("utf-8") + user, "utf-8")
    flags = (
        "--headless",
        "--no-sandbox",
        f"--user-data-dir={tmp_path / 'profile'}",
        "--virtual-time-budget=5000",
    )
    shown = run("chromium", *flags, "--disable-background-networking", "--dump-dom", page).stdout.decode()
    lcp(
        "correct",
        folder,
        write(tmp_path / "edited.tsv", [html.unescape(re.search('(?s)"saved">(.*?)</pre>', shown)[1])]),
    )
    found = [review.memory and review.translation for review in Translator.load(folder).review(lines)]
    assert found == [False, '-Our "own" <b>words', False]


@pytest.mark.parametrize("flag", ["-o", "--review", "--untranslated"])
def test_no_output_replaces_a_file_of_the_model(lcp, folder, tmp_path, flag):
    lcp("export", folder, "-o", export := tmp_path / "export")
    source, before = write(tmp_path / "in", [KNOWN]), snapshot(tmp_path)
    needed = (
        [path for path in snapshot(export) if path.suffix != ".lock"],
        [*snapshot(folder / "model"), folder / "run.json"],
    )
    for model, paths in zip((export, folder), needed, strict=True):
        for path in paths:
            lcp.fails("translate", model, source, flag, path, says=["the model's own files"])
    assert snapshot(tmp_path) == before
    lcp("translate", folder, source, flag, folder / "new.txt")
