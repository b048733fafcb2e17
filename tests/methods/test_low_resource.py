import json
import random
import re
from dataclasses import replace

import numpy as np
import pytest

from lcp_cy import LcpError, LcpWarning, PairMaker, Plan, PreparedFolder, Sampling, prepare, read_lines
from lcp_cy.align._ibm1 import Aligner
from lcp_cy.align.ibm1 import align
from lcp_cy.align.tokenizer import tokenize_as
from lcp_cy.text._lines import Lines

from ..support import (
    AWKWARD,
    CORPORA,
    FIXTURES,
    glossed_pairs,
    learn_quietly,
    needs_corpora,
    rows,
    unspaced_lines,
    write_glossed,
)
from . import twin

PAIRS = glossed_pairs(400)
SOURCES, TARGETS = map(list, zip(*PAIRS, strict=True))
BOTH = (Sampling(3), Sampling(3, side="target"))


@pytest.fixture(scope="module")
def joined():
    return learn_quietly(SOURCES + TARGETS, 200, fade=40)


@pytest.fixture(scope="module")
def maker(joined):
    return PairMaker.of(SOURCES, TARGETS, joined, joined)


def linked(sources, targets, model, threads=1):
    """As the twin takes them."""
    sides = [tokenize_as([Lines.from_strings(lines)], model, 1) for lines in (sources, targets)]
    pairs = align(*sides, threads)
    texts = [[[word for word, _ in row] for row in side.spelled()] for side in sides]
    links = [{} for _ in sources]
    for source_index, target_index in sorted(zip(*pairs.points(), strict=True)):
        row = sides[0].line_of[source_index]
        links[row][int(source_index - sides[0].lines[row])] = int(target_index - sides[1].lines[row])
    return list(zip(*texts, links, strict=True))


def numbers(line):
    return sorted(re.findall(r"\d+", line))


def test_the_aligner_equals_its_twin():
    sides = [
        [list(map(int, re.findall(r"\d+", line))) for line in lines[:150]] for lines in (SOURCES, TARGETS)
    ]
    arrays = [
        array
        for side in sides
        for array in (np.concatenate(side).astype(np.uint32), np.cumsum([0, *map(len, side)]))
    ]
    aligner = Aligner(*arrays)
    for _ in range(8):
        aligner.run_round()
    assert rows((aligner.best, arrays[1])) == twin.align(*sides)


def test_the_true_links_are_found_on_any_number_of_threads(joined):
    pairs = linked(SOURCES, TARGETS, joined)
    found = [source[i][1:] == target[j][1:] for source, target, links in pairs for i, j in links.items()]
    assert all(found)
    assert len(found) > 0.95 * sum(len(source) for source, _, _ in pairs)
    assert linked(SOURCES, TARGETS, joined, 2) == pairs


def test_splices_equal_the_twins(joined, maker):
    for epoch in (1, 2):
        expected = twin.spliced(linked(SOURCES, TARGETS, joined), 7, epoch)
        assert list(maker.text(Plan(9, swap=False), 7, epoch)) == [
            tuple(" ".join(side).replace(" .", ".") for side in pair) for pair in expected
        ]


@pytest.mark.parametrize("plan", [Plan(20), Plan(20, splice=False), Plan(20, swap=False)])
def test_made_pairs_are_new_and_still_translate_each_other(maker, plan):
    first, second = (list(maker.text(plan, 1, epoch)) for epoch in (1, 17))
    assert all(numbers(source) == numbers(target) for source, target in first + second)
    assert 120 < len(set(first) - set(PAIRS) - set(second)) < 360
    assert list(maker.text(plan, 1, 18)) == PAIRS


@pytest.mark.parametrize("epoch", [3, 4, 18])
def test_an_epoch_is_its_text_which_is_sampled_after_the_first_eighth(joined, maker, epoch):
    made = maker.epoch(Plan(20), 3, epoch, BOTH, threads=1)
    texts = zip(*maker.text(Plan(20), 3, epoch), strict=True)
    cut = [
        rows(joined.encode_block(Lines.from_strings(lines), replace(how, epoch=epoch, epochs=20), 0, 2))
        if epoch > 3
        else rows(joined.encode_batch(lines))
        for lines, how in zip(texts, BOTH, strict=True)
    ]
    assert list(map(rows, made)) == cut


