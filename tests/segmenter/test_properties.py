import re

import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st

from lcp_cy import Segmenter

from ..support import AWKWARD, learn_quietly, lines_of, made_up_lines, write

FRAGMENTS = st.sampled_from(
    [" ", "\t", "\u2581", "<", "s>", "</s>", "<0x41>", "ka", "ri", "<2de>", "\r", "\ufeff"]
)
TEXT = st.lists(FRAGMENTS | st.text(max_size=8), max_size=12).map("".join)


@pytest.fixture(scope="module")
def keeping():
    return Segmenter.learn(made_up_lines(300) + AWKWARD * 20, 300, keep_whitespace=True, protected=["<2de>"])


@given(TEXT, st.integers(0, 1000))
def test_any_string_comes_back_from_any_trial(segmenter, keeping, text, number):
    for model, expected in ((keeping, text), (segmenter, " ".join(re.findall(r"[^ \t]+", text)))):
        trial = number % model.num_trials
        assert model.decode(model.encode(text, trial)) == expected
        assert model.decode(model.encode_ids(text, trial)) == expected


@settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(TEXT.map(lambda text: text.replace("\n", "")), min_size=1), st.sampled_from([[], ["--ids"]]))
def test_one_line_in_is_one_line_out(lcp, keeping, tmp_path, lines, flags):
    keeping.save(model := tmp_path / "model")
    text = write(tmp_path / "text", lines)
    lcp("encode", "-m", model, text, "--sample", "--encoding", "utf-8", "-o", tmp_path / "cut", *flags)
    assert len((tmp_path / "cut").read_text(encoding="utf-8").splitlines()) == len(lines)
    decoded = lines_of(lcp("decode", "-m", model, tmp_path / "cut", *flags))
    assert decoded == [line.removesuffix("\r").lstrip("\ufeff") for line in lines]


@given(
    st.lists(st.text("abcd <>s", max_size=40)), st.integers(9, 40), st.integers(0, 40), st.floats(0.001, 1)
)
def test_the_budgets_hold(lines, trial_size, more, top_k):
    assume("".join(lines).strip())
    segmenter = learn_quietly(lines, trial_size + more, trial_size=trial_size, top_k=top_k)
    alphabet = set(segmenter.model.alphabet)
    trials = [alphabet | set(map("".join, segmenter.merges(trial))) for trial in range(segmenter.num_trials)]
    assert max(map(len, trials)) <= trial_size
    assert len(set().union(*trials)) == segmenter.vocab_size <= trial_size + more
