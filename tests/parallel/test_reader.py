"""Corpora as people have them."""

import csv
import gzip
import io
import json
from xml.sax.saxutils import escape

import pytest

from lcp_cy import LcpError
from lcp_cy.parallel import TableOptions, read_data

from ..support import write

PAIRS = [
    ("The river is wide, and it is deep.", "Omugga mugazi; era muwanvu nnyo."),
    ('"Stop now, please," she said to us', 'Yatugamba nti "muyimirire kati"'),
    ('"We go there in the morning', '"Tugendayo ku makya ennyo ddala'),
    ('and we come back at night."', 'ne tukomawo ekiro ddala mu kiro."'),
    ("=1+1 is a sum & <b> is a tag", "ŋ, ê ne \u2028 bya kuwandiika"),
]


def table(rows, **options):
    csv.writer(text := io.StringIO(), **options).writerows(rows)
    return text.getvalue()


def memory(units, head='<?xml version="1.0" encoding="UTF-8"?>'):
    return (
        f"{head}\n<tmx><header/><body>\n" + "".join(f"<tu>{unit}</tu>\n" for unit in units) + "</body></tmx>"
    )


def unit(*texts):
    return "".join(f'<tuv xml:lang="{lang}"><prop>no</prop><seg>{text}</seg></tuv>' for lang, text in texts)


def read(tmp_path, name, content, **options):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    said = []
    split = read_data(tmp_path / name, "en", "lug", TableOptions(**options), said.append).splits["train"]
    return list(zip(*split.sides, strict=True)), [place.line for place in split.places], said


UNITS = [unit(("lug", escape(b)), ("EN-GB", escape(a)), ("fr", "non")) for a, b in PAIRS]
FORMS = {
    "bare.tsv": ("en\tlug\n" + "".join(f"{a}\t{b}\n" for a, b in PAIRS), 2),
    "quoted.tsv": (table([("lug", "en"), *(pair[::-1] for pair in PAIRS)], delimiter="\t"), 2),
    "all.csv": (table([("source", "target"), *PAIRS], quoting=csv.QUOTE_ALL), 2),
    "sheet.csv": (
        table(
            [["Our corpus", "", ""], [], ["No", "LUG", "en-GB"], *([7, b, a] for a, b in PAIRS), [""] * 3],
            delimiter=";",
        ).encode("utf-8-sig"),
        4,
    ),
    "wide.txt": (
        table([("text_en", "notes", "lug_Latn"), *((a, "ok", b) for a, b in PAIRS)]).encode("utf-16"),
        2,
    ),
    "spelled.csv": (table([("Luganda", "English"), *(pair[::-1] for pair in PAIRS)]), 2),
    "numbered.csv.gz": (gzip.compress(table([(1, *pair) for pair in PAIRS]).encode()), 1),
    "a.lug-en.tsv": (table([pair[::-1] for pair in PAIRS], delimiter="\t"), 1),
    "hub.json": (
        "".join(json.dumps({"id": 1, "translation": {"en": a, "lug": b}}) + "\n" for a, b in PAIRS),
        1,
    ),
    "top.jsonl": (
        "\n" + "\r\n".join(json.dumps({"lug": b, "en": a}, ensure_ascii=False) for a, b in PAIRS),
        2,
    ),
    "list.json": ("[\n" + ",\n".join(json.dumps({"en": a, "lug": b}) for a, b in PAIRS) + "\n]\n", 2),
    "plain.tmx": (memory(UNITS), 3),
    "wide.tmx": (memory(UNITS).encode("utf-16"), 3),
    "saved again.tmx": (memory(UNITS, '<?xml version="1.0" encoding="UTF-16"?>'), 3),
}


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_pairs_with_their_lines(tmp_path, name):
    content, first = FORMS[name]
    assert read(tmp_path, name, content)[:2] == (PAIRS, list(range(first, first + len(PAIRS))))


def test_two_bare_quotation_marks_swallow_no_row_and_a_wrapped_cell_may_have_lines(tmp_path):
    assert read(tmp_path, "a.tsv", 'en\tlug\n"a\tb\nc"\td\n')[0] == [('"a', "b"), ('c"', "d")]
    assert read(tmp_path, "a.tsv", 'en\tlug\na\t"b\nc"\nd\te\n')[:2] == ([("a", "b c"), ("d", "e")], [2, 4])


