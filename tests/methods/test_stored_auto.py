"""Masking and filling, by a stored folder of the retired method `auto`."""

import shutil
from collections import Counter

import pytest

from lcp_cy import LcpError, PreparedFolder
from lcp_cy.methods.stored_auto import Slots
from lcp_cy.methods.stored_auto.symbols import ODD_GAP, SLOTS

from ..support import AWKWARD, FIXTURES, worded

STORED = PreparedFolder(FIXTURES / "v3" / "auto")
COUNTS = Counter(word for line in STORED.side("train", "de").lines() for word in line[:-1].split())
RARE = next(number for number in range(149, 0, -1) if 5 < COUNTS[worded(number, 0)] < 15)


@pytest.fixture(scope="module")
def slots():
    return Slots.load(STORED)


def echoed(slots, line, terms=None):
    """What a model that copies its source would give."""
    (hidden,) = slots.mask([line], terms)
    return hidden.fill(hidden.pieces)


@pytest.mark.parametrize(
    "item",
    [
        "Nakabugo",
        "4817",
        "1,500.25",
        "%s",
        "%(name)s",
        "{title}",
        '<a href="x y">',
        "https://example.org/a?b=1",
        "ŋ日本",
        SLOTS[0],
    ],
)
def test_what_was_never_seen_goes_through_whole(slots, item):
    expected = f"{worded(RARE, 1)} {item} {worded(RARE, 1)}."
    assert echoed(slots, f"{worded(RARE, 0)} {item} {worded(RARE, 0)}.") == expected


@pytest.mark.parametrize("line", AWKWARD)
def test_awkward_text_is_not_lost(slots, line):
    assert "".join(echoed(slots, line).split()) == "".join(line.split())


def test_a_dropped_repeated_or_invented_slot_loses_no_number(slots):
    (hidden,) = slots.mask(["11 22 33."])
    assert hidden.fill([SLOTS[2], SLOTS[2], SLOTS[7], SLOTS[0], "."]) == "33 11 22."
    assert hidden.fill([SLOTS[0], ODD_GAP, SLOTS[1], SLOTS[2]]) == hidden.fill([]) == "11 22 33"
    assert hidden.dropped([SLOTS[1], SLOTS[1]]) == 2


def test_more_words_than_slots_come_back_in_order(slots):
    line = " ".join(map(str, range(60)))
    assert echoed(slots, line) == line


def test_an_unseen_word_is_mended_or_takes_after_its_kin_or_is_counted(slots):
    word = worded(RARE, 0)
    assert (
        echoed(slots, f"{word}s") == echoed(slots, word[:2] + word[3] + word[2] + word[4:]) == worded(RARE, 1)
    )
    assert slots.mask([f"{word} qqq 12 Tororo"])[0].unknown == ["qqq", "Tororo"]


def test_a_users_terms_win(slots):
    common, rare = worded(0, 0), worded(RARE, 0)
    terms = slots.terms([(common.upper(), "first"), (common, "second"), (f"{common} {rare}", "a phrase")])
    assert echoed(slots, f"{common} {common} {rare}.", terms) == "first a phrase."


def test_a_full_stop_is_not_doubled(slots):
    one, two = slots.mask(["11.", "11.."])
    assert (one.fill([SLOTS[0], ".", "."]), two.fill([SLOTS[0], ".", "."])) == ("11.", "11..")


def test_a_damaged_slots_file_is_named(tmp_path):
    path = shutil.copytree(STORED.path, tmp_path / "folder") / "de-en.slots.json"
    path.write_bytes(path.read_bytes()[:999])
    with pytest.raises(LcpError, match="de-en.slots.json"):
        Slots.load(PreparedFolder(path.parent))
