import multiprocessing
import pickle
import random
from base64 import b64encode
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from lcp_cy import LcpError, LcpWarning, Sampling, Segmenter, join_pieces
from lcp_cy.encoding._encoder import ThreadEncoder
from lcp_cy.model._alphabet import Alphabet
from lcp_cy.model._merges import MergeTable
from lcp_cy.text._lines import Lines, Spacing

from ..support import AWKWARD, learn_quietly, made_up_lines, rows, run, unspaced_lines

LINES = made_up_lines(4000, seed=5) + unspaced_lines(100, seed=5) + AWKWARD


@pytest.mark.parametrize("line", AWKWARD + ["two\nlines"], ids=ascii)
def test_awkward_text_comes_back_from_every_trial(segmenter, line):
    for trial, pieces in enumerate(segmenter.segmentations(line)):
        assert segmenter.decode(pieces) == line
        assert segmenter.decode(segmenter.encode_ids(line, trial)) == line
        assert " ".join(pieces).split() == pieces
        assert not {"<s>", "<pad>", "</s>", "<unk>"} & set(pieces)


@pytest.mark.parametrize(
    "line",
    ["a" * 1_000_000, "kari" * 250_000, b64encode(random.Random(0).randbytes(750_000)).decode()],
    ids=["one letter", "merging", "base64"],
)
def test_a_megabyte_without_a_space_comes_back(segmenter, line):
    assert segmenter.decode(segmenter.encode_ids(line)) == line


def test_spaces_and_tabs_collapse_unless_they_are_kept(segmenter):
    line = "\t ka  ri\tmo "
    assert segmenter.decode(segmenter.encode(line)) == "ka ri mo"
    keeping = Segmenter.learn(made_up_lines(300), 200, keep_whitespace=True)
    assert [keeping.decode(keeping.encode(text)) for text in (line, " ", "")] == [line, " ", ""]


@pytest.mark.parametrize(
    ("form", "expected"), [(None, "e\u0301 \ufb01"), ("nfc", "é \ufb01"), ("nfkc", "é fi")]
)
def test_normalising_is_stored_in_the_model(form, expected, tmp_path):
    Segmenter.learn(made_up_lines(300) + ["e\u0301"], 200, normalize=form).save(tmp_path / "model")
    segmenter = Segmenter.load(tmp_path / "model")
    assert segmenter.decode(segmenter.encode("e\u0301 \ufb01")) == expected
    assert segmenter.decode(segmenter.encode_batch(["e\u0301 \ufb01"])[0]) == expected
    assert ("é" in segmenter.pieces) == (form is not None)


def test_a_protected_string_is_one_piece_in_every_trial():
    segmenter = Segmenter.learn(
        [f"<2de> {line}" for line in made_up_lines(300)], 200, protected=["<2de>", "{0}"]
    )
    assert segmenter.pieces[260:262] == ("<2de>", "{0}")
    for pieces in segmenter.segmentations("<2de> kari{0}mo"):
        assert pieces[:2] == ["\u2581", "<2de>"]
        assert "{0}" in pieces


def test_ids_are_fairseqs(segmenter):
    assert segmenter.pieces[:5] == ("<s>", "<pad>", "</s>", "<unk>", "<0x00>")
    assert len(segmenter.pieces) == 260 + segmenter.vocab_size == 660
    assert segmenter.decode([0, *segmenter.encode_ids("kari"), 2, 1]) == "kari"


def test_broken_bytes_decode_to_the_replacement_character(segmenter):
    assert segmenter.decode(["\u2581", "<0xE2>", "a", "<0xFF>"]) == "\ufffda\ufffd"
    assert join_pieces(["\u2581", "<0xE2>", "a", "<0x0A>", "b"]) == "\ufffda b"


@pytest.mark.parametrize("unit", ["sentence", "word"])
def test_a_batch_is_the_single_samples_on_any_threads(segmenter, unit):
    options = {"seed": 3, "epoch": 4, "unit": unit}
    singles = [segmenter.sample_ids(line, index=7 + index, **options) for index, line in enumerate(LINES)]
    for threads in (1, 2, 3):
        assert (
            rows(segmenter.encode_batch(LINES, sample=True, start=7, threads=threads, **options)) == singles
        )
    assert [segmenter.decode(ids) for ids in singles] == LINES


def test_a_batch_under_one_trial(segmenter):
    ids, offsets = segmenter.encode_batch(iter(LINES), trial=1, threads=2)
    assert (ids.dtype, offsets.dtype) == (np.int32, np.int64)
    assert rows((ids, offsets)) == [segmenter.encode_ids(line, 1) for line in LINES]
    assert segmenter.encode_batch([])[1].tolist() == [0]


def test_in_each_block_of_epochs_a_line_meets_every_trial_once(segmenter):
    size = segmenter.num_trials
    orders = []
    for block in range(3):
        epochs = range(block * size + 1, (block + 1) * size + 1)
        for index, line in enumerate(LINES[:30]):
            samples = [segmenter.sample(line, 1, epoch, index) for epoch in epochs]
            assert sorted(samples) == sorted(segmenter.segmentations(line))
        trials = np.array([segmenter.draw(Sampling(1, epoch)).line_trials(0, 3000) for epoch in epochs])
        assert (np.arange(size) == np.sort(trials, axis=0).T).all()
        assert min(Counter(trials[0].tolist()).values()) > 0.8 * 3000 / size
        orders.append(trials.tobytes())
    assert len(set(orders)) == 3


def test_without_a_seed_each_sample_is_fresh(segmenter):
    assert len({tuple(segmenter.sample(" ".join(LINES[:5]))) for _ in range(40)}) > 1


