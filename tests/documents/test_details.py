"""What each format does beyond splicing."""

import re
import shutil
from xml.etree import ElementTree

import polib
import pytest

from lcp_cy import LcpWarning

from ..support import run
from .support import opened, same, through

RUSSIAN = (
    "nplurals=3; plural=(n%10==1 && n%100!=11 ? 0 : n%10>=2 && n%10<=4 && (n%100<10 || n%100>=20) ? 1 : 2);"
)


def header(charset="UTF-8", more=""):
    return f'msgid ""\nmsgstr ""\n"Content-Type: text/plain; charset={charset}\\n"\n{more}\n'


def test_a_translation_that_changes_the_structure_is_left_and_named(tmp_path):
    text = "eins\n\nzwei *drei*\n\nvier\n\n1\n"
    new = {"eins": "one", "zwei *drei*": "two * three", "vier": "```four"}
    with pytest.warns(LcpWarning, match="line 3: this text is left as it is"):
        assert through(tmp_path, "md", text, new.get) == "one\n\nzwei *drei*\n\n\\```four\n\n1\n"
    cues = "".join(f"{n}\n0:0:{n},0 --> 0:0:9,0\n{word}\n\n" for n, word in enumerate("abc"))
    with pytest.warns(LcpWarning, match="line 7") as caught:
        assert through(tmp_path, "srt", cues, {"a": "x", "b": "", "c": "z"}.get) == cues.replace(
            "a", "x"
        ).replace("c", "z")
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("rule", "singular", "wanted"),
    [
        ("nplurals=2; plural=n != 1;", "ein Haus", [0]),
        ("nplurals=1; plural=0;", "%d Haus", []),
        (RUSSIAN, "ein Haus", []),
        (RUSSIAN, "%d Haus", [0]),
        ("nplurals=3; plural=n==0 ? 0 : n==1 ? 1 : 2;", "ein Haus", [1]),
    ],
)
def test_the_singular_never_hides_a_number(tmp_path, rule, singular, wanted):
    text = header(more=f'"Plural-Forms: {rule}\\n"\n')
    new = through(
        tmp_path,
        "po",
        f'{text}#, c-format\nmsgid "{singular}"\nmsgid_plural "%d Häuser"\nmsgstr[0] ""\n',
        same,
    )
    assert [form for form, text in polib.pofile(new)[0].msgstr_plural.items() if text == singular] == wanted
    if shutil.which("msgfmt"):
        (tmp_path / "new.po").write_text(new, "utf-8")
        run("msgfmt", "--check-format", "--use-fuzzy", "-o", tmp_path / "a.mo", tmp_path / "new.po")


def test_a_template_gets_its_language_rule_and_charset(tmp_path):
    text = header("CHARSET", '"Language: \\n"\n"Plural-Forms: nplurals=INTEGER; plural=EXPRESSION;\\n"\n')
    text += 'msgid "a"\nmsgid_plural "b"\nmsgstr[0] ""\nmsgstr[1] ""\n'
    found = polib.pofile(through(tmp_path, "po", text, target="rus"))
    assert (found.metadata["Language"], found.encoding, len(found[0].msgstr_plural)) == ("ru", "UTF-8", 3)
    with pytest.warns(LcpWarning, match="Plural-Forms is still to be filled in"):
        through(tmp_path, "po", text, target="bzd")


def test_the_declared_charset_is_used_while_it_has_the_letters(tmp_path):
    text = header("ISO-8859-1") + 'msgid "Tür"\nmsgstr ""\n'
    assert 'msgstr "Tür"'.encode("latin-1") in through(tmp_path, "po", text.encode("latin-1"), same)
    with pytest.warns(LcpWarning, match="UTF-8"):
        new = through(tmp_path, "po", text.encode("latin-1")).decode()
    assert "charset=UTF-8" in new and 'msgid "Tür"\nmsgstr "Жür"' in new


@pytest.mark.parametrize(
    ("source", "label", "translation", "wanted"),
    [
        ("Be&arbeiten", "Bearbeiten", "Change", "Ch&ange"),
        ("_Öffnen %s...", "Öffnen %s...", "%s open...", "%s _open..."),
        ("&Datei...", "Datei...", "ファイル...", "ファイル(&D)..."),
        *((text, text, "Same", "Same") for text in ("AT&T", "der user_name", "a &amp; b", "Datei (&D)")),
    ],
)
def test_accelerators(tmp_path, source, label, translation, wanted):
    assert f'msgstr "{wanted}"' in through(
        tmp_path, "po", f'msgid "{source}"\nmsgstr ""\n', {label: translation}.get
    )


