"""What no made pair may lose, by either method."""

import random
import re
import unicodedata

import pytest

from lcp_cy import PairMaker, Plan
from lcp_cy.methods.slots import auto_schedule, text_augmenter

from ..support import learn_quietly, rows, worded_pairs

PAIRS = worded_pairs(500)


@pytest.fixture(params=["low-resource", "auto"])
def made(request):
    def make(pairs):
        sides = list(map(list, zip(*pairs, strict=True)))
        model = learn_quietly(sides[0] + sides[1], 400, fade=40)
        if request.param == "auto":
            maker = text_augmenter(*sides, (model, model), 1)
        else:
            maker = PairMaker.of(*sides, model, model)
        plan = auto_schedule(4) if request.param == "auto" else Plan(4)
        epochs = (maker.epoch(plan, 1, epoch, (None, None), 1) for epoch in (1, 2, 3))
        found = [pair for e in epochs for pair in zip(*(map(model.decode, rows(s)) for s in e), strict=True)]
        assert len(set(found) - set(pairs)) > len(pairs) / 2
        return found

    return make


def with_items(items, places):
    """Every other pair gets an item, on each side at a place of its own."""
    generator, pairs = random.Random(1), []
    for number, pair in enumerate(PAIRS):
        sides, item = [side.split() for side in pair], generator.choice(items)
        for side in sides * (number % 2):
            side.insert(generator.randrange(*places), item)
        pairs.append(tuple(map(" ".join, sides)))
    return pairs


@pytest.mark.parametrize(
    "items",
    [
        ["7", "12", "1,500", "2019", "٤٢"],
        ["%s", "%(kari)s", "{kari}", "{{ mo }}", "%1$d", "&amp;"],
        ["https://example.org/kari", "mo@example.org", "example.com"],
    ],
    ids=["numbers", "placeholders", "addresses"],
)
def test_both_sides_carry_the_same(made, items):
    for source, target in made(with_items(items, (1, 5))):
        assert [source.count(item) for item in items] == [target.count(item) for item in items]
        assert [len(re.findall(r"[%{}&@]", side)) for side in (source, target)] == [
            len(re.findall(r"[%{}&@]", source))
        ] * 2


def test_tags_stay_balanced(made):
    tagged = [tuple(re.sub(r" (.*) ", r' <a href="x">\1</a> ', side) for side in pair) for pair in PAIRS[::2]]
    for pair in made([*tagged, *PAIRS[1::2]]):
        for side in pair:
            assert re.findall("<[^>]*>", side) == ['<a href="x">', "</a>"] * side.count("</a>")


@pytest.mark.parametrize("form", ["<2{}>", ">>{}<<", "__{}__"])
def test_a_leading_tag_stays_first_and_languages_stay_apart(made, form):
    tags = {form.format("en"): str.lower, form.format("xx"): str.upper}
    pairs = [(f"{tag} {source}", case(target)) for source, target in PAIRS for tag, case in tags.items()]
    for source, target in made(pairs):
        tag, _, rest = source.partition(" ")
        assert target == tags[tag](target) and not any(tag in rest for tag in tags)


def test_no_mark_is_parted_from_its_letter(made):
    generator = random.Random(1)
    words = dict.fromkeys(word for source, _ in PAIRS for word in source[:-1].split())
    # Each letter has one mark that can follow it.
    syllables = [letter + mark for letter, mark in zip("กขคงจฉชซญดตถทนบปผฝพฟ", "ัิีึืฺุู่้" * 2, strict=True)]
    thai = {word: "".join(generator.choices(syllables, k=3)) for word in words}
    for _, target in made([(source, "".join(map(thai.get, source[:-1].split()))) for source, _ in PAIRS]):
        marks = [at for at, character in enumerate(target) if unicodedata.category(character) == "Mn"]
        assert all(target[at - 1 : at + 1] in syllables for at in marks)
