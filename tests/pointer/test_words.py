"""Terms, names and amounts."""

import pytest

from lcp_cy.align.conventions import Conventions
from lcp_cy.methods.pointer.terms import Terms
from lcp_cy.runs import Translator

from ..support import worded


def test_a_term_is_found_inflected_and_by_its_case():
    entries = [(("Ordner",), "folder"), (("Essen",), "food"), (("essen",), "eat"), (("Tag",), "day")]
    terms = Terms(entries, [], {"tagung"}.__contains__)
    found = [terms.at([word], 0)[1] for word in ("Ordners", "ORDNER", "essen", "Essen", "Tagung")]
    assert found == ["folder", "folder", "eat", "food", ""]


def test_a_name_is_copied_and_not_shaded_though_it_starts_like_a_word(pointer_run):
    name = f"{worded(1, 0).title()}le"
    (review,) = Translator.load(pointer_run).review([f"Der {worded(2, 0)} Zworbelt {name}."])
    assert [word.probability for word in review.words if word.text in ("Zworbelt", name)] == [1, 1]


def test_a_lone_word_is_not_repeated(pointer_run):
    found = Translator.load(pointer_run, lenpen=2).translate(worded(number, 0) for number in range(60))
    assert all(len(set(line.lower().split())) == len(line.split()) for line in found)


@pytest.mark.parametrize(
    ("number", "wanted"),
    [("1.250,50", "1,250.50"), ("3,5", "3.5"), *((text, text) for text in ("1.2.3", "24.12.2026", "1.250"))],
)
def test_an_amount_takes_the_separators_that_the_pairs_show(number, wanted):
    changing = Conventions.learn([f"nur {n},25" for n in range(9)], [f"only {n}.25" for n in range(9)])
    assert (changing.as_in_target(number), Conventions().as_in_target(number)) == (wanted, number)
