import re
import shutil
from collections import Counter

import pytest

from lcp_cy import LcpError, PreparedFolder, Sampling, Settings, prepare
from lcp_cy.align import Extras
from lcp_cy.methods.slots import Auto, auto_schedule
from lcp_cy.methods.slots.slots import rare_below
from lcp_cy.methods.slots.symbols import ODD_GAP, SLOTS, SYNTHETIC_TAG

from ..support import AWKWARD, FIXTURES, rows, unspaced_lines, worded, worded_pairs, write

PAIRS = worded_pairs(600)
PLAIN = auto_schedule(4, ("chains", "splices"))
COUNTS = Counter(word for source, _ in PAIRS for word in source[:-1].split())
RARE = next(number for number in range(149, 0, -1) if 3 < COUNTS[worded(number, 0)] < 15)


def prepared(path, pairs, method="lcp", **options):
    for lang, side in zip(("de", "en"), zip(*pairs, strict=True), strict=True):
        write(path / f"train.{lang}", side)
    settings = Settings.for_auto(300)
    prepare(
        "de",
        "en",
        {"train": path / "train"},
        path / "out",
        settings,
        method=method,
        joined=True,
        auto=Auto(**options),
    )
    return PreparedFolder(path / "out")


@pytest.fixture(scope="module", params=["lcp", "bpe"])
def folder(request, tmp_path_factory):
    return prepared(tmp_path_factory.mktemp("auto"), PAIRS, request.param)


def spelled(folder, batch):
    pieces = [*folder.codec("de").pieces, *folder.attachment.symbols]
    return [[pieces[number] for number in row] for row in rows(batch)]


def echoed(folder, line, terms=None):
    """What a model that copies its source would give."""
    (hidden,) = folder.attachment.mask([line], terms)
    return hidden.fill(hidden.pieces)


def test_the_true_links_give_the_lexicon(folder):
    entries = folder.attachment.targets[""].table.entries
    found = {word: max(choices, key=choices.get) for word, choices in entries.items()}
    assert found == {worded(number, 0): worded(number, 1) for number in range(150)}


def test_training_hides_as_translating_does_and_filling_gives_the_pair_back(folder):
    made = Auto.augmenter(folder).masked_epoch(PLAIN, 1, 1, (None, None))
    hidden = folder.attachment.mask([source for source, _ in PAIRS])
    sides = zip(hidden, spelled(folder, made.source), spelled(folder, made.target), PAIRS, strict=True)
    # In the others, a common word was hidden by chance.
    same = [
        (line.fill(target), pair[1]) for line, source, target, pair in sides if list(line.pieces) == source
    ]
    assert len(same) > 300 and sum(filled == target for filled, target in same) > 0.97 * len(same)


@pytest.mark.parametrize("samplings", [(None, None), (Sampling(), Sampling(side="target"))])
def test_a_slot_is_guided_to_the_same_slot(folder, samplings):
    made = Auto.augmenter(folder).masked_epoch(auto_schedule(4), 1, 1, samplings)
    sides = spelled(folder, made.source), spelled(folder, made.target), rows((made.spans, made.target[1]))
    for source, target, spans in zip(*sides, strict=True):
        assert sorted(filter(SLOTS.__contains__, source)) == sorted(filter(SLOTS.__contains__, target))
        assert all(
            source[a:b] == [piece] for piece, (a, b) in zip(target, spans, strict=True) if piece in SLOTS
        )


def test_an_epoch_depends_on_its_seed_and_number_alone(folder, monkeypatch):
    def epoch(seed, number):
        return rows(Auto.augmenter(folder).masked_epoch(auto_schedule(4), seed, number, (None, None)).source)

    first = epoch(1, 2)
    assert epoch(2, 2) != first != epoch(1, 3)
    monkeypatch.setattr("lcp_cy.augment.augmenter.BLOCK_LINES", 37)
    assert epoch(1, 2) == first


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
def test_what_was_never_seen_goes_through_whole(folder, item):
    expected = f"{worded(RARE, 1)} {item} {worded(RARE, 1)}."
    assert echoed(folder, f"{worded(RARE, 0)} {item} {worded(RARE, 0)}.") == expected


@pytest.mark.parametrize("line", AWKWARD)
def test_awkward_text_is_not_lost(folder, line):
    line = line if folder.method == "lcp" else line.replace("▁", " ")  # as SentencePiece reads it
    assert "".join(echoed(folder, line).split()) == "".join(line.split())


def test_a_dropped_repeated_or_invented_slot_loses_no_number(folder):
    (hidden,) = folder.attachment.mask(["11 22 33."])
    assert hidden.fill([SLOTS[2], SLOTS[2], SLOTS[7], SYNTHETIC_TAG, SLOTS[0], "."]) == "33 11 22."
    assert hidden.fill([SLOTS[0], ODD_GAP, SLOTS[1], SLOTS[2]]) == hidden.fill([]) == "11 22 33"
    assert hidden.dropped([SLOTS[1], SLOTS[1]]) == 2


def test_more_words_than_slots_come_back_in_order(folder):
    line = " ".join(map(str, range(60)))
    assert echoed(folder, line) == line


def test_an_unseen_word_is_mended_or_takes_after_its_kin_or_is_counted(folder):
    word = worded(RARE, 0)
    assert echoed(folder, f"{word}s") == echoed(folder, word[:2] + word[3:]) == worded(RARE, 1)
    assert folder.attachment.mask([f"{word} qqq 12 Tororo"])[0].unknown == ["qqq", "Tororo"]


