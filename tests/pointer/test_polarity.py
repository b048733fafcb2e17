"""Negation, in made-up languages that mark it by a prefix, a suffix or a word."""

import random

import pytest

from lcp_cy import prepare
from lcp_cy.methods.pointer import Pointer
from lcp_cy.methods.pointer.negation.negators import find_negators, negators_of
from lcp_cy.runs import Translator

from ..support import run, worded, write

MARKINGS = {"prefix": "xu{}", "suffix": "{}nax", "word": "nix {}"}
VERBS, SELDOM_NEGATED = range(100, 160), range(150, 160)


def pair(subject, verb, thing, marking):
    source = f"{worded(subject, 0)}{' nicht' * bool(marking)} {worded(verb, 0)} {worded(thing, 0)}."
    return (
        source,
        f"{worded(subject, 1)} {(marking or '{}').format('ba' + worded(verb, 1))} {worded(thing, 1)}.",
    )


@pytest.fixture(scope="module", params=MARKINGS)
def trained(request, tmp_path_factory):
    """No pair has the last ten verbs in the negative."""
    draw, folder, marking = random.Random(1), tmp_path_factory.mktemp("polarity"), MARKINGS[request.param]
    verbs = draw.choices(VERBS, k=900)
    rows = [
        pair(
            draw.randrange(40),
            verb,
            draw.randrange(40, 80),
            marking * (draw.random() < 0.25 and verb not in SELDOM_NEGATED),
        )
        for verb in verbs
    ]
    table = write(folder / "pairs.tsv", ["de\ten", *map("\t".join, rows)])
    run(
        "lcp-dropout",
        "train",
        table,
        "-s",
        "de",
        "-t",
        "en",
        "-o",
        folder / "run",
        "--method",
        "pointer:without=ensemble",
    )
    return Translator.load(folder / "run", memory=False), marking


def test_a_form_that_the_corpus_lacks_is_built_and_flagged(trained):
    translator, marking = trained
    sources, targets = zip(*(pair(3, verb, 50, marking) for verb in SELDOM_NEGATED), strict=True)
    reviews = translator.review(sources)
    assert [review.translation for review in reviews] == list(targets)
    flagged = [
        [warning.text for warning in review.warnings if warning.kind == "negation"] for review in reviews
    ]
    assert flagged == [[] if " " in marking else ["nicht"]] * len(sources)


def test_an_affirmative_source_gains_no_marker(trained):
    sources, targets = zip(*(pair(3, verb, 50, "") for verb in VERBS), strict=True)
    reviews = trained[0].review(sources)
    assert [(review.translation, review.warnings) for review in reviews] == [(line, []) for line in targets]


@pytest.mark.parametrize(
    ("lang", "words", "count"),
    [
        ("en", "it isn ' t so", 1),
        ("eng_Latn", "not only this", 0),
        ("de", "keinen hund nie", 2),
        ("fr", "il ne voit que ça", 0),
    ],
)
def test_the_lists_of_negators(lang, words, count):
    assert len(find_negators(negators_of(lang), words.split())) == count


def test_the_first_half_of_a_negator_is_marked_unless_it_is_a_word_too(tmp_path):
    forms = [("tat nicht", "didn 't"), ("kann nicht", "can 't"), *[("kann", "can"), ("tat", "did")] * 4]
    for side, lang in enumerate(("de", "en")):
        lines = [f"{worded(n % 29, side)} {forms[n % 10][side]} {worded(n % 7, side)}" for n in range(500)]
        write(tmp_path / f"train.{lang}", [*lines, ("es darf nicht", "it mustn 't")[side]])
    folder = prepare(
        "de", "en", {"train": tmp_path / "train"}, tmp_path / "out", method="pointer", joined=True
    )
    polarity = Pointer.lexicon(folder).polarity
    assert list(map(polarity.is_marked, ["didn", "mustn", "can", "did"])) == [True, True, False, False]