def test_blocks_change_nothing(maker, monkeypatch):
    whole = maker.epoch(Plan(9), 3, 2, BOTH)
    monkeypatch.setattr("lcp_cy.augment.augmenter.BLOCK_LINES", 37)
    assert list(map(rows, maker.epoch(Plan(9), 3, 2, BOTH))) == list(map(rows, whole))


@pytest.mark.parametrize("settings", [{}, {"keep_whitespace": True}, {"protected": ["<url>", "x1"]}])
@pytest.mark.parametrize("base", [SOURCES, unspaced_lines(400)], ids=["spaced", "unspaced"])
def test_no_text_is_lost(base, settings):
    lines = [*base, *AWKWARD, "  two  gaps\t", "see<url>, x12", "w " * 300]
    model = learn_quietly(lines, 300, **settings)
    maker = PairMaker.of(lines, lines[::-1], model, model)
    expected = [model.encode_ids(line) for line in lines]
    assert list(map(rows, maker.epoch(Plan(5), 1, 5, (None, None)))) == [expected, expected[::-1]]
    assert [len(rows(side)) for side in maker.epoch(Plan(5), 1, 1, BOTH)] == [len(lines)] * 2


def test_sides_that_do_not_translate_each_other_are_not_recombined(joined):
    maker = PairMaker.of(SOURCES, random.Random(1).sample(TARGETS, 400), joined, joined)
    with pytest.warns(LcpWarning, match="no pair is spliced or swapped"):
        assert maker.fit(Plan(9), "text") == Plan(9, splice=False, swap=False)


def test_each_side_can_have_its_own_model(joined, maker):
    other = learn_quietly(TARGETS, 100)
    made = PairMaker.of(SOURCES, TARGETS, joined, other).epoch(Plan(9), 1, 3, BOTH)
    pairs = zip(map(joined.decode, rows(made[0])), map(other.decode, rows(made[1])), strict=True)
    assert list(pairs) == list(maker.text(Plan(9), 1, 3))


def test_stored_links_give_what_the_text_gives_either_way_round(tmp_path):
    folder = prepare(
        "de",
        "en",
        {"train": write_glossed(tmp_path) / "train"},
        tmp_path / "out",
        joined=True,
        low_resource=True,
    )
    fresh = PairMaker.of(SOURCES, TARGETS, folder.codec("de"), folder.codec("en"))
    assert list(folder.pair_maker("train").text(Plan(9), 1, 1)) == list(fresh.text(Plan(9), 1, 1))
    back = list(folder.pair_maker("train", "en").text(Plan(9), 1, 1))
    assert all(source[0] == "y" and numbers(source) == numbers(target) for source, target in back)
    stored = tmp_path / "out" / "train.links"
    stored.write_bytes(stored.read_bytes()[:-8] + b"\x7f" * 8)
    with pytest.raises(LcpError, match="train.links"):
        folder.pair_maker("train")


def test_a_version_2_folder_gives_what_it_always_gave():
    made = PreparedFolder(FIXTURES / "v2" / "prepared").pair_maker("train").epoch(Plan(9), 3, 2, BOTH)
    assert list(map(rows, made)) == json.loads((FIXTURES / "v2" / "expected.json").read_bytes())["pairs"]


@needs_corpora
@pytest.mark.parametrize(
    ("corpus", "langs", "known"),
    [
        ("multi30k", ("de", "en"), {("Hund", "dog"), ("Frau", "woman"), ("Wasser", "water")}),
        ("tanaka", ("en", "ja"), {("dog", "犬"), ("school", "学校"), ("english", "英語")}),
    ],
)
def test_real_words_are_linked_to_their_translations(corpus, langs, known):
    sources, targets = (list(read_lines(CORPORA / corpus / f"train.{lang}.gz"))[:3000] for lang in langs)
    pairs = linked(sources, targets, learn_quietly(sources + targets, 3500, fade=40))
    for word, translation in known:
        found = [t[j] for s, t, links in pairs for i, j in links.items() if s[i] == word]
        assert found.count(translation) > 0.6 * len(found) > 5
