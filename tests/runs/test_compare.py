import json
import random
import re

import pytest
import sacrebleu

from lcp_cy import LcpError, read_lines
from lcp_cy.integrations.scoring import Scorer
from lcp_cy.methods.table import METHODS, MethodSpec
from lcp_cy.parallel import Split
from lcp_cy.runs.comparison import Comparison
from lcp_cy.runs.evaluate.copy_recall import CopyRecall
from lcp_cy.runs.evaluate.results_table import Entry, as_latex, as_table, results_table
from lcp_cy.runs.evaluate.typos import with_typos
from lcp_cy.runs.request import Request
from lcp_cy.runs.train.process import seconds_in

from ..support import FRESH, made_up_lines, run, snapshot, write, write_glossed

SIGNATURES = {"chrf": "nrefs:1", "bleu": "tok:13a"}


def test_a_method_carries_its_options():
    spec = MethodSpec.of("pointer:cut=bpe-dropout:v=500:p=0.05:without=trials:sides=source")
    assert (spec.segmentation, spec.method.name, spec.method.without) == (
        "bpe-dropout",
        "pointer",
        ("trials",),
    )
    assert spec.options == {"--lcp-sides": ("source",)}
    assert (spec.settings().vocab_size, spec.settings().bpe_dropout) == (500, 0.05)


@pytest.mark.parametrize(
    "text", ["wordpiece", "bpe:p=0.1", "bpe:v=many", "lcp:without=swaps", "lcp:q=1", "lcp:k=2:v=99"]
)
def test_a_bad_method_is_named(text):
    with pytest.raises(LcpError, match=text):
        MethodSpec.of(text)


@pytest.mark.parametrize("name", METHODS)
def test_every_method_can_be_compared_but_not_with_itself(name, tmp_path):
    others = [other for other in METHODS if other != name]
    assert Comparison(tmp_path, [name, *others], 1, Request(), None).methods[0] == name
    with pytest.raises(LcpError, match="names a method twice"):
        Comparison(tmp_path, [name, name], 1, Request(), None)


@pytest.mark.parametrize("word", ["東京", "กระทง"])
def test_typos_touch_text_without_spaces_as_often(word):
    spaced, unspaced = (with_typos(gap.join([word] * 2000), random.Random(1)) for gap in (" ", ""))
    assert unspaced == spaced.replace(" ", "")
    assert 2000 * len(word) - len(unspaced) == pytest.approx(200, abs=30)


def test_the_table_has_leads_only_where_all_seeds_agree():
    references = [f"{line} Kim{'abc'[n % 3]} {n}" for n, line in enumerate(made_up_lines(60))]
    split = Split([" ".join(line.split()[-2:]) for line in references], references, [])
    good, poor, fair = references, made_up_lines(60, 1), [line.rpartition(" ")[0] for line in references]
    seeds = {"first": [fair, fair], "same": [fair, fair], "better": [good, good], "split": [good, poor]}
    entries = {name: [Entry(lines, poor, {}) for lines in runs] for name, runs in seeds.items()}
    rows = results_table(entries, Scorer(references), CopyRecall(Split(["kima"], ["x"], []), split))
    assert [(row["names"], row["numbers"]) for row in rows.values()] == [
        (100, 0),
        (100, 0),
        (100, 100),
        (50, 50),
    ]
    assert ["*" in line for line in as_table(rows, SIGNATURES).splitlines()[2:6]] == [
        False,
        False,
        True,
        False,
    ]
    assert rows["split"]["seeds_chrf"][0] == 100 and rows["same"]["sd_bleu"] == 0 < rows["split"]["sd_bleu"]
    latex = as_latex(rows, SIGNATURES)
    assert (
        r"100.0 $\pm$ 0.0" in latex
        and r"100\%" in latex
        and "% - better: 100.0 / 100.0, 100.0 / 100.0" in latex
    )
    assert rows["better"]["lead_chrf"] == pytest.approx(
        100 - sacrebleu.corpus_chrf(fair, [references]).score, abs=0.01
    )


def test_the_time_of_a_resumed_run_counts_each_update_once(tmp_path):
    """It is stopped after update 75 and resumes from 50. fairseq's `wall` is 0 from then on."""
    reports = [(25, 5, 6), (50, 2.5, 16), (75, 1, 41), (75, 5, 0), (100, 2, 0)]
    lines = [
        "today | INFO | train_inner | "
        + json.dumps({"loss": "7", "ups": str(pace), "num_updates": str(update), "wall": str(wall)})
        for update, pace, wall in reports
    ]
    lines.append('today | INFO | valid | {"valid_loss": "8", "valid_num_updates": "100"}')
    assert seconds_in(write(tmp_path / "train.log", lines)) == 5 + 10 + 5 + 12.5


def test_each_run_has_its_own_tensorboard_folder(tmp_path):
    comparison = Comparison(
        tmp_path, ["bpe", "lcp"], 2, Request(flags={"--tensorboard-logdir": ("logs",)}), None
    )
    folders = {
        run.request.flags["--tensorboard-logdir"]
        for runs in comparison._runs("test").values()
        for run in runs
    }
    assert folders == {(f"logs/{method}-seed{seed}",) for method in ("bpe", "lcp") for seed in (1, 2)}


def test_compare_trains_side_by_side_and_goes_on(tmp_path):
    text, out = write_glossed(tmp_path / "text"), tmp_path / "out"
    command = [
        "lcp-dropout",
        "compare",
        text,
        "-s",
        "de",
        "-t",
        "en",
        "-o",
        out,
        "--pairs",
        300,
        "--updates",
        40,
    ]
    command += ["--methods", "bpe:v=100,bpe-dropout:p=0.05"]
    table = run(*command, env=FRESH).stdout.decode()  # the minutes are those of its child processes
    rows = json.loads((out / "compare.json").read_bytes())["methods"]
    assert list(rows) == ["bpe:v=100", "bpe-dropout:p=0.05", "word for word", "copying the source"]
    assert re.findall(r"(?m)^\| (\S.*?) +\|", table)[1:] == list(rows) and "on 300 pairs" in table
    titles = [title.strip() for title in table.splitlines()[2].split("|")[1:-1]]
    assert len(set(titles)) == len(titles) and "|tok:13a|" in table
    assert (rows["bpe:v=100"]["v"], rows["bpe-dropout:p=0.05"]["p"]) == (100, 0.05)
    translations, references = (
        list(read_lines(path / "test.en")) for path in (out / "runs/bpe-v-100-seed1", text)
    )
    assert rows["bpe:v=100"]["chrf"] == round(sacrebleu.corpus_chrf(translations, [references]).score, 2)
    assert "bpe-dropout (seed 1), at 0.05" in (out / "runs/bpe-dropout-p-0.05-seed1/train.log").read_text()
    assert "have 360 and 360 ids" in (out / "runs/bpe-v-100-seed1/train.log").read_text()
    assert (out / "curves.png").stat().st_size and rows["bpe:v=100"]["minutes"] > 0
    before = snapshot(out)
    assert (run(*command).stdout.decode(), snapshot(out)) == (table, before)
    longer = out / "runs/bpe-v-100-seed1"
    first_part = seconds_in(longer / "train.log")
    run(*command, "--methods", "bpe:v=100", "--updates", 100)
    seconds = 60 * json.loads((longer / "cost.json").read_bytes())["minutes"]
    assert seconds == pytest.approx(seconds_in(longer / "train.log")) and seconds > first_part > 0
    changed = run(*command, "--pairs", 200, check=False)
    assert changed.returncode == 1 and b"the training text has changed" in changed.stderr.splitlines()[-1]
