"""A dictionary, and monolingual text."""

import warnings
from dataclasses import replace

import pytest

from lcp_cy import LcpError, LcpWarning, read_lines
from lcp_cy.parallel import TableOptions
from lcp_cy.runs import Translator
from lcp_cy.runs.data.dictionary import read_dictionary
from lcp_cy.runs.data.monolingual import Monolingual
from lcp_cy.runs.data.training_data import Additions, TrainingData

from ..support import run, worded, worded_pairs, write, write_glossed
from .test_train import refusal, train

ENTRIES = [(worded(number, 0), worded(number, 1)) for number in range(140, 160)]


@pytest.fixture
def text(tmp_path):
    return write_glossed(tmp_path / "text", pairs=worded_pairs)


def material(text, **files):
    return TrainingData.read(text, ("de", "en"), TableOptions(), **files)


def test_a_word_may_have_several_translations(tmp_path):
    path = write(
        tmp_path / "words.csv", ["en,de", "dog; hound,Hund", '"yes, please",ja bitte', ",leer", "cur,Hund"]
    )
    with pytest.warns(LcpWarning, match="empty side are left out: 1, the first on line 4"):
        entries = read_dictionary(path, ("de", "en"))
    assert entries == [("Hund", "dog"), ("Hund", "hound"), ("ja bitte", "yes, please"), ("Hund", "cur")]


def test_swapped_columns_are_refused(text, tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        material(text, dictionary=write(tmp_path / "a.tsv", map("\t".join, ENTRIES)))
    with pytest.raises(LcpError, match="b.tsv: its columns look swapped.*--dictionary-columns"):
        material(text, dictionary=write(tmp_path / "b.tsv", (f"{b}\t{a}" for a, b in ENTRIES)))
    assert material(text, dictionary=tmp_path / "b.tsv", dictionary_columns=("2", "1")).dictionary == ENTRIES


@pytest.mark.parametrize("side", [0, 1])
def test_text_in_the_wrong_language_is_refused(text, tmp_path, side, caplog):
    given = material(text, monolingual=write(tmp_path / "more", [pair[side] for pair in worded_pairs(50, 9)]))
    caplog.set_level("INFO", "lcp_cy")
    if side == 0:
        with pytest.raises(LcpError, match=r"does not look like en.*--keep-monolingual"):
            Additions.of(given, given.select(False, None), 20)
        given = replace(given, keeps_monolingual=True)
    Additions.of(given, given.select(False, None), 20)
    assert "20 monolingual lines, drawn from 50" in caplog.messages[-1]


def test_a_sample_comes_from_the_whole_file_and_has_no_held_out_line(tmp_path):
    found = Monolingual.read(write(tmp_path / "more", ["a  b", "", *range(1000)]), ["a b"], 100, None)
    assert list(found.left_out.items()) == [(("more", 1), "held-out-in-train"), (("more", 2), "empty")]
    assert len(set(found.lines)) == 100 and 35 < sum(int(line) >= 500 for line in found.lines) < 65


def test_a_run_takes_both_and_its_translator_a_dictionary(text, tmp_path):
    folder, words = tmp_path / "run", write(tmp_path / "words.tsv", map("\t".join, ENTRIES))
    more = write(tmp_path / "more", [target for seed in (2, 9) for _, target in worded_pairs(13, seed)])
    train(text, folder, "--updates", 20, "--dictionary", words, "--monolingual", more)
    assert (folder / "left-out.tsv").read_text().count("more\t") == 13
    assert ENTRIES[-1][1] in Translator.load(folder).translate([ENTRIES[-1][0]])[0]
    flags = ["--dictionary", write(tmp_path / "own.tsv", [f"{ENTRIES[-1][0]}\tour term"])]
    flags += ["--untranslated", tmp_path / "left"]
    ended = run("lcp-dropout", "translate", folder, *flags, input=f"{ENTRIES[-1][0]} qqq qqq\n".encode())
    assert b"our term" in ended.stdout and b"among them: 2" in ended.stderr
    assert list(read_lines(tmp_path / "left")) == ["qqq\t2"]
    assert "--dictionary was given" in refusal(train(text, folder, "--monolingual", more, check=False))


def test_a_transformer_refuses_what_it_cannot_use(lcp, text, tmp_path):
    status, _ = lcp.attempt(
        "train",
        text,
        "-s",
        "de",
        "-t",
        "en",
        "-o",
        tmp_path / "run",
        "--method",
        "bpe",
        "--monolingual",
        text / "test.en",
    )
    assert status == 1 and "--monolingual goes with --method pointer" in lcp.messages[-1]