def test_a_users_terms_win(folder):
    common, rare = worded(0, 0), worded(RARE, 0)
    terms = folder.attachment.terms(
        [(common.upper(), "first"), (common, "second"), (f"{common} {rare}", "a phrase")]
    )
    assert echoed(folder, f"{common} {common} {rare}.", terms) == "first a phrase."


def test_the_first_word_loses_its_capital_and_the_translation_gets_one(tmp_path):
    folder = prepared(tmp_path, [tuple(map(str.capitalize, pair)) for pair in PAIRS])
    word, meaning = worded(RARE, 0), worded(RARE, 1)
    found = [echoed(folder, line) for line in (f"{word.title()}.", f"{word}.", f"{{x}} {word.title()}")]
    assert found == [f"{meaning.title()}.", f"{meaning}.", f"{{x}} {meaning}"]


def test_without_spaces_only_numbers_and_markup_are_hidden(tmp_path):
    lines = unspaced_lines(300)
    folder = prepared(tmp_path, [(line, line) for line in lines])
    (hidden,) = folder.attachment.mask([line := f"{lines[0]}2019{lines[1]} %s"])
    assert ([word.text for word in hidden.words], hidden.fill(hidden.pieces)) == (["2019", "%s"], line)
    assert "a side has no spaces" in list(Auto.augmenter(folder).describe())[-1]


def test_each_tag_has_its_own_lexicon_and_a_small_language_is_drawn_more(tmp_path):
    pairs = [(f"<2en> {source}", target) for source, target in PAIRS]
    folder = prepared(
        tmp_path, pairs + [(f"<2xx> {source}", target.replace("e", "q")) for source, target in PAIRS[:150]]
    )
    made = Auto.augmenter(folder).masked_epoch(auto_schedule(4), 1, 1, (None, None))
    tags = Counter(source[0] for source in spelled(folder, made.source))
    assert list(tags.values()) == [500, 250]
    number = next(number for number in range(100, 150) if "e" in worded(number, 1))
    found = [echoed(folder, f"{tag} {worded(number, 0)}") for tag in ("<2en>", "<2xx>")]
    assert found == [worded(number, 1), worded(number, 1).replace("e", "q")]
    with pytest.raises(LcpError, match="one of <2en> <2xx>"):
        echoed(folder, "no tag")


def test_a_dictionary_and_untranslated_text_are_used(tmp_path):
    untranslated = [f"{target[:-1]} zzz." for _, target in worded_pairs(100, 5)]
    extras = Extras([("Hund", "dog"), ("ab und", "now and then")], untranslated)
    folder = prepared(tmp_path, PAIRS, extras={"": extras})
    assert echoed(folder, "hund ab und") == "dog now and then"
    made = Auto.augmenter(folder).masked_epoch(PLAIN, 1, 1, (None, None))
    pairs = zip(spelled(folder, made.source), spelled(folder, made.target), strict=True)
    tagged = [(source, target) for source, target in pairs if source[0] == SYNTHETIC_TAG]
    assert len(tagged) > 100 and all(source[-2] == target[-2] in SLOTS for source, target in tagged)


@pytest.mark.parametrize("name", ["de-en.slots.json", "pairs0.linked"])
def test_a_damaged_file_is_named(folder, tmp_path, name):
    path = shutil.copytree(folder.path, tmp_path / "copy") / name
    path.write_bytes(path.read_bytes().replace(worded(RARE, 0).encode(), b"x" * 6))
    with pytest.raises(LcpError, match=re.escape(name)):
        Auto.augmenter(PreparedFolder(path.parent))


def test_a_clitic_is_a_unit_whichever_apostrophe_it_has(tmp_path):
    pairs = [(f"l’{source}", f"the {target}") for source, target in PAIRS]
    slots = prepared(tmp_path, pairs).attachment
    curly, straight = slots.mask([f"l{sign}{worded(RARE, 0)}" for sign in "’'"])
    assert slots.source.clitics == ["l’"] and curly.pieces == straight.pieces
    assert [word.text for word in straight.words] == [worded(RARE, 0)]


def test_a_full_stop_is_not_doubled(folder):
    one, two = folder.attachment.mask(["11.", "11.."])
    assert (one.fill([SLOTS[0], ".", "."]), two.fill([SLOTS[0], ".", "."])) == ("11.", "11..")


def test_a_version_3_folder_gives_its_pairs_back():
    folder = PreparedFolder(FIXTURES / "v3" / "auto")
    made, sources = (
        Auto.augmenter(folder).masked_epoch(PLAIN, 1, 1, (None, None)),
        folder.side("train", "de").lines(),
    )
    hidden, targets = folder.attachment.mask(list(sources)), folder.side("train", "en").lines()
    pairs = zip(hidden, spelled(folder, made.target), targets, strict=True)
    assert sum(line.fill(pieces) == target for line, pieces, target in pairs) > 135


@pytest.mark.parametrize(
    ("common", "once", "expected"), [(1000, 1000, 10), (1000, 5000, 60), (500, 100, 60), (0, 0, 60)]
)
def test_only_a_large_text_with_few_new_words_hides_fewer(common, once, expected):
    words = [worded(number, 0) + worded(number // 1000, 0) for number in range(common + once)]
    counts = dict.fromkeys(words[:common], 150) | dict.fromkeys(words[common:], 1)
    assert rare_below(counts | {".": 500_000}) == expected
