import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

from lcp_cy import LcpError, LcpWarning, Segmenter, Settings, read_lines
from lcp_cy.learning._corpus import Corpus
from lcp_cy.learning._trial import Workspace
from lcp_cy.learning._words import WordTable
from lcp_cy.learning.learner import Outcome
from lcp_cy.model._alphabet import Alphabet
from lcp_cy.model.settings import exact
from lcp_cy.text._lines import Lines, Spacing

from ..support import AWKWARD, CORPORA, learn_quietly, made_up_lines, needs_corpora, unspaced_lines
from ..twin import Twin, fold


def test_the_papers_worked_example():
    sentence = "ababcaacabcb"
    corpus = Corpus(Lines.from_strings([sentence]), np.array([1]), Alphabet("abc"), b"\1\1\1")
    trial, union = Workspace(corpus, WordTable(), 5, Fraction(1, 2), 64), WordTable()

    def cut():
        starts = [at for at in range(len(sentence) + 1) if int(trial.cuts()[0]) >> (at + 1) & 1]
        return "-".join(sentence[start:stop] for start, stop in zip(starts, starts[1:], strict=False))

    # The labels of a, b, c and the first merged piece, read off table 1.
    table = [
        [([1, 0, 0], "ab-ab-c-a-a-c-ab-c-b"), ([1, 1, 0, 1], "ab-abc-a-a-c-abc-b")],
        [([0, 1, 1], "a-b-a-b-ca-a-ca-b-c-b"), ([1, 0, 0, 0], "ab-ab-ca-a-ca-b-c-b")],
    ]
    for index, rounds in enumerate(table):
        trial.start(0, index, union, 6 - 3 - len(union))
        for labels, expected in rounds:
            assert trial.size < 5
            trial.run_round(bytes(labels))
            assert cut() == expected
        assert trial.size == 5
        union.add(Outcome.of(trial).pieces, Spacing.WHOLE)
    assert Lines.from_offsets(*union.contents()[:2]).strings() == ["ab", "abc", "ca"]


def test_the_generator_is_splitmix64():
    # The first outputs of the reference generator for the seed 0.
    assert [fold(0, n) for n in range(3)] == [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]


def random_case(seed):
    generator = random.Random(seed)
    units = generator.choice(["ab", "abcde", "aäb山𠮷", [*"<>s/ab", "<s>", "</s>", "\xa0", "\u2581", "<2a>"]])
    longest = generator.choice([4, 9, 90])
    words = ["".join(generator.choices(units, k=generator.randint(1, longest))) for _ in range(15)]
    gaps = [" ", " ", " ", "  ", "\t"]
    lines = ["".join(generator.choice(words) + generator.choice(gaps) for _ in range(3)) for _ in range(10)]
    trial_size = generator.randint(11, 35)
    settings = {
        "vocab_size": trial_size + generator.choice([0, 3, 15, 40]),
        "trial_size": trial_size,
        "top_k": generator.choice([0.01, 0.1, 0.3, 0.5, 1]),
        "seed": generator.getrandbits(64),
        "min_trials": generator.choice([1, 1, 6]),
        "max_piece_length": generator.choice([3, 64, 64]),
        "character_coverage": generator.choice([1, 1, 0.8]),
        "protected": generator.choice([(), (), ("<2a>", "ab", "abb")]),
        "keep_whitespace": generator.random() < 0.3,
    }
    settings["split_punctuation"] = seed % 4 == 3
    if seed >= 60:
        settings |= {
            "trial_size": settings["vocab_size"],
            "min_trials": 1,
            "fade": generator.choice([1, 3, 40]),
        }
    unseen = ["".join(generator.choices([*units, " ", "z"], k=size)) for size in (0, 1, 8, 30)]
    return lines, settings, [*unseen, *("".join(generator.choices(units, k=size)) for size in (63, 64, 300))]


