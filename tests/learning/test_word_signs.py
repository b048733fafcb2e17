"""--split-punctuation."""

import json
import random
import re

import pytest

from lcp_cy import PreparedFolder, Segmenter, Settings, prepare

from ..support import AWKWARD, FIXTURES, learn_quietly, made_up_lines, unspaced_lines, write


def raw_text(syllables):
    generator = random.Random(1)
    lines = made_up_lines(400, 0, syllables)
    return [f"{line.replace(' ', ', ', 1)} ({generator.randrange(30)}km)." for line in lines]


@pytest.mark.parametrize(
    ("syllables", "signs"), [("ka ri mo tu", ""), ("ka ie' mo tu", "'"), ("k+ 'u mo\u0301 x+a 7i", "'+7")]
)
def test_only_the_signs_that_words_are_spelled_with_merge_with_letters(syllables, signs):
    lines = [*raw_text(syllables), "ka.ri,mo" * 500, "http://a.b.c.d.e.f.g.h.i.j.k.l.m.org", *AWKWARD]
    model, glued = (learn_quietly(lines, 300, split_punctuation=split) for split in (True, False))
    kinds = re.compile(f"▁?([a-z\u0301{signs}]*|[0-9]*|[^a-z0-9]*)").fullmatch
    assert model.word_signs == signs
    assert all(map(kinds, model.model.merged)) and not all(map(kinds, glued.model.merged))
    assert all(any(re.search(f"[a-z][{sign}]", piece) for piece in model.pieces) for sign in signs)
    assert [model.decode(model.encode(line)) for line in lines] == lines


def test_a_comma_in_text_without_spaces_is_in_no_word():
    lines = [f"{a}、{b}。" for a, b in zip(unspaced_lines(300), unspaced_lines(300, 1), strict=True)]
    model = learn_quietly(lines, 200, split_punctuation=True)
    assert not any("、" in piece for piece in model.model.merged)


def test_the_commands_take_it_and_only_then_write_version_3(lcp, tmp_path):
    for lang in ("de", "en"):
        write(tmp_path / f"train.{lang}", raw_text("ka ie' mo tu"))
    lcp("learn", tmp_path / "train.de", "-v", "auto", "--split-punctuation", "-o", tmp_path / "model")
    assert lcp.messages[-1].endswith("signs inside words: '")
    assert json.loads(lcp("inspect", tmp_path / "model", "--json"))["word_signs"] == "'"
    for split, version in ((False, 1), (True, 3)):
        settings = Settings(150, split_punctuation=split)
        folder = prepare("de", "en", {"train": tmp_path / "train"}, tmp_path / "data", settings)
        for path in (folder.path / "lcp.json", folder.model_path("de")):
            assert json.loads(path.read_bytes())["version"] == version


def test_version_3_files_give_what_they_always_gave():
    stored = FIXTURES / "v3"
    expected = json.loads((stored / "expected.json").read_bytes())
    folder = PreparedFolder(stored / "prepared")
    model = Segmenter.load(folder.model_path("de"))
    assert (model.word_signs, model.segmentations(expected["line"])) == ("'", expected["pieces"])
    assert list(folder.side("train", "de").lines())[0] == expected["line"]