def test_a_draft_that_printf_would_misread_is_not_written(tmp_path):
    text = '#, c-format\nmsgid "%d Prozent"\nmsgstr ""\n'
    with pytest.warns(LcpWarning, match="line 2"):
        assert through(tmp_path, "po", text, lambda line: "%d %") == text


def test_cues_as_programs_write_them(tmp_path):
    vtt = "WEBVTT\nKind: captions\n\n00:01.000 --> 00:03.000 align:start\n"
    vtt += " \nder<00:01.400><c> Hund</c>\n00:03.000 --> 00:04.000\nja\n"
    assert through(tmp_path, "vtt", vtt) == vtt.replace("der", "Жer").replace("Hu", "Жu").replace("ja", "Жa")
    srt = f"99999999999:00:01,000 --> 99999999999:00:02,000\nja{' ' * 50_000}so\n\n"
    srt += "0:0:3,0 --> 0:0:4,0\n— ja\n— so\n"
    assert through(tmp_path, "srt", srt) == srt.replace("ja", "Жa").replace("so", "Жo")
    assert "今日は晴れ\nですねえ。" in through(
        tmp_path, "srt", "0:0:3,0 --> 0:0:4,0\na\nb\n", lambda line: "今日は晴れですねえ。"
    )


def test_a_note_or_an_alignment_does_not_cut_a_verse(tmp_path):
    text = '\\v 1 der\\f + \\fr 1 \\ft Notiz\\f*\nHund \\fig Bild|src="a.png"\\fig*\n'
    new = {"der<1/> Hund": "the dog<1/>", "Notiz": "note", "Bild": "image"}
    assert (
        through(tmp_path, "usfm", text, new.get)
        == '\\v 1 the dog\\f + \\fr 1 \\ft note\\f* \\fig image|src="a.png"\\fig*\n'
    )
    word = '\\zaln-s |x-strong="G1"\\*\\w {}|x-occurrence="1"\\w*\\zaln-e\\*'
    text = f"\\v 1 {word.format('der')}\n{word.format('Hund')}.\n"
    with pytest.warns(LcpWarning, match="alignments"):
        found = through(tmp_path, "usfm", text, {"der Hund.": "a big dog!"}.get)
    assert found == f"\\v 1 {word.format('a big')}\n{word.format('dog')}!\n"


def test_xliff_2_and_its_way_back(tmp_path):
    text = """<x:xliff xmlns:x="urn:oasis:names:tc:xliff:document:2.0" version="2.0" srcLang="de">
<x:file id="f">
<x:unit id="1"><x:segment><x:source>der <x:pc id="1">Hund</x:pc></x:source><x:target/></x:segment></x:unit>
<x:unit id="2" translate="no"><x:segment><x:source>so</x:source></x:segment></x:unit></x:file></x:xliff>"""
    new = through(tmp_path, "xliff", text)
    root = ElementTree.fromstring(new)
    assert root.get("trgLang") == "en" and [
        "".join(one.itertext()) for one in root.findall(".//{*}target")
    ] == ["Жer Жund"]
    assert not list(opened(tmp_path, "xliff", new).finished())
    edited = re.sub(r'state="initial" subState="\S+"', 'state="final"', new)
    assert list(opened(tmp_path, "xliff", edited).finished()) == [("der <1>Hund</2>", "Жer <1>Жund</2>")]


@pytest.mark.parametrize(
    "target", ["", '<target><mrk mtype="seg" mid="1"/> <mrk mtype="seg" mid="2"/></target>']
)
def test_xliff_keeps_a_tools_segments(tmp_path, target):
    marked = '<mrk mtype="seg" mid="1">ja</mrk> <mrk mtype="seg" mid="2">so</mrk>'
    text = f"<xliff><trans-unit><source>ja so</source><seg-source>{marked}</seg-source>"
    text += f"{target}</trans-unit></xliff>"
    assert f">{marked.replace('ja', 'Жa').replace('so', 'Жo')}</target>" in through(tmp_path, "xliff", text)


@pytest.mark.parametrize(
    ("name", "text", "wanted"),
    [
        ("csv", "Liste der Texte\nid;de\n1;ja, so\n", "Liste der Texte\nid;de;en\n1;ja, so;Жa, Жo\n"),
        ("csv", "id\tde\n1\tja\n", "id\tde\ten\n1\tja\tЖa\n"),
        ("tsv", 'id\tde\n1\t"ja\n2\tso"\n', 'id\tde\ten\n1\t"ja\t"Жa\n2\tso"\tЖo"\n'),
        ("csv", 'id,de\n1,"\t=1+1"\n', 'id,de,en\n1,"\t=1+1", \t=1+1\n'),
    ],
)
def test_a_column_is_found_by_the_corpus_readers_rules(tmp_path, name, text, wanted):
    assert through(tmp_path, name, text, column="de") == wanted