@pytest.mark.parametrize("seed", range(80))
def test_the_compiled_learner_and_encoder_equal_the_twin(seed):
    lines, settings, unseen = random_case(seed)
    ours, twin = learn_quietly(lines, **settings, threads=1 + seed % 3), Twin(lines, **settings)
    trials = range(len(twin.trials))
    assert list(ours.model.alphabet) == twin.alphabet
    assert [ours.merges(trial) for trial in range(ours.num_trials)] == [
        twin.merges(trial) for trial in trials
    ]
    assert [list(t.round_sizes) for t in ours.model.trials] == [
        list(map(len, rounds)) for rounds in twin.trials
    ]
    counts = [twin.piece_counts(trial) for trial in trials]
    tokens = [count.total() for count in counts]
    assert [trial.tokens for trial in ours.model.trials] == tokens
    assert ours.default_trial == (0 if "fade" in settings else tokens.index(min(tokens)))
    totals = sum(counts, Counter())
    assert list(ours.model.piece_counts) == [totals[piece] for piece in ours.pieces[-ours.vocab_size :]]
    assert ours.diversity == pytest.approx(twin.diversity(ours.model.diversity_unit == "word"), abs=1e-6)
    for index, line in enumerate(lines[:2] + unseen):
        assert ours.segmentations(line) == [twin.encode(line, trial) for trial in trials]
        epoch = 1 + 5 * index
        assert ours.sample(line, seed, epoch, index) == twin.sample(line, seed, epoch, index)
        assert ours.sample(line, seed, epoch, index, side="target", unit="word") == twin.sample(
            line, seed, epoch, index, side=1, by_word=True
        )


@pytest.mark.parametrize("lines", [made_up_lines(2000), unspaced_lines(2000)], ids=["spaced", "unspaced"])
def test_the_model_file_is_the_same_on_any_threads_and_in_any_order(lines, tmp_path):
    files = set()
    for threads in (1, 2, 5):
        Segmenter.learn(
            random.Random(threads).sample(lines, len(lines)), 300, min_trials=12, threads=threads
        ).save(tmp_path / "model")
        files.add((tmp_path / "model").read_bytes())
    assert len(files) == 1
    Segmenter.learn(lines, 300, min_trials=12, seed=2).save(tmp_path / "model")
    assert (tmp_path / "model").read_bytes() not in files


def test_min_trials_adds_trials_but_no_pieces():
    few = Segmenter.learn(made_up_lines(500), 200, top_k=0.2)
    many = Segmenter.learn(made_up_lines(500), 200, top_k=0.2, min_trials=few.num_trials + 5)
    assert many.num_trials == few.num_trials + 5
    assert many.pieces == few.pieces
    assert many.merges(many.num_trials - 1) not in [few.merges(trial) for trial in range(few.num_trials)]


@pytest.mark.filterwarnings("error")
def test_plain_lcp_is_one_full_trial():
    plain = Segmenter.learn(made_up_lines(500), 200, trial_size=200, top_k=1)
    assert (plain.num_trials, plain.vocab_size) == (1, 200)


def test_top_k_is_the_decimal_that_was_written():
    assert 0.07 * 100 > 7
    assert exact(0.07) * 100 == 7


@pytest.mark.parametrize(
    ("lines", "message"),
    [(["aaaa"], "stopped at 6 of the 16000"), (made_up_lines(300), r"trials agree.*try -v \d+")],
)
def test_a_size_too_large_for_the_text_gives_one_warning(lines, message):
    with pytest.warns(LcpWarning, match=message) as caught:
        segmenter = Segmenter.learn(lines, 16000)
    assert len(caught) == 1
    assert segmenter.decode(segmenter.encode(lines[0])) == lines[0]


def test_the_suggested_size_makes_the_trials_differ():
    with pytest.warns(LcpWarning) as caught:
        Segmenter.learn(made_up_lines(300), 16000)
    assert Segmenter.learn(made_up_lines(300), int(str(caught[0].message).split()[-1])).diversity > 0.05


def test_a_long_run_of_one_letter_stops_at_the_longest_piece():
    assert max(map(len, learn_quietly(["a" * 1_000_000], 1000).pieces)) == 64


