"""What fills the slot of a word that the corpus lacks, in text without capitals."""

import pytest

from lcp_cy.methods.stored_auto.candidates import CandidateFinder
from lcp_cy.methods.stored_auto.lexical_table import LexicalTable

KEPT = ["hotel", "kelly", "billy", "holly", "molly", "jimmy", "tommy", "sally", "polly", "wally"]
TRANSLATED = {
    "zeitung": "paper",
    "wohnung": "flat",
    "meinung": "view",
    "ordnung": "order",
    "leitung": "line",
    "rechnung": "bill",
    "willig": "willing",
    "wille": "will",
}


@pytest.mark.parametrize(
    ("word", "expected"),
    [("hotels", "hotels"), ("willy", "willy"), ("zeitungen", "paper"), ("willen", "will")],
)
def test_an_unseen_word_goes_the_way_of_those_that_it_looks_like(word, expected):
    entries = {key: {text: 2.0} for key, text in (TRANSLATED | {name: name for name in KEPT}).items()}
    choices = CandidateFinder(LexicalTable(dict.fromkeys(entries, 2), entries, {}, {})).candidates(word)
    assert max(choices, key=choices.get) == expected
