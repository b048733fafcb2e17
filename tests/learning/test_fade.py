import json
from dataclasses import replace

import pytest

from lcp_cy import LcpError, LcpWarning, PreparedFolder, Sampling, Segmenter
from lcp_cy.model.fade_schedule import chance_in

from ..support import AWKWARD, FIXTURES, lines_of, made_up_lines, other_language, rows, unspaced_lines, write

LINES = made_up_lines(400) + other_language(400)


@pytest.fixture(scope="module")
def fading():
    return Segmenter.learn(LINES, 500, fade=8)


def test_the_default_trial_is_that_of_plain_learning_at_the_full_size(fading):
    assert fading.default_trial == 0
    assert fading.merges(0) == Segmenter.learn(LINES, 500, trial_size=500).merges(0)
    assert all(set(fading.merges(copy)) <= set(fading.merges(0)) for copy in range(1, fading.num_trials))


def test_the_chance_starts_at_15_percent_and_halves_four_times():
    chances = [chance_in(epoch, 40) for epoch in (1, 41, 81, 121, 161, 10_000)]
    assert chances == pytest.approx([0.15, 0.075, 0.0375, 0.01875, 0.0093, 0.0093], rel=0.02)


def test_copies_lack_merges_of_two_letters_at_their_stated_chance():
    letters = [chr(0x4E00 + number) for number in range(60)]
    segmenter = Segmenter.learn([a + b for a in letters for b in letters if a != b], 1500, top_k=1, fade=1)
    simple = {pair for pair in segmenter.merges(0) if len("".join(pair)) == 2}
    assert len(simple) > 500
    for first, chance in ((1, 0.15), (9, 0.075)):
        lacking = sum(len(simple - set(segmenter.merges(copy))) for copy in range(first, first + 8))
        assert lacking / 8 / len(simple) == pytest.approx(chance, rel=0.15)


def test_samples_come_closer_to_the_default_trial_but_keep_changing(fading):
    def sample(epoch):
        return rows(fading.encode_batch(LINES, sample=True, seed=1, epoch=epoch))

    lengths = [sum(map(len, sample(epoch))) for epoch in (1, 9, 17, 33)]
    assert lengths == sorted(set(lengths), reverse=True)
    assert lengths[-1] > len(fading.encode_batch(LINES)[0])
    assert sample(1000) != sample(1001)


@pytest.mark.parametrize("make", [made_up_lines, unspaced_lines])
def test_the_stored_lengths_are_the_encoders_on_any_threads(make):
    lines = [f"{line}{number}" for number, line in enumerate(make(5000))] + AWKWARD
    segmenter = Segmenter.learn(lines, 400, fade=40, threads=3)
    assert segmenter.checksum == Segmenter.learn(lines, 400, fade=40, threads=1).checksum
    assert [trial.tokens for trial in segmenter.model.trials] == [
        len(segmenter.encode_batch(lines, trial)[0]) for trial in range(41)
    ]


def test_the_commands_learn_sample_and_give_the_text_back(lcp, fading, tmp_path):
    text, model = write(tmp_path / "text", LINES), tmp_path / "model.json"
    lcp("learn", text, "-v", 500, "--fade", 8, "-o", model)
    assert not lcp.warnings
    lcp("encode", "-m", model, "--sample", "--epoch", 20, text, "-o", tmp_path / "cut")
    assert [line.split() for line in lines_of((tmp_path / "cut").read_bytes())] == [
        fading.sample(line, seed=1, epoch=20, index=index) for index, line in enumerate(LINES)
    ]
    assert lcp("decode", "-m", model, tmp_path / "cut") == text.read_bytes()
    assert json.loads(lcp("inspect", model, "--json"))["settings"]["fade"] == 8


def test_auto_says_flags_that_give_the_same_tables(lcp, text, tmp_path):
    lcp("learn", text, "-v", "auto", "--fade", 40, "-o", tmp_path / "auto.json")
    chosen = lcp.messages[-1].split("chose ")[1].split(":")[0].split()
    lcp("learn", text, *chosen, "--fade", 40, "-o", tmp_path / "named.json")
    auto, named = (Segmenter.load(tmp_path / f"{name}.json") for name in ("auto", "named"))
    assert list(map(auto.merges, range(41))) == list(map(named.merges, range(41)))


