import gzip
import random
import re
import threading
import zipfile
from collections import Counter
from http.server import BaseHTTPRequestHandler, HTTPServer
from itertools import islice

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lcp_cy import LcpError, Settings, prepare, read_lines
from lcp_cy.integrations import moses
from lcp_cy.methods import decoding
from lcp_cy.runs.evaluate import typos
from recipes.steps import catalogues, fetch, split

from ..support import AWKWARD, CORPORA, made_up_lines, needs_corpora, write


def test_a_connection_that_breaks_between_two_gzip_members_leaves_no_file(tmp_path, monkeypatch):
    member = gzip.compress(b"text\n")

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Length", str(2 * len(member)))
            self.end_headers()
            self.wfile.write(member)

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.handle_request, daemon=True).start()
        with pytest.raises(LcpError, match="was cut off"):
            fetch.download(f"http://127.0.0.1:{server.server_port}/a.gz", tmp_path / "a.gz", None)
    assert not list(tmp_path.iterdir())


def test_a_download_with_another_digest_is_refused(tmp_path):
    (source := tmp_path / "a.gz").write_bytes(gzip.compress(b"text\n"))
    with pytest.raises(LcpError, match="should have 00"):
        fetch.download(source.as_uri(), tmp_path / "b.gz", "00")
    assert list(tmp_path.iterdir()) == [source]


def test_both_directions_hold_out_the_same_distinct_pairs(tmp_path):
    path = write(
        tmp_path / "text.tsv", [f'"a{number % 50}\tb{number % 50}' for number in range(100)] + ["a\tb\tc"]
    )
    dropped = Counter()
    forward, backward = (list(split.read_tsv(path, reverse, dropped)) for reverse in (False, True))
    held = [forward[row] for row in split.hold_out(forward, 8, [])]
    assert len(set(held)) == 8
    assert held == [backward[row][::-1] for row in split.hold_out(backward, 8, [])]
    assert dropped == {"without two columns": 2}


def test_one_word_in_ten_loses_one_letter():
    line = " ".join(made_up_lines(500))
    pairs = list(zip(line.split(), typos.with_typos(line, random.Random(1)).split(), strict=True))
    lost = Counter(len(word) - len(typed) for word, typed in pairs)
    assert set(lost) == {0, 1}
    assert lost[1] / len(pairs) == pytest.approx(0.1, abs=0.02)


def test_moses_is_undone_and_escapes_nothing():
    line = 'She said: "A & B, it\'s fine."'
    (tokens,) = moses.tokenize([line], "en")
    assert tokens == 'She said : " A & B , it \'s fine . "'
    assert list(moses.detokenize([tokens], "en")) == [line]


def assert_undone(lines, lang):
    tokens = list(moses.tokenize(lines, lang))
    assert all(line == " ".join(line.split()) for line in tokens)
    assert list(moses.detokenize(tokens, lang)) == [re.sub("[ \t]+", " ", line).strip(" ") for line in lines]


def test_a_typographic_apostrophe_is_tokenised_as_a_plain_one():
    assert list(moses.tokenize(["C\u2019est l\u2019eau."], "fr")) == ["C\u2019 est l\u2019 eau ."]
    assert list(moses.tokenize(["Tom\u2019s isn\u2019t."], "en")) == ["Tom \u2019s isn \u2019t ."]


@pytest.mark.parametrize("lang", ["en", "de", "fr"])
@given(
    st.lists(
        st.sampled_from([*"a1 .,'\u2019\"\u201e\u00ab?-/$(\xa0\u6771\uffed_", "@-@", "DOTMULTI", "&amp;"])
    )
)
def test_moses_is_undone_whatever_the_spacing(lang, parts):
    assert_undone(["".join(parts)], lang)


def test_moses_is_undone_on_awkward_text():
    assert_undone(AWKWARD, "en")
    assert list(moses.detokenize(["a \uffed000a b \uffedd800"], "en")) == ["ab"]


@needs_corpora
@pytest.mark.parametrize("name", ["multi30k/test.de", "multi30k/test.fr", "kyoto/test.en", "news/train.en"])
def test_moses_is_undone_on_real_text(name):
    assert_undone(list(islice(read_lines(CORPORA / f"{name}.gz"), 1500)), name[-2:])


def test_the_cap_on_the_output_leaves_room_for_the_longest_target(parallel, tmp_path):
    write(parallel / "valid.en", [" ".join(made_up_lines(30)), *made_up_lines(10)])
    prefixes = {split: parallel / split for split in ("train", "valid")}
    folder = prepare("de", "en", prefixes, tmp_path / "data", Settings(150))
    source, target = (len(folder.side("valid", lang).epoch()[0]) for lang in folder.langs)
    assert 2 * source + decoding.max_len_b(folder) == target + 10 > 200


def test_catalogues_give_english_defaults_and_no_fuzzy_entries(tmp_path):
    entries = [
        '#. Default: "Open the door"\nmsgid "label_door"\nmsgstr "Tür öffnen"',
        'msgid "Window"\nmsgstr "Fenster"',
        '#, fuzzy\nmsgid "Roof"\nmsgstr "Keller"',
        'msgid "Wall"\nmsgstr ""',
    ]
    with zipfile.ZipFile(tmp_path / "a.whl", "w") as wheel:
        wheel.writestr("house/de/LC_MESSAGES/house.po", "\n\n".join(['msgid ""\nmsgstr ""', *entries]))
    assert list(catalogues.read_pairs(tmp_path / "a.whl")) == [
        ("Tür öffnen", "Open the door"),
        ("Fenster", "Window"),
    ]
