"""Each format comes back as itself, judged by other programs' parsers."""

import csv
import shutil

import polib
import pytest
import srt
from markdown_it import MarkdownIt

from ..support import run, worded, write

A, B, C = (f"der {worded(start, 0)} die {worded(start + 1, 0)}" for start in (0, 3, 6))
HEADER = (
    'msgid ""\nmsgstr "Content-Type: text/plain; charset=UTF-8\\n'
    'Plural-Forms: nplurals=3; plural=n%3;\\n"\n\n'
)


@pytest.fixture
def translated(lcp, export, tmp_path):
    def translate(name, text, *flags):
        lcp("translate", export, write(tmp_path / name, [text]), "-o", tmp_path / "out", *flags)
        return (tmp_path / "out").read_text()

    return translate


def test_a_catalogue(translated, tmp_path):
    text = (
        f'{HEADER}#: a.c:7\n#, c-format\nmsgid "{A} %d \\"%s\\".\\n"\nmsgstr ""\n\n'
        f'msgid "{B}"\nmsgstr "Ours"\n\n'
    )
    text += (
        f'#, c-format\nmsgctxt "menu"\nmsgid "%d {A}"\nmsgid_plural "%d {C}"\nmsgstr[0] ""\nmsgstr[1] ""\n'
    )
    first, second, third = polib.pofile(translated("a.PO", text))
    assert (
        first.fuzzy
        and first.occurrences == [("a.c", "7")]
        and first.msgstr.endswith("\n")
        and A not in first.msgstr
    )
    assert (second.msgstr, second.fuzzy, third.msgctxt) == ("Ours", False, "menu")
    assert [form.count("%d") for form in third.msgstr_plural.values()] == [1, 1, 1]
    assert translated("a.po", text, "--format", "text").count("\n") == text.count("\n") + 1
    if shutil.which("msgfmt"):
        translated("a.po", text)
        run("msgfmt", "--check-format", "--use-fuzzy", "-o", tmp_path / "a.mo", tmp_path / "out")


def test_subtitles(translated):
    text = (
        f"1\n00:00:01,000 --> 00:00:02,500\n{A}\n{B}\n\n"
        f"7\n00:01:00,000 --> 00:01:02,000\n- <i>{A}</i>\n- {C}\n"
    )
    before, after = (list(srt.parse(one)) for one in (text, translated("a.srt", text)))
    assert [(cue.index, cue.start, cue.end) for cue in after] == [
        (cue.index, cue.start, cue.end) for cue in before
    ]
    assert after[0].content.split() == translated("a.txt", f"{A} {B}").split()
    assert [line[:2] for line in after[1].content.split("\n")] == ["- "] * 2 and "</i>" in after[1].content
    head = f"WEBVTT\n\nNOTE {A}\n\nintro\n00:01.000 --> 00:02.000 align:start\n"
    assert translated("a.vtt", f"{head}{B}") == head + translated("a.txt", B)


def test_markdown(translated):
    text = (
        f"---\ntitle: {A}\n---\n# {A}\n\n> {A} *{B}*\n> [{C}](http://x.org/{C[4:10]}) `{A}`  \n> {B}\n\n"
        f"1. {A} [ref]\n   - ![{B}](a.png)\n\n"
    )
    text += f"```\n{C}\n```\n\n| {A} | b |\n|---|---|\n| {B} \\| {C} | 5 |\n\n<div>{C}</div>\n\n[ref]: http://y.org"
    found, parser = translated("a.md", text), MarkdownIt().enable("table")

    def shape(markdown):
        tokens = [one for token in parser.parse(markdown) for one in (token, *(token.children or ()))]
        kept = ("fence", "code_inline")
        return sorted(
            (t.type, str(t.attrs), t.content * (t.type in kept))
            for t in tokens
            if t.type not in ("text", "softbreak")
        )

    assert shape(found) == shape(f"{text}\n") and found.startswith(f"---\ntitle: {A}\n---\n# ")
    assert (found.count(A), found.count(B), found.count(C)) == (2, 0, 1)


def test_usfm(translated):
    text = f"\\id GEN {C}\n\\c 1\n\\p\n\\v 1 {A} \\add {B}\\add*\\f + \\fr 1:1 \\ft {B}\\f* \\v 2 {A}"
    found = translated("a.sfm", text)
    assert found.startswith(f"\\id GEN {C}\n\\c 1\n\\p\n\\v 1 ") and "\\f + \\fr 1:1 \\ft " in found
    assert [part[:2] for part in found.split("\\")] == [part[:2] for part in text.split("\\")]
    assert A not in found and B not in found


def test_a_column(translated):
    rows = list(
        csv.reader(
            translated("a.csv", f'id;Text\n1;"{A}; {B}"\n2;=5\n3', "--column", "text").splitlines(),
            delimiter=";",
        )
    )
    own = translated("a.txt", f"{A}; {B}").strip()
    assert rows == [["id", "Text", "en"], ["1", f"{A}; {B}", own], ["2", "=5", " =5"], ["3", "", ""]]


@pytest.mark.parametrize(
    ("name", "text", "says"),
    [
        ("a.po", f'{HEADER}msgid "open\nmsgstr ""', "line 4"),
        ("a.po", f'{HEADER}msgstr "x"\nmsgid_plural "y"', "line"),
        ("a.srt", "1\n00:00:01,000 --> 00:00:02,000\nka\n\n2\n00:00:03,000 -> 00:00:04,000\nmo", "line 5"),
        ("a.srt", "ka mo", "line 1"),
        ("a.vtt", "WEBVTT\n\n00:01 --> 00:02\nka", "line 3"),
        ("a.usfm", "\\p\n\\v ka", "line 2"),
        ("a.usfm", "\\v 1 ka\\f + \\ft mo\n\\v 2 ka", "line 1"),
        ("a.xlf", "<xliff>\n<file></xliff>", "line 2"),
        (
            "a.xlf",
            '<!DOCTYPE xliff [<!ENTITY e SYSTEM "other.txt">]>\n<xliff>&e;</xliff>',
            "outside the file",
        ),
        ("a.docx", "PK", "save it as"),
        ("a.json", '{"ka": "mo"}', "--format text"),
    ],
)
def test_a_damaged_file_gets_its_line_and_no_output(lcp, export, tmp_path, name, text, says):
    lcp.fails("translate", export, write(tmp_path / name, [text]), "-o", tmp_path / "out", says=[name, says])
    assert not (tmp_path / "out").exists()
