import json
import random

import pytest

from lcp_cy.align import Lexicon
from lcp_cy.integrations.scoring import Scorer
from lcp_cy.parallel import check, read_data

from ..support import CORPORA, glossed_pairs, made_up_lines, needs_corpora, write


def corpus(folder, **splits):
    for name, pairs in splits.items():
        for side, lang in enumerate(("de", "en")):
            write(folder / f"{name}.{lang}", [pair[side] for pair in pairs])
    return folder


def found(folder, langs=("de", "en")):
    return check(read_data(folder, *langs, say=lambda message: None))


def test_each_kind_is_found_at_its_line(lcp, tmp_path):
    train, test = glossed_pairs(300), glossed_pairs(9, 1)
    train[9], train[19], train[29] = ("x1 x2.", " "), train[0], (test[4][0].replace(".", " ."), train[29][1])
    train[39], train[40], train[41] = ("left as it was",) * 2, ("New York City",) * 2, ("www.a.org",) * 2
    train[49] = ("x3.", "y3 " * 40)
    train[59], train[60] = (train[59][0], f'"""{train[59][1]}"" y1"'), (train[60][0], f'"{train[60][1]}"')
    for row, word in ((69, "e\u0301"), (70, "\xe9"), (71, "\xe9")):
        train[row] = (f"{train[row][0]} {word}", train[row][1])
    folder = corpus(tmp_path, train=train[:200], train1=[*train[200:], train[1]], test=test)
    report = json.loads(lcp("check", folder, "-s", "de", "-t", "en", "--json"))
    assert report["pairs"] == 301
    assert [(one["kind"], one["split"], one["file"], one["lines"]) for one in report["findings"]] == [
        ("empty", "train", "train.de", [10]),
        ("duplicate", "train", "train.de", [20]),
        ("duplicate", "train", "train1.de", [101]),
        ("untranslated", "train", "train.de", [40]),
        ("length", "train", "train.de", [50]),
        ("quoting", "train", "train.de", [60]),
        ("mixed-forms", "train", "train.de", [70]),
        ("held-out-in-train", "test", "test.de", [5]),
    ]
    checked = found(folder)
    assert sorted(checked.unfit) == [9, 19, 29, 39, 49, 300]
    mended = checked.mended.splits["train"]
    assert (mended.sources[69][-1], mended.targets[59]) == ("\xe9", f'"{glossed_pairs(300)[59][1]}" y1')


def test_what_is_printed_cannot_act_on_a_terminal(lcp, tmp_path):
    corpus(tmp_path, train=[("a \x1b[2J b\u2028", "a \x1b[2J b\u2028"), *glossed_pairs(5)])
    assert b"1: a \\x1b[2J b\\u2028\n" in lcp("check", tmp_path, "-s", "de", "-t", "en")


@pytest.mark.parametrize(
    ("offset", "start", "stop"), [(1, 300, 330), (-2, 700, 1000), (30, 100, 250), (1, 0, 999)]
)
def test_a_stretch_is_found_with_its_offset(tmp_path, offset, start, stop):
    sources, targets = map(list, zip(*glossed_pairs(1000), strict=True))
    if not start:  # with no line in step, only what is spelled alike tells
        sources, targets = ([f"{line} {n}" for n, line in enumerate(side)] for side in (sources, targets))
    sources[start:stop] = sources[start + offset : stop + offset]
    findings = found(corpus(tmp_path, train=list(zip(sources, targets, strict=True)))).findings
    (stretch,) = (one for one in findings if one.kind == "out-of-step")
    assert len(set(stretch.lines) ^ set(range(start + 1, stop + 1))) <= 2
    assert stretch.detail.startswith(f"offset {offset:+} from line")


def test_a_stretch_of_unrelated_lines_is_found(tmp_path):
    pairs = glossed_pairs(1000)
    pairs[400:480] = [(a, b) for (a, _), (_, b) in zip(pairs[400:480], glossed_pairs(80, 5), strict=True)]
    (stretch,) = found(corpus(tmp_path, train=pairs)).findings
    assert len(set(stretch.lines) ^ set(range(401, 481))) <= 4 and "no match" in stretch.detail


def test_the_lexicon_translates_drops_and_carries_over():
    generator, words = random.Random(1), sorted(set(" ".join(made_up_lines(300)).split()))[::4]
    words = list({word[:5]: word for word in words if len(word) > 3}.values())
    rows = [generator.sample(words, 5) for _ in range(500)]
    sources = [f"the {' '.join(row)}." for row in rows]
    lexicon = Lexicon.learn(sources, [" ".join(f"z{word[::-1]}" for word in row) + "." for row in rows])
    one, other = [word for word in words if len(word) > 5][:2]
    line = f"The {one}, Serengeti {other}ish 2024 qqq."
    assert lexicon.translate([line, ""]) == [f"Z{one[::-1]}, Serengeti z{other[::-1]} 2024 qqq.", ""]


def test_the_lexicon_reads_and_writes_text_without_spaces():
    spaced = [source.rstrip(".") for source, _ in glossed_pairs(600)]
    # As in Japanese, a word ends where the script changes.
    scripts = ["".join(f"{chr(0x4E00 + int(word[1:]))}の" for word in line.split()) for line in spaced]
    spaced, unspaced = [line.replace(" ", " of ") + " of" for line in spaced], scripts
    written = Lexicon.learn(spaced, unspaced).translate(spaced[:50])
    assert " " not in "".join(written) and Scorer(unspaced[:50]).score("chrf", written).value > 50
    read = Lexicon.learn(unspaced, spaced).translate(unspaced[:50])
    assert Scorer(spaced[:50]).score("chrf", read).value > 50


@needs_corpora
def test_real_faults_are_found():
    def lines(name, kind, split="train", langs=None):
        findings = found(CORPORA / name, langs or name.split("-")).findings
        return {line for one in findings if (one.kind, one.split) == (kind, split) for line in one.lines}

    assert len(lines("en-zul", "held-out-in-train", "test")) == 382
    assert set(range(1790, 1970)) <= lines("fr-ewe", "out-of-step") <= set(range(1770, 1990))
    assert len(lines("fr-fon", "quoting")) > 300
    assert not lines("multi30k", "out-of-step", langs=("de", "en"))


@needs_corpora
def test_the_word_for_word_floor_on_luganda():
    splits = read_data(CORPORA / "en-lug", "en", "lug").splits
    translations = Lexicon.learn(*splits["train"].sides).translate(splits["valid"].sources)
    assert Scorer(splits["valid"].targets).score("chrf", translations).value > 37.5