def test_no_piece_is_spelled_like_a_special_or_holds_whitespace():
    glued = [
        f"{letter}{special}" for letter in "abcdefghij" for special in ("</s>", "<unk>", "<0x41>", "<s>")
    ]
    segmenter = learn_quietly((AWKWARD + glued) * 20, 3000, top_k=0.3)
    assert len(set(segmenter.pieces)) == len(segmenter.pieces)
    assert all(piece.split() == [piece] for piece in segmenter.pieces)
    assert min(segmenter.encode_ids(" ".join(glued))) >= 260


def test_an_alphabet_that_fills_the_trial_is_refused_and_coverage_helps():
    lines = unspaced_lines(300) + [chr(0x5000 + number) for number in range(100)]
    with pytest.raises(LcpError, match=r"has 116 characters.*trial_size 100.*--character-coverage"):
        Segmenter.learn(lines, 200)
    segmenter = Segmenter.learn(lines, 200, character_coverage=0.97)
    assert len(segmenter.model.alphabet) <= 16
    assert segmenter.encode("\u5001") == ["\u2581", "<0xE5>", "<0x80>", "<0x81>"]


@pytest.mark.parametrize(
    ("settings", "error", "message"),
    [
        ({"vocab_size": 100, "trial_size": 101}, LcpError, "101, but must be from 1 to 100"),
        ({"vocab_size": 10**7}, LcpError, "10000000, but must be from 2 to 1000000"),
        ({"vocab_size": 100.5}, TypeError, "whole number"),
        ({"vocab_size": "big"}, LcpError, "'big'.*auto"),
        ({"vocab_size": "auto", "top_k": 0.1}, LcpError, "leave them out"),
        *(({"top_k": k}, LcpError, r"must be in \(0, 1\]") for k in (0, -1, 1.5, float("nan"))),
        ({"seed": -1}, LcpError, "seed is -1"),
        ({"min_trials": 257}, LcpError, "1 to 256"),
        ({"normalize": "nfd"}, LcpError, "nfkc"),
        ({"protected": "<2de>"}, TypeError, "not a single str"),
        *(({"protected": [text]}, LcpError, "protected") for text in ("", "a b", "</s>", "\u2581")),
    ],
)
def test_bad_settings_are_refused(settings, error, message):
    with pytest.raises(error, match=message):
        Settings.of(**settings)


@pytest.mark.parametrize("make", [made_up_lines, unspaced_lines])
@pytest.mark.filterwarnings("error")
def test_auto_cuts_most_lines_in_many_ways_and_records_its_choice(make):
    lines = make(1000)
    segmenter = Segmenter.learn(lines, "auto")
    assert segmenter.num_trials >= 8
    assert sum(len(set(map(tuple, segmenter.segmentations(line)))) > 2 for line in lines) >= 600
    again = Segmenter.learn(lines, **{**segmenter.settings.to_json(), "auto": False})
    assert again.pieces == segmenter.pieces


@needs_corpora
@pytest.mark.parametrize(
    ("top_k", "multiplicity", "depth", "plain_depth"),
    [(0.01, 21.3, 54.9, 83.7), (0.05, 4.7, 13.0, 18.7), (0.1, 3.3, 7.3, 10.3)],
)
def test_english_news_is_near_the_papers_tables(top_k, multiplicity, depth, plain_depth):
    news = CORPORA / "news" / "train.en.gz"
    segmenter = Segmenter.learn_files([news], top_k=top_k)
    assert segmenter.vocab_size == 16000
    assert {segmenter.model.trial_size(trial) for trial in range(segmenter.num_trials)} == {8000}
    assert segmenter.num_trials == pytest.approx(multiplicity, rel=0.15, abs=1)
    depths = [len(trial.round_sizes) for trial in segmenter.model.trials[:-1]]
    assert np.mean(depths) == pytest.approx(depth, rel=0.1)
    plain = Segmenter.learn_files([news], trial_size=16000, top_k=top_k)
    assert len(plain.model.trials[0].round_sizes) == pytest.approx(plain_depth, rel=0.1)
    assert plain.decode(plain.encode(line := next(read_lines(news)))) == line.strip()