@pytest.mark.parametrize(
    ("flags", "says"),
    [
        (["--fade", 4, "-l", 50], "-l"),
        (["--fade", 4, "--min-trials", 3], "min_trials"),
        (["--fade", -1], "fade"),
    ],
)
def test_settings_that_cannot_apply_are_refused(lcp, text, tmp_path, flags, says):
    lcp.fails("learn", text, "-v", 100, *flags, "-o", tmp_path / "model.json", says=[says])


def test_a_vocabulary_with_no_merges_to_leave_out_gets_a_warning():
    with pytest.warns(LcpWarning, match="little or nothing is augmented; try a larger -v"):
        Segmenter.learn([chr(0x4E00 + n) for n in range(100)], 102, fade=40)


def test_counts_that_would_overflow_are_refused(tmp_path):
    header = {"version": 1, "words": 1, "lines": 1, "keep_whitespace": False, "normalize": None}
    counts = write(tmp_path / "counts", [f"#lcp-dropout-counts {json.dumps(header)}", f'{2**57}\t"abc"'])
    with pytest.raises(LcpError, match="64 bits"):
        Segmenter.learn_files([counts], 6, fade=40)


def test_bpe_dropout_fades_too(lcp, parallel, tmp_path):
    pytest.importorskip("sentencepiece")
    surplus = {}
    for fade in (0, 1):
        out = tmp_path / str(fade)
        lcp(*lcp.prepare_args(parallel, out), "-v", 150, "--method", "bpe-dropout", "--fade", fade)
        side = PreparedFolder(out).side("train", "de")
        for epoch in (1, 5):
            surplus[fade, epoch] = side.epoch(Sampling(1, epoch)).lengths.sum() - side.epoch().lengths.sum()
    assert 0 < 4 * surplus[1, 5] < surplus[0, 5] < surplus[1, 1]


@pytest.mark.parametrize("method", ["bpe", "unigram"])
def test_other_baselines_say_that_they_do_not_fade(lcp, parallel, tmp_path, method):
    pytest.importorskip("sentencepiece")
    lcp(*lcp.prepare_args(parallel, tmp_path / "out"), "-v", 60, "--method", method, "--fade", 40)
    assert f"--method {method} has no use for --fade" in lcp.warnings[0]


def test_a_version_1_model_samples_what_it_always_did():
    stored = FIXTURES / "v1"
    segmenter = Segmenter.load(stored / "fade.lcp.json")
    expected = json.loads((stored / "fade-expected.json").read_bytes())
    samples = [" ".join(segmenter.sample(expected["line"], seed=1, epoch=epoch)) for epoch in range(1, 13)]
    assert samples == expected["samples"]
    assert (
        Segmenter.learn_files([stored / "counts.txt"], 50, top_k=0.2, fade=2).checksum == segmenter.checksum
    )


def test_the_file_holds_one_table_and_gives_back_all_that_version_1_wrote_out(tmp_path):
    old_file = FIXTURES / "v1" / "fade.lcp.json"
    old = Segmenter.load(old_file)
    old.save(tmp_path / "new")
    content, new = json.loads((tmp_path / "new").read_bytes()), Segmenter.load(tmp_path / "new")
    assert (content["version"], len(content["trials"])) == (2, 1)
    assert Segmenter(new.model).checksum == new.checksum == json.loads(old_file.read_bytes())["checksum"]
    for key, value in (("checksum", "0"), ("copy_tokens", [1] * 40), ("file_checksum", None)):
        (tmp_path / "edited").write_text(json.dumps({**content, key: value}))
        with pytest.raises(LcpError, match="edited"):
            Segmenter.load(tmp_path / "edited")


def test_copies_that_do_not_follow_from_the_seed_are_written_out(fading, tmp_path):
    whole, *copies = fading.model.trials
    changed = Segmenter(replace(fading.model, trials=(whole, *reversed(copies))))
    changed.save(tmp_path / "model")
    assert Segmenter.load(tmp_path / "model").segmentations(LINES[0]) == changed.segmentations(LINES[0])
