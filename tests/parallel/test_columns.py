"""The wrong text is never read in silence."""

import json
import random

import pytest

from lcp_cy import LcpError
from lcp_cy.parallel import check, read_data
from lcp_cy.parallel.formats.columns import one_cell
from lcp_cy.runs.data.training_data import TrainingData

from ..support import worded_pairs, write
from .test_checks import corpus
from .test_reader import memory, read, table, unit

PAIRS = worded_pairs(12)


@pytest.mark.parametrize(
    ("name", "header", "row"),
    [
        ("a.csv", "source,English,Luganda", "bible,{a},{b}"),
        ("a.csv", "en_id,lug_text,en_text", "a{n},{b},{a}"),
        ("a.csv", "No,en_id,Ganda,Anglais", "{n},{n},{b},{a}"),
        ("a.csv", "sourceLang,targetLang,sourceString,targetString", "en,lug,{a},{b}"),
        ("a.csv", "src_lang,tgt_lang,src,tgt", "lug,en,{b},{a}"),
        ("a.csv", "English (en),title_lug", "{a},{b}"),
        ("train.lug-en.csv", "source,target", "{b},{a}"),
        ("a.csv", "", "en,lug,{a},{b}"),
        ("a.jsonl", "", '{{"sourceLang": "en", "targetLang": "lug", "source": "{a}", "target": "{b}"}}'),
    ],
)
def test_the_text_is_found_among_other_columns(tmp_path, name, header, row):
    lines = [header, *(row.format(a=a, b=b, n=n) for n, (a, b) in enumerate(PAIRS))]
    try:
        assert read(tmp_path, name, "\n".join(lines))[0] == PAIRS
    except LcpError as error:
        assert not header and "--columns" in str(error)


def test_two_readings_name_the_option(tmp_path):
    for rows in (
        [("source", "lug", "text"), *((f"From {a}", b, a) for a, b in PAIRS)],
        [
            ("sourceLang", "source", "target"),
            *(("en" if n else "lug", *pair) for n, pair in enumerate(PAIRS)),
        ],
    ):
        with pytest.raises(LcpError, match="--columns"):
            read(tmp_path, "a.csv", table(rows))


def test_a_pair_is_no_header_and_check_says_what_it_read(lcp, tmp_path):
    path = write(tmp_path / "a.tsv", ["De acuerdo.\tEs ist gut.", *map("\t".join, PAIRS)])
    said = lcp("check", path, "-s", "es", "-t", "de").decode()
    assert "13 pairs" in said and "es is column 1, and starts: De acuerdo." in said
    assert json.loads(lcp("check", path, "-s", "es", "-t", "de", "--json"))["columns"] == {
        "a.tsv": ["1", "2"]
    }


def test_a_cell_of_many_spaces_is_read_in_one_pass():
    assert one_cell(f"a{' ' * 400_000}b \r\n\n c") == f"a{' ' * 400_000}b c"


@pytest.mark.parametrize("name", ["", "News.en-lug", "News.en-lug.lug"])
def test_an_opus_download(tmp_path, name):
    for lang, side in zip(("en", "lug"), zip(*PAIRS, strict=True), strict=True):
        write(tmp_path / f"News.en-lug.{lang}", side)
    write(tmp_path / "News.en-lug.xml", ["<cesAlign/>"])
    assert (
        list(zip(*read_data(tmp_path / name, "en", "lug", say=print).splits["train"].sides, strict=True))
        == PAIRS
    )


def test_a_memorys_codes_variants_and_scripts(tmp_path):
    text = "dog<ph>&lt;br/></ph>sleeps <ph>%s</ph> <bpt>&lt;b></bpt>W<ept>&lt;/b></ept>ell<ph/>."
    units = [unit(("en", text), ("lug", "a"), ("lug", "b"), ("fr", "x"), ("fr", "y"))]
    assert read(tmp_path, "a.tmx", memory(units))[0] == [
        ("dog sleeps %s Well.", "a"),
        ("dog sleeps %s Well.", "b"),
    ]
    for lang, tags in (("sr", ["sr-Latn", "sr-Cyrl"]), ("zh", ["zh-CN", "zh-Hant"])):
        write(tmp_path / "b.tmx", [memory(unit(("en", "a"), (tag, "b")) for tag in tags)])
        with pytest.raises(LcpError, match="--columns"):
            read_data(tmp_path / "b.tmx", "en", lang)


def test_suspect_pairs_are_left_out_but_swapped_ones_only_when_asked(tmp_path):
    train, letters = worded_pairs(600), random.Random(1)
    train[9], train[19] = train[9][::-1], (train[19][0], train[300][0])
    train[29] = (train[29][0], " ".join("".join(letters.choices("qxyz", k=6)) for _ in range(7)))
    train[39], train[50] = (train[39][0], f"{train[39][1]} &apos;"), ("<range>", train[50][1])
    text = read_data(
        corpus(tmp_path, train=train, valid=worded_pairs(5, 1), test=worded_pairs(5, 2)), "de", "en"
    )
    checked = check(text)
    expected = {
        9: "swapped",
        19: "wrong-language",
        29: "wrong-language",
        39: "escaped",
        49: "merged-verses",
        50: "merged-verses",
    }
    assert checked.suspect == expected
    usual, strict = (
        {place.line - 1 for place in TrainingData(text, checked).select(False, None, on).left_out}
        for on in (False, True)
    )
    assert expected.keys() <= strict and expected.keys() - usual == {9}
