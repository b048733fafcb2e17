"""Text that encodes, but not as its owner meant."""

import re
import subprocess
import unicodedata
import warnings

import pytest

from lcp_cy import LcpWarning, Segmenter, read_lines
from lcp_cy.encoding.watch import TextWatch

from ..support import CORPORA, made_up_lines, needs_corpora, other_language, write

LINES = other_language(200)
CUTS = {
    "@@": [re.sub(r"(\w{3})(\w\w)", r"\1@@ \2", line) for line in LINES],
    "\u2581": [
        " ".join(re.findall("\u2581?\\w{1,3}", "\u2581" + line.replace(" ", "\u2581"))) for line in LINES
    ],
}


@pytest.mark.parametrize("mark", CUTS)
def test_text_that_is_cut_gets_one_warning_whose_remedy_works(lcp, parallel, model, tmp_path, mark):
    for path in parallel.iterdir():
        write(path, CUTS[mark])
    for command in (
        ["learn", path, "-v", 150, "-k", 0.1, "-o", tmp_path / "new.json"],
        ["encode", "-m", model, path],
        [*lcp.prepare_args(parallel, tmp_path / "data"), "-k", 0.1],
        [*lcp.prepare_args(parallel, tmp_path / "bpe"), "--method", "bpe", "-v", 60],
    ):
        lcp(*command)
        if (mark, command[0]) == ("@@", "prepare"):
            assert "are taken out" in lcp.messages[0] and "already cut" not in "".join(lcp.warnings)
            continue
        (warning,) = lcp.warnings
        assert mark in warning
    undone = subprocess.check_output(["sed", "-E", re.search("sed -E '(.*)'", warning)[1], path])
    assert undone.decode().split() == " ".join(LINES).split()


def test_a_few_marks_are_text(lcp, model, tmp_path):
    lcp("encode", "-m", model, write(tmp_path / "text", [*LINES, "to@@ us@@ all@@ \u2581a \u2581b \u2581c"]))
    assert not lcp.warnings


@pytest.mark.parametrize(("learned", "given"), [("NFC", "NFD"), ("NFD", "NFC")])
def test_another_unicode_form_gets_one_warning(lcp, parallel, tmp_path, learned, given):
    same, other = ([unicodedata.normalize(form, line) for line in LINES] for form in (learned, given))
    segmenter = Segmenter.learn(same, 150, top_k=0.1)
    with pytest.warns(LcpWarning, match=f"convert it to {learned}"):
        segmenter.encode_batch(other)
    write(parallel / "train.de", same)
    for split in ("valid", "test"):
        write(parallel / f"{split}.de", other)
        write(parallel / f"{split}.en", made_up_lines(200))
    lcp(*lcp.prepare_args(parallel, tmp_path / "data"), "-k", 0.1)
    (warning,) = lcp.warnings
    assert "valid.de: the text is in another Unicode form" in warning
    lcp(*lcp.prepare_args(parallel, tmp_path / "data"), "-k", 0.1, "--normalize", "nfc")
    assert not lcp.warnings


def test_line_by_line_one_odd_line_does_not_speak_for_the_text():
    same, other = ([unicodedata.normalize(form, line) for line in LINES] for form in ("NFC", "NFD"))
    segmenter = Segmenter.learn(same, 150, top_k=0.1)
    odd = max(other, key=lambda line: len(line) - len(unicodedata.normalize("NFC", line)))
    with pytest.warns(LcpWarning, match="convert it to NFC"):
        TextWatch("alone").see_line(segmenter, odd)
    watch = TextWatch("among others")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for line in [*same, odd]:
            watch.see_line(segmenter, line)
    with pytest.warns(LcpWarning, match="convert it to NFC"):
        for line in other:
            watch.see_line(segmenter, line)


@needs_corpora
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["multi30k/{}.fr", "tanaka/{}.ja"])
def test_real_text_gets_no_warning(name):
    segmenter = Segmenter.learn_files([CORPORA / f"{name.format('train')}.gz"], 6000, top_k=0.1)
    assert len(segmenter.encode_batch(read_lines(CORPORA / f"{name.format('test')}.gz"))[1]) > 500
