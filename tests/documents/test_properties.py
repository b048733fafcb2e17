"""For any generated document, only the prose changes. Other programs' parsers judge the structure."""

import csv
import io
import random
import re
from xml.etree import ElementTree

import polib
import pytest
import srt
from markdown_it import MarkdownIt

from .support import changed, same, through

pytestmark = pytest.mark.filterwarnings("error::lcp_cy.LcpWarning")
SEEDS = range(60)


def prose(draw, *markup):
    """Its words start with q, and nothing else in a document does."""
    words = [draw.choice(["qan", "qöln", "quer,", "qua."]) for _ in range(draw.randint(1, 6))]
    return " ".join(draw.choice(["{}", "{}", *markup]).format(word) for word in words)


def markdown(draw):
    def text(indent=""):
        inline = (
            "*{}*",
            "**{}**",
            "`a|b` {}",
            "[{}](http://x.org 't')",
            "![{}](a.png)",
            "{}[^n]",
            "$a+b$ {}",
            "<b>{}</b>",
        )
        broken = (
            f"`a\n{indent}b` {{}}",
            f'<a\n{indent}href="x">{{}}</a>',
            f"{{}} [{{{{0}}}}](a\n{indent}'t')".replace("{{0}}", "qi"),
        )
        return draw.choice([f"\n{indent}", f"  \n{indent}", " "]).join(
            prose(draw, *inline, *broken) for _ in range(2)
        )

    blocks = [
        lambda: text(),
        lambda: f"## {prose(draw)} ##",
        lambda: f"> [!NOTE]\n> {text('> ')}",
        lambda: f"1. {text('   ')}\n   - [x] {text('     ')}",
        lambda: f"```sh\nls {draw.random()}\n```",
        lambda: f"| {prose(draw)} | 5 |\n|---|--:|\n| {prose(draw)} \\| qa | {prose(draw)} |",
        lambda: f"[^n]: {prose(draw)}\n\n    {prose(draw)}",
        lambda: f'!!! note "{prose(draw)}"\n    {prose(draw)}',
        lambda: f":::tip\n{prose(draw)}\n:::",
        lambda: "$$\nx = y\n$$",
        lambda: (
            f'<div class="a">\n<p>{prose(draw, "<em>{}</em>")}\n  {prose(draw)}</p>'
            "<script>let a</script></div>"
        ),
    ]
    return "---\ntitle: A\n---\n" + "\n\n".join(block() for block in draw.choices(blocks, k=5))


def cues(draw, separator):
    def lines():
        lead = draw.choice(["", "", "- ", "{\\an8}"])
        return "\n".join(lead + prose(draw, "<i>{}</i>") for _ in range(draw.randint(1, 2)))

    timing = f"00:00:0{{0}}{separator}000 --> 00:00:0{{0}}{separator}900"
    return "".join(f"{number}\n{timing.format(number)}\n{lines()}\n\n" for number in range(1, 6))


def usfm(draw):
    inline = (
        "\\add {}\\add*",
        '\\w {}|lemma="x"\\w*',
        "{}\\f + \\fr 1:1 \\ft qa qo\\f*",
        "{}\\x - \\xo 1 \\xt Gen 2\\x*",
        "{}\nqi",
    )
    verses = (
        draw.choice(["", "\\p\n", "\\s1 qa\n\\r Mt 1\n\\q2 "]) + f"\\v {n} {prose(draw, *inline)}\n"
        for n in range(1, 6)
    )
    return "\\id GEN My own\n\\c 1\n\\p\n" + "".join(verses)


def catalogue(draw):
    def entry(number):
        text = prose(draw, "%s {}", "\\033[1m{}\\033[0m", '\\"{}\\"', "{}\\nqa", '{} "\n"qo')
        target = draw.choice(["", "", "Own\\a"])
        return (
            draw.choice(["", "#: a.c:1\n#, c-format\n", '#~ msgid "old"\n#~ msgstr "x"\n\n'])
            + f'msgctxt "{number}"\nmsgid "{text}"\nmsgstr "{target}"\n'
        )

    return 'msgid ""\nmsgstr "Content-Type: text/plain; charset=UTF-8\\n"\n\n' + "\n".join(
        map(entry, range(5))
    )


