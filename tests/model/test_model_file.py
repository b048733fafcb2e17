import json

import pytest

from lcp_cy import LcpError, PreparedFolder, Sampling, Segmenter
from lcp_cy.base.document import seal

from ..support import FIXTURES, rows, run


def test_saving_and_loading_changes_nothing(segmenter, model, tmp_path):
    loaded = Segmenter.load(model)
    loaded.save(tmp_path / "again")
    assert (tmp_path / "again").read_bytes() == model.read_bytes()
    assert loaded.pieces == segmenter.pieces
    assert " ".join(segmenter.merges(0)[0]) == json.loads(model.read_bytes())["trials"][0]["rounds"][0][0]


def test_a_reformatted_file_still_loads(segmenter, model):
    model.write_bytes(
        json.dumps(json.loads(model.read_bytes()), indent=3).replace("\n", "\r\n").encode("utf-8-sig")
    )
    assert Segmenter.load(model).checksum == segmenter.checksum


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda data: data[: len(data) // 2], "cut off"),
        (lambda data: b"", "empty"),
        (lambda data: data.replace(b'"seed": 1', b'"seed": 2'), "edited"),
        (lambda data: data.replace(b'"version": 1', b'"version": 4'), "newer"),
        (lambda data: b'{"model": {"type": "BPE"}}', "not an lcp-dropout model"),
        (lambda data: bytes(range(256)), "not an lcp-dropout model"),
        (lambda data: b"[" * 100_000, "not an lcp-dropout model"),
    ],
)
def test_a_damaged_file_gets_one_line(lcp, model, text, damage, cause):
    model.write_bytes(damage(model.read_bytes()))
    lcp.fails("encode", "-m", model, text, says=[model, cause])


@pytest.mark.parametrize(
    "edit",
    [
        lambda content: content["trials"][1]["rounds"].reverse(),
        lambda content: content["trials"][0]["rounds"][-1].__setitem__(
            0, content["trials"][0]["rounds"][0][0]
        ),
        lambda content: content["alphabet"].append(" "),
        lambda content: content["alphabet"].append("k"),
        lambda content: content.update(default_trial=99),
        lambda content: content.update(trials=[]),
        lambda content: content["settings"].update(trial_size=100),
        lambda content: content["settings"].update(trial_size=400, fade=40),
    ],
)
def test_an_invalid_model_is_refused_even_with_a_good_checksum(model, edit):
    content = json.loads(model.read_bytes())
    del content["checksum"]
    edit(content)
    model.write_text(json.dumps(seal(content)))
    with pytest.raises(LcpError, match="model.json is not a valid model"):
        Segmenter.load(model)


def test_version_1_files_give_what_they_always_gave():
    stored = FIXTURES / "v1"
    expected = json.loads((stored / "expected.json").read_bytes())
    segmenter = Segmenter.load(stored / "prepared" / "de.lcp.json")
    assert segmenter.segmentations(expected["line"]) == expected["segmentations"]
    assert Segmenter.learn_files([stored / "counts.txt"], 60, top_k=0.2).checksum == segmenter.checksum
    folder = PreparedFolder(stored / "prepared")
    for lang in ("de", "en"):
        assert folder.dictionary(lang).exists()
        assert rows(folder.side("train", lang).epoch(Sampling(5, 7)).flat()) == expected[lang]


@pytest.mark.parametrize("protocol", [4, 5])
def test_a_segmenter_pickled_by_version_1_under_numpy_2_loads(protocol):
    stored = FIXTURES / "v1"
    expected = json.loads((stored / "expected.json").read_bytes())
    program = "import pickle, sys; s = pickle.load(sys.stdin.buffer); print(s.checksum, s.segmentations(%r))"
    pickled = (stored / f"segmenter-protocol{protocol}.pickle").read_bytes()
    printed = run("python", "-X", "utf8", "-c", program % expected["line"], input=pickled).stdout.decode()
    assert printed == f"{PreparedFolder(stored / 'prepared').checksums['de']} {expected['segmentations']}\n"