def test_a_guess_names_the_option_that_settles_it(tmp_path):
    text = '"Go home."\tGenda eka.\nCome here.\tJjangu wano.\n'
    pairs, _, (quotes, columns) = read(tmp_path, "a.tsv", text)
    assert (pairs[0][0], "--quotes spreadsheet" in quotes, "--columns 2,1" in columns) == (
        '"Go home."',
        True,
        True,
    )
    settled = read(tmp_path, "a.tsv", text, columns=("2", "1"), quotes="spreadsheet")
    assert (settled[0][0], settled[2]) == (("Genda eka.", "Go home."), [])
    assert (
        read(tmp_path, "a.csv", table([("Ganda", "Anglais"), *PAIRS]), columns=("ganda", "Anglais"))[0]
        == PAIRS
    )


def test_a_memory_loses_its_markup_and_mixes_regions(tmp_path):
    units = [
        unit(
            ("en-US", 'a <bpt i="1">&lt;b></bpt><hi>big</hi><ept i="1">&lt;/b></ept>\n  dog'),
            ("lug", "embwa"),
        ),
        unit(("en-GB", "cat")),
    ]
    assert read(tmp_path, "a.tmx", memory(units))[0] == [("a big dog", "embwa"), ("cat", "")]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.tsv", "en\tlug\na\tb\nc\td\te\n", "line 3: 3 cells"),
        ("a.csv", 'en,lug\na,b\n"c, d,e\nf,g\n', "line 3: a cell opens"),
        ("a.tsv", "en\tsw\na\tb\n", "line 1: found 'en', 'sw', but not lug.*--columns"),
        ("a.tsv", "en-GB\ten-US\tlug\na\tb\tc\n", "'en-GB' or 'en-US'.*--columns"),
        ("a.csv", table([("Ours", "Theirs"), *PAIRS]), "line 1.*header or a pair.*--columns"),
        ("a.tsv", "a b.\tc d.\te f.\n", "3 columns of text.*--columns"),
        ("a.csv", "a.,b.;c.\nd.,e.;f.\n", "--delimiter"),
        ("a.tsv", "en\tlug\n", "empty"),
        ("a.tsv", b"en\tlug\n\xe9\ta\n", "line 2.*--encoding"),
        ("a.json", '{"en": "a", "lug": "b"}\n{"en": "a", "lug"\n', "line 2: not JSON"),
        ("a.json", '{"en": "a", "lug": ["b"]}\n', "line 1.*not text"),
        ("a.json", '{"en": "a", "lug": "\\ud800"}\n', "line 1.*surrogate"),
        ("a.json", '{"en": "a", "fr": "b"}\n', "'en', 'fr', but not lug"),
        ("a.tmx", memory(UNITS)[:-30], "line 7: not XML"),
        (
            "a.tmx",
            memory([unit(("en", "&x;"), ("lug", "b"))], '<!DOCTYPE tmx [<!ENTITY x SYSTEM "a.tmx">]>'),
            "line 3: an entity is defined outside",
        ),
        ("train.en", "a\n", "one side of a corpus"),
    ],
)
def test_bad_input_names_the_file_the_line_and_the_cause(tmp_path, name, content, message):
    with pytest.raises(LcpError, match=f"{name}.*{message}"):
        read(tmp_path, name, content)


def test_no_file_of_a_folder_is_passed_over_in_silence(tmp_path):
    for name in ("train10", "train", "train2", "dev", "valid", "devtest", "corpus"):
        for lang in ("en", "lug"):
            write(tmp_path / f"{name}.{lang}", [f"{name} {lang}"])
    write(tmp_path / "train-more.tsv", ["en\tlug", "more\tmore"])
    for name in ("test.en", "train.en-fr.tsv", "train.en.gz", "README.md"):
        write(tmp_path / name, ["text"])
    splits = read_data(tmp_path, "en", "lug", say=(said := []).append).splits
    assert splits["train"].sources == ["train en", "more", "train2 en", "train10 en"]
    assert (splits["valid"].targets, splits["test"].targets) == (["valid lug"], None)
    unread = "corpus.en, corpus.lug, dev.en, dev.lug, devtest.en, devtest.lug, train.en-fr.tsv, train.en.gz. "
    assert len(said) == 1 and f"not read: {unread}" in said[0]
    (tmp_path / "train2.lug").unlink()
    with pytest.raises(LcpError, match="train2.en has no lug side"):
        read_data(tmp_path, "en", "lug")
