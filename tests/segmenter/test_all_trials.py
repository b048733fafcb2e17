"""The test-time segmentation of the authors' lab."""

import pickle

import pytest

from lcp_cy import LcpError, PreparedFolder, Sampling, Segmenter, Settings, prepare

from ..support import (
    AWKWARD,
    FIXTURES,
    learn_quietly,
    lines_of,
    made_up_lines,
    other_language,
    rows,
    unspaced_lines,
    write_parallel,
)
from ..twin import merge

LINES = [*made_up_lines(30, 5), *other_language(10, 5), *unspaced_lines(5, 5), *AWKWARD, "", "kari" * 80]


def replayed(segmenter, line):
    """Every merge of every trial, one after another."""
    pieces = segmenter.encode(line, 0)
    for trial in range(1, segmenter.num_trials):
        for pair in segmenter.merges(trial):
            pieces = merge(pieces, pair) if pair[0] in pieces else pieces
    return pieces


@pytest.mark.parametrize(
    "settings", [{}, {"keep_whitespace": True}, {"split_punctuation": True, "protected": ["<2de>"]}]
)
def test_it_replays_every_merge(settings):
    plain = Segmenter.learn(made_up_lines(300) + unspaced_lines(50) + AWKWARD * 9, 300, top_k=0.1, **settings)
    segmenter, expected = plain.with_all_trials(), [replayed(plain, line) for line in LINES]
    assert sum(map(len, expected)) < sum(len(plain.encode(line)) for line in LINES)
    assert list(map(segmenter.encode, LINES)) == expected
    assert list(map(pickle.loads(pickle.dumps(segmenter)).encode, LINES)) == expected
    assert rows(segmenter.encode_batch(LINES)) == list(map(segmenter.encode_ids, LINES))
    assert rows(segmenter.encode_batch([])) == []


def test_single_trials_and_samples_stay(segmenter):
    other = segmenter.with_all_trials()
    assert list(map(other.segmentations, LINES)) == list(map(segmenter.segmentations, LINES))
    for choice in ({"trial": 0}, {"sample": True, "seed": 3}):
        assert rows(other.encode_batch(LINES, **choice)) == rows(segmenter.encode_batch(LINES, **choice))


@pytest.mark.parametrize("settings", [{"fade": 5}, {"trial_size": 100}])
def test_it_is_refused_where_it_would_change_nothing(settings):
    with pytest.raises(LcpError, match="would change nothing"):
        learn_quietly(made_up_lines(300), 100, **settings).with_all_trials()


def test_the_command(lcp, segmenter, model, text):
    expected = [" ".join(replayed(segmenter, line)) for line in other_language(200)]
    assert lines_of(lcp("encode", "-m", model, text, "--all-trials")) == expected
    lcp.fails("encode", "-m", model, text, "--all-trials", "--sample", says=["--sample"])


def test_a_joined_folder_changes_only_its_unsampled_source(tmp_path):
    text = write_parallel(tmp_path / "text")
    plain = prepare("de", "en", {"train": text / "train"}, tmp_path / "data", Settings(200), joined=True)
    (folder := PreparedFolder(plain.path)).use_all_trials("de")
    source, encode = folder.side("train", "de"), plain.codec("de").with_all_trials().encode_ids
    assert rows(source.epoch().flat()) == list(map(encode, source.lines()))
    for lang, sampling, same in (("de", None, False), ("de", Sampling(1), True), ("en", None, True)):
        new, old = (rows(one.side("train", lang).epoch(sampling).flat()) for one in (folder, plain))
        assert (new == old) == same


def test_a_baseline_is_refused(lcp, parallel, text, tmp_path):
    lcp(*lcp.prepare_args(parallel, tmp_path / "data"), "--method", "bpe")
    folder = PreparedFolder(tmp_path / "data")
    lcp.fails("encode", "-m", folder.model_path("de"), text, "--all-trials", says=["--all-trials has no"])
    with pytest.raises(LcpError, match="this model is of bpe"):
        folder.use_all_trials("de")


def test_a_model_with_a_lexicon_is_refused(lcp, text):
    lcp.fails("translate", FIXTURES / "pointer-v1" / "export", text, "--all-trials", says=["is of pointer"])
