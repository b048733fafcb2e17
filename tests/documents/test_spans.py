"""What must go through whole, does."""

import random
import re
from dataclasses import replace

import pytest

from lcp_cy.align.conventions import Conventions
from lcp_cy.align.spans import STAND_IN, protect
from lcp_cy.runs import Translator
from lcp_cy.runs.translate.layout import Layout, Sentence

from ..support import AWKWARD, worded

SPANS = [
    *(
        "-57",
        "+3.5",
        "2031-03-17",
        "3:16-18",
        "1,500.25",
        "10\u202f000",
        "+256 772 123456",
        "2024-03-12T10:00:00Z",
        "COVID-19",
    ),
    *(
        "https://example.org/plan?Seite=zwei&a=(b)",
        "www.example.de/a",
        "bit.ly/3xYzAb",
        "jane.doe@example.org",
    ),
    *("report_final.pdf", "userName", "max_len", "/usr/local/bin", "C:\\Users\\kim", "@someone", "#ourTag"),
    *("%s", "%zu", "%(name)s", "%1$d", "%{name}", "%<n>d", "$name", "${HOME}", "{title}", "{{ user.name }}"),
    *(
        "{n, plural, one {# a} other {# b}}",
        "\\n",
        "&amp;",
        "`a b`",
        "<br/>",
        "<0/>",
        "<0>",
        "\\v 12",
        '<a href="x y">',
    ),
    *("%'d", "%m", "%<PRIu64>", "firma.de", "a=b", "--force", "./run", "27 €", "5 °C", "$x^2 + y$"),
    *("🇺🇬", "👍🏽", "👨\u200d👩\u200d👧", "1\ufe0f\u20e3"),
]
WORDS = [worded(number, 0) for number in range(40)]


@pytest.fixture(scope="module")
def translator(export):
    return Translator.load(export)


@pytest.mark.parametrize("span", SPANS)
def test_each_is_one_span(span):
    masked, spans = protect(f"Ein Wort {span}, noch eins.")
    assert (masked, [one.text for one in spans]) == (f"Ein Wort {STAND_IN}, noch eins.", [span])


@pytest.mark.parametrize(
    "text", ["Tabelle1 und/oder z.B. 3-jährige", "eThekwini l'école it's", "„Ja“, sagte er – nein… ¿Qué?"]
)
def test_words_are_no_spans(text):
    assert all(span.text.isdecimal() for span in protect(text)[1])


def test_a_sign_is_a_letter_only_where_the_corpus_spells_with_it():
    assert protect("ne+ki t+mawe", word_signs="+") == ("ne+ki t+mawe", [])
    assert [span.text for span in protect("ne+ki t+mawe")[1]] == ["ne+ki", "t+mawe"]


def test_any_spans_at_any_places_in_any_case_and_length_come_out_once(translator):
    generator, lines, wanted = random.Random(1), [], []
    for _ in range(120):
        case = generator.choice([str.lower, str.upper, str.capitalize])
        words = [
            case(word) + generator.choice(["", "", "", ",", "."])
            for word in generator.choices(WORDS, k=generator.choice([1, 6, 70]))
        ]
        wanted.append(generator.sample(SPANS, generator.randint(1, 5)))
        for span in wanted[-1]:
            words.insert(generator.randint(0, len(words)), span)
        lines.append(" ".join(words))
    for line, spans, found in zip(lines, wanted, translator.translate(lines), strict=True):
        assert [found.count(span) for span in spans] == [line.count(span) for span in spans], (line, found)


def test_frames_brackets_and_the_order_of_placeholders_stay(translator):
    a, b, c = WORDS[:3]
    lines = [
        f"  - {a} ({b} [{c}]) <b>{a}</b> %d {b} %s. ",
        f"\\v 12 {a}\t\t{b} \t## {c}",
        f"## {a} [{b}](http://x.org/y) **{c}**",
    ]
    patterns = [
        r"  - [^()]*\(\S[^()]*\[.*\].*\).*<b>\S.*</b>.* $",
        r"\\v 12 \S[^\t]*\t\t[^\t]* \t## \S",
        r"## .*\[\S.*\]\(http://x.org/y\).*\*\*\S.*\*\*",
    ]
    found = translator.translate(lines)
    assert all(map(re.match, patterns, found)), found
    assert found[0].index("%d") < found[0].index("%s")


def test_soft_hyphens_hide_no_word_and_awkward_text_is_one_line(translator):
    line = " ".join(WORDS[:4])
    assert translator.translate([line.replace("a", "a\xad")]) == translator.translate([line])
    assert all(
        len(found.splitlines()) <= 1 for found in translator.translate([*AWKWARD, f"ka {STAND_IN} mo"])
    )


def sentences(line, conventions, lang="xx"):
    return [
        part.source.whole
        for part in Layout(lang, conventions).parts(line, {}.get)
        if isinstance(part, Sentence)
    ]


def test_sentences_end_and_numbers_are_written_as_in_the_corpus():
    sources = ["Bw. Juma alisema ៤ ។", "Na Bw. Ali kwaZulu ។", "Sawa sawa ។"]
    conventions = Conventions.learn(sources, ["In ২০১৯ and ৩.", "Or 1"])
    assert sentences("Bw. Kim ។ Na 48 ។ Ndiyo. Sawa", conventions) == [
        "Bw. Kim ។",
        "Na ৪৮ ។",
        "Ndiyo.",
        "Sawa",
    ]
    assert not Conventions.learn(["eThekwini kwaZulu uMnu"] * 50, []).identifiers
    assert not protect("kwaZulu", replace(conventions, identifiers=False).identifiers)[1]


@pytest.mark.parametrize("lang", ["de", "deu", "deu_Latn"])
def test_any_code_of_a_language_gets_its_rules(lang):
    assert len(sentences("Er kam am 3. Oktober bzw. Montag. Sie nicht.", Conventions(), lang)) == 2