def xliff(draw):
    def unit(number):
        text = prose(
            draw, '<g id="1">{}</g>', "{} <x id='2'/>", '<ph id="3">&lt;br&gt;</ph> {}', "{} &amp; qa"
        )
        target = draw.choice(["", "<target>Own</target>"])
        return f"<trans-unit id='{number}'>\n <source>{text}</source>{target}<!-- c --></trans-unit>\n"

    units = "".join(map(unit, range(5)))
    return f'<?xml version="1.0"?>\n<xliff version="1.2"><file><body>{units}</body></file></xliff>'


def table(draw):
    text = io.StringIO()
    rows = [[number, prose(draw, '"{}"', "{};", "{}\nqa"), "x"] for number in range(5)]
    csv.writer(text, delimiter=draw.choice(",;\t"), lineterminator="\n").writerows(
        [["id", "text", "note"], *rows]
    )
    return text.getvalue()


DOCUMENTS = {
    "md": markdown,
    "srt": lambda draw: cues(draw, ","),
    "vtt": lambda draw: f"WEBVTT\n\nNOTE a b\n\n{cues(draw, '.')}",
    "usfm": usfm,
    "po": catalogue,
    "xliff": xliff,
    "csv": table,
}


def as_saved(text, draw):
    text = text.replace("\n", draw.choice(["\n", "\r\n"]))
    return draw.choice([text, text.rstrip()]).encode(draw.choice(["utf-8", "utf-8-sig", "utf-16"]))


def is_within(old, new):
    rest = iter(new)
    return all(byte in rest for byte in old)


@pytest.mark.parametrize("name", DOCUMENTS)
def test_a_translator_that_returns_its_input_gives_the_bytes_back(tmp_path, name):
    for draw in map(random.Random, SEEDS):
        old = as_saved(DOCUMENTS[name](draw), draw)
        new = through(tmp_path, name, old, same, column="text" if name == "csv" else None)
        assert is_within(old, new) if name in ("po", "xliff", "csv") else new == old
        assert b"\r" not in old or new.count(b"\r") == new.count(b"\n")


def skeleton(text):
    """All but the words and the spaces."""
    return re.sub(r"[qЖ]\w*|\s", "", text.replace("\\q2", "\\2"))


@pytest.mark.parametrize("name", ["md", "srt", "vtt", "usfm"])
def test_changing_every_word_changes_nothing_else(tmp_path, name):
    for draw in map(random.Random, SEEDS):
        old = DOCUMENTS[name](draw)
        new = through(tmp_path, name, old)
        assert not re.search(r"(?<!\\)\bq", new), (old, new)
        if name == "md":  # joining a quotation's lines takes their markers out
            parser = MarkdownIt().enable("table").disable("reference")
            old, new = map(parser.render, (old, new))
        if name == "srt":
            assert [cue.content.count("\n") for cue in srt.parse(old)] == [
                cue.content.count("\n") for cue in srt.parse(new)
            ]
        assert skeleton(new) == skeleton(old)


def test_a_catalogue_only_gains_fuzzy_translations(tmp_path):
    for old in map(catalogue, map(random.Random, SEEDS)):
        for before, after in zip(polib.pofile(old), polib.pofile(through(tmp_path, "po", old)), strict=True):
            if before.msgstr:
                assert str(after) == str(before)
            else:
                assert after.fuzzy and after.msgid == before.msgid
                assert after.msgstr == before.msgid.replace("q", "Ж")


def test_xliff_only_gains_targets_with_their_sources_tags(tmp_path):
    for old in map(xliff, map(random.Random, SEEDS)):
        for unit in ElementTree.fromstring(through(tmp_path, "xliff", old)).iter("trans-unit"):
            source, target = (ElementTree.tostring(one, "unicode").strip() for one in unit)
            wanted = source.replace("<source", '<target state="needs-review-translation"').replace(
                "source>", "target>"
            )
            assert target in ("<target>Own</target>", wanted.replace("q", "Ж"))


def test_a_table_only_gains_a_column(tmp_path):
    for old in map(table, map(random.Random, SEEDS)):
        texts = old, through(tmp_path, "csv", old, column="text")
        before, after = (list(csv.reader(io.StringIO(text), delimiter=old[2])) for text in texts)
        assert after == [[*before[0], "en"], *([*row, changed(row[1])] for row in before[1:])]