def test_a_full_cache_is_emptied_and_changes_nothing(segmenter):
    model = segmenter.model
    alphabet = Alphabet(model.alphabet)
    tables = [MergeTable(trial.merges, alphabet.end, len(model.pieces)) for trial in model.trials]
    words = [f"kari{number}selanorpe{number % 7 * 'v'}" for number in range(20000)] * 2
    encoder, lengths = ThreadEncoder(alphabet, tables, 100_000), np.empty(len(words), np.int64)
    ids = encoder.encode(
        Lines.from_strings(words), Spacing.COLLAPSE, segmenter.draw(0), 0, np.arange(len(words)), lengths
    )
    assert ids.tolist() == [number for word in words for number in segmenter.encode_ids(word, 0)]
    assert encoder.remembered_bytes <= 200_000


def test_a_large_table_passed_on_to_the_next_trial_holds_nothing_of_the_last(segmenter):
    lines = [f"kari{number}mosel" for number in range(70_000)]
    fresh = Segmenter(segmenter.model)
    first, second = (rows(fresh.encode_batch(lines, trial=trial, threads=1)) for trial in (0, 1))
    assert first != second == rows(Segmenter(segmenter.model).encode_batch(lines, trial=1))


def test_ids_past_sixteen_bits_are_remembered_whole():
    letters = [chr(code) for code in range(0x20000, 0x20000 + 66_000)]
    segmenter = learn_quietly(letters, 66_010, trial_size=66_010)
    assert segmenter.encode_ids(f"{letters[-1]} {letters[-1]}") == [260, 66_260] * 2


def test_threads_can_share_a_segmenter(segmenter):
    def work(epoch):
        batch = rows(segmenter.encode_batch(LINES, sample=True, seed=1, epoch=epoch))
        return batch, [segmenter.encode(line) for line in LINES[:300]]

    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(work, range(1, 13))) == list(map(work, range(1, 13)))


def sample_on_threads(segmenter):
    return rows(segmenter.encode_batch(LINES, sample=True, seed=1, threads=2))


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_it_works_in_a_child_process_after_threads_have_run(segmenter, method):
    expected = sample_on_threads(segmenter)
    with multiprocessing.get_context(method).Pool(1) as pool:
        assert pool.apply_async(sample_on_threads, [segmenter]).get(120) == expected


def test_it_pickles(segmenter):
    assert pickle.loads(pickle.dumps(segmenter)).checksum == segmenter.checksum


def test_text_in_another_script_gets_one_hint():
    segmenter = learn_quietly(made_up_lines(100), 100)
    with pytest.warns(LcpWarning, match="model, the language or the encoding") as caught:
        segmenter.encode_batch(unspaced_lines(5))
        segmenter.encode_batch(unspaced_lines(5))
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda s: s.encode("a\ud800"), ValueError, "lone surrogate U\\+D800"),
        (lambda s: s.encode_batch([*LINES, "\U00020000\udfff"], threads=2), ValueError, "lone surrogate"),
        (lambda s: s.learn(["\udc80"]), ValueError, "lone surrogate"),
        (lambda s: s.learn("one line"), TypeError, "not a single str"),
        (lambda s: s.learn([" ", ""]), LcpError, "empty"),
        (lambda s: s.encode_batch("one line"), TypeError, "not a single str"),
        (lambda s: s.encode_batch([b"bytes"]), TypeError, "not bytes"),
        (lambda s: s.encode(["a"]), TypeError, "not list"),
        (lambda s: s.encode("a" * (2**24 + 1)), LcpError, "16 MiB"),
        (lambda s: s.encode("山" * 2**23), LcpError, "16 MiB"),
        (lambda s: s.encode("a", trial=-1), LcpError, "trial is -1, but must be from 0 to"),
        (lambda s: s.sample("a", epoch=0), LcpError, "epoch is 0"),
        (lambda s: s.encode_batch(["a"], seed=1), LcpError, "without sample=True"),
        (lambda s: s.encode_batch(["a"], trial=0, sample=True), LcpError, "not both"),
        (lambda s: s.decode([660]), LcpError, "660, but must be from 0 to 659"),
        (lambda s: s.decode([-1]), LcpError, "-1, but must be from 0 to 659"),
        (lambda s: s.decode(["nonesuch"]), LcpError, "not a piece"),
        (lambda s: s.decode("\u2581ka"), TypeError, "not a single str"),
    ],
)
def test_misuse_is_named(segmenter, call, error, message):
    with pytest.raises(error, match=message):
        call(segmenter)


def test_importing_loads_nothing_heavy():
    heavy = {"torch", "fairseq", "tqdm", "matplotlib", "sentencepiece"}
    code = f"import sys, lcp_cy.cli; print({heavy} & set(sys.modules))"
    assert run("python", "-c", code).stdout == b"set()\n"


@pytest.mark.parametrize("unit", ["sentence", "word"])
def test_single_lines_get_the_batchs_sample_however_often_their_words_have_come(segmenter, unit):
    lines, fresh = LINES * 3, Segmenter(segmenter.model)
    assert 1 < fresh.num_trials <= 32  # so that the trials share a table of the cuts that they agree on
    batch = rows(segmenter.encode_batch(lines, sample=True, seed=4, unit=unit))
    assert [fresh.sample_ids(line, 4, 1, index, unit=unit) for index, line in enumerate(lines)] == batch


def test_a_batch_whose_later_lines_are_denser_than_its_first_is_whole(segmenter, monkeypatch):
    monkeypatch.setattr("lcp_cy.encoding.encoder._SLICE", 500)
    lines = [""] * 50 + LINES[:100] + ["\U0001f600" * 40] * 100 + [""] * 50
    assert rows(segmenter.encode_batch(lines, threads=1)) == [segmenter.encode_ids(line) for line in lines]
