"""All of a run that starts no fairseq."""

import csv
import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import pytest
import sacrebleu

from lcp_cy import LcpError, PreparedFolder
from lcp_cy.align.truecaser import Truecaser
from lcp_cy.integrations.scoring import Scorer, chrf_counts, chrf_of_counts
from lcp_cy.methods.architectures import LARGE, SMALL, TINY
from lcp_cy.methods.decoding import Decoding
from lcp_cy.methods.method import Hardware
from lcp_cy.methods.transformer import Transformer, batches_for, size_for
from lcp_cy.methods.translating import Hypothesis
from lcp_cy.parallel import check, read_data
from lcp_cy.parallel.reader import Place
from lcp_cy.runs import Run, Translator
from lcp_cy.runs.data.selection import Selection, write_left_out
from lcp_cy.runs.evaluate.penalty import choose_penalty
from lcp_cy.runs.train.flags import parse_flags
from lcp_cy.runs.train.machine import device_options, updates_for
from lcp_cy.runs.train.presets import recipe_preset

from ..support import (
    AWKWARD,
    FIXTURES,
    glossed_pairs,
    made_up_lines,
    snapshot,
    unspaced_lines,
    write,
    write_glossed,
)

RUN = Run(
    "de",
    "en",
    "lcp",
    1,
    100,
    parse_flags(["--dropout=0.1", "--lr=4e-3"]),
    parse_flags(["--distributed-init-method", "tcp://a:1"]),
)


def test_importing_loads_no_torch():
    code = "import sys, lcp_cy.cli, lcp_cy.runs; sys.exit('torch' in sys.modules or 'fairseq' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"updates": 200}, None),
        (
            {"flags": ("--num-workers", "4", "--distributed-init-method=tcp://b:2", "--log-interval", "1")},
            None,
        ),
        ({"flags": ("--learning-rate", "0.004", "--dropout", "0.5", "--dropout", ".1")}, None),
        ({"updates": 50}, "100 updates long"),
        ({"flags": ("--dropout", "0.45")}, "--dropout was 0.1, and is now 0.45"),
        ({"flags": ("--truncate-source",)}, "--truncate-source was not given, and is now given"),
        ({"flags": ("--max-epoch", "2")}, "--max-epoch"),
        ({"flags": ("--distributed-world-size", "2")}, "--distributed-world-size"),
        ({"seed": 2}, "--seed"),
        ({"method": "bpe"}, "--method"),
        ({"text": {"train": "another"}}, "text"),
        ({"source_lang": "en", "target_lang": "de"}, "direction"),
    ],
)
def test_only_what_alters_the_model_is_a_change(change, named):
    change = {name: parse_flags(value) if name == "flags" else value for name, value in change.items()}
    assert [named in line for line in replace(RUN, **change).changes_from(RUN)] == [True] * bool(named)


def test_the_size_and_the_ranks_follow_the_corpus_and_the_machine():
    laptop, server = Hardware(0, 4), Hardware(8, 8)
    sizes = [size_for(10**6, laptop), *(size_for(pairs, server) for pairs in (4000, 30_000, 10**6))]
    assert sizes == [TINY, TINY, SMALL, LARGE]
    assert [batches_for(4000, server), batches_for(10**6, server), batches_for(10**6, laptop)] == [1, 8, 1]
    moved = device_options(Hardware(3, 8), 8)
    assert (moved["--distributed-world-size"], moved["--update-freq"]) == (("2",), ("4",))
    for options in (device_options(laptop, 1), recipe_preset("cpu", True, None, 9, "13a", {})):
        assert options["--distributed-world-size"] == ("1",)
    assert [updates_for(None, 10, 20), updates_for(None, 10, 900), updates_for(50, 10, 20)] == [
        2000,
        12000,
        30000,
    ]


@pytest.mark.parametrize(
    ("words", "gone", "kept"),
    [
        ("--lr-scheduler inverse_sqrt", "--total-num-update", "--max-update"),
        ("--lr-scheduler polynomial_decay", "", "--total-num-update"),
        ("--optimizer sgd", "--adam-betas", "--lr"),
        ("--criterion cross_entropy", "--label-smoothing", "--dropout"),
        ("--arch lstm", "--encoder-normalize-before", "--max-tokens"),
    ],
)
def test_a_flag_replaces_the_presets_with_all_that_depends_on_it(words, gone, kept):
    preset = recipe_preset("cpu", True, 100, 9, "13a", {})
    before, after = (
        replace(RUN, preset=preset, flags=parse_flags(own)).options() for own in ([], words.split())
    )
    assert (gone in before, gone in after, kept in after) == (bool(gone), False, True)
    assert after[words.split()[0]] == (words.split()[1],)


def test_a_gpu_gets_half_precision_unless_the_user_chooses():
    def precisions(preset, *words):
        options = replace(RUN, preset=preset(parse_flags(words)), flags=parse_flags(words)).options()
        return [flag for flag in ("--amp", "--fp16", "--bf16") if flag in options]

    def recipe(given):
        return recipe_preset("gpu", True, None, 9, "13a", given)

    def own(given):
        return Transformer().plan(PreparedFolder(FIXTURES / "v3" / "auto"), Hardware(1, 8), given).options

    assert (precisions(recipe), precisions(recipe, "--cpu"), precisions(recipe, "--bf16")) == (
        ["--fp16"],
        [],
        ["--bf16"],
    )
    assert precisions(recipe, "--optimizer", "lcp_muon") == precisions(own) == ["--amp"]
    assert precisions(own, "--fp16") == ["--fp16"] and "--patience" in recipe({})


def test_the_scorer_is_sacrebleus_and_goes_by_character_without_spaces():
    for lines, tokenize in ((made_up_lines, "13a"), (unspaced_lines, "char")):
        references = [*lines(40), "A" * 5000, "x y z " * 900]
        translations = [line[:-2] for line in references]
        scorer = Scorer(references)
        assert scorer.score("bleu", translations).value == pytest.approx(
            sacrebleu.corpus_bleu(translations, [references], tokenize=tokenize).score
        )
        plus = sacrebleu.corpus_chrf(translations, [references], word_order=2).score
        assert scorer.score("chrf++", translations).value == pytest.approx(plus)
        halves = (chrf_counts(translations[start::2], references[start::2]) for start in (0, 1))
        whole = chrf_of_counts(list(map(sum, zip(*halves, strict=True))))
        assert whole == pytest.approx(scorer.score("chrf", translations).value)
    assert "tok:13a" in Scorer(["nepeuyehuwaiwaurika nemutanekuxu"]).score("bleu", ["a"]).signature


def test_missing_splits_are_held_out_and_every_pair_is_accounted_for(tmp_path, caplog):
    pairs = glossed_pairs(100)
    pairs += [(source, f"{target} y0") for source, target in pairs] + [pairs[0], ("x1", "")]
    write(tmp_path / "=all.tsv", ["de\ten", *map("\t".join, pairs)])
    text = read_data(tmp_path / "=all.tsv", "de", "en")
    caplog.set_level("INFO", "lcp_cy")
    selection = Selection.of(text, check(text), False)
    train, valid, test = (selection.splits[name] for name in ("train", "valid", "test"))
    assert (len(train), len(valid), len(test), len(caplog.messages)) == (160, 10, 10, 2)
    assert len({*train.sources, *valid.sources, *test.sources}) == 80 + 10 + 10
    assert sorted([*train.places, *selection.left_out]) == [Place("=all.tsv", n) for n in range(2, 204)]
    assert len(Selection.of(text, check(text), True).splits["train"]) == 181
    write_left_out(tmp_path / "out.tsv", selection.left_out)
    rows = list(csv.reader((tmp_path / "out.tsv").read_text().splitlines(), delimiter="\t"))
    assert (rows[0], rows[-1]) == (["file", "line", "reason"], ["./=all.tsv", "203", "empty"])


class Echo:
    """An engine that offers its source, and that source twice over."""

    max_source, on_gpu = 1023, False
    tokenize = detokenize = staticmethod(lambda text: text)

    def __init__(self):
        self.calls = []

    def search(self, rows, beam, longest):
        self.calls.append((rows, longest))
        return [
            [Hypothesis([*row, "▁", "<0x0D>"][: len(row)], -1), Hypothesis([*row, *row], -3)] for row in rows
        ]


def translator(**decoding):
    engine, folder = Echo(), PreparedFolder(FIXTURES / "v3" / "prepared")
    return Translator(SimpleNamespace(engine=lambda: engine), folder, Decoding(**decoding), False), engine


@pytest.mark.filterwarnings("ignore::lcp_cy.LcpWarning")
def test_no_pasted_text_is_dropped_and_a_line_has_its_own_cap():
    echo, engine = translator(longest=40, max_len_b=3)
    lines = ["Ka mo. Tu ka?  (Mo.) 12. Ka", " ".join(made_up_lines(60)), "ka, " * 99, *AWKWARD]
    assert ["".join(line.split()) for line in echo.translate(lines)] == [
        "".join(line.split()) for line in lines
    ]
    assert all(len(line.splitlines()) <= 1 for line in echo.translate(AWKWARD))
    assert all(longest == 2 * len(row) + 5 <= 85 for rows, longest in engine.calls for row in rows)
    with pytest.raises(TypeError, match="single str"):
        echo.translate("ka")


def test_what_has_nothing_to_translate_never_reaches_the_model():
    echo, engine = translator()
    lines = [
        "",
        " \t",
        "2024",
        " 3.5 % ",
        "-----",
        "https://example.org/a?b=1",
        "ka@example.org",
        "<br/>",
        "🙂",
    ]
    assert (echo.translate(lines), engine.calls) == (lines, [])


@pytest.mark.filterwarnings("ignore::lcp_cy.LcpWarning")
def test_the_model_reads_capitals_and_accents_as_the_corpus_has_them():
    corpus = ["Ein Mann sieht ein Haus und die UNO, die Straße heißt.", "Der Mann sieht die Kühe und rennt."]
    echo, engine = translator(habits=Truecaser.learn(corpus * 2 + ["Sie sieht Kim."], corpus, "NFC"))
    assert echo.translate(["DIE UNO SIEHT KU\u0308HE UND ANNA."]) == ["DIE UNO SIEHT KÜHE UND ANNA."]
    ((row,), _), codec = engine.calls[0], PreparedFolder(FIXTURES / "v3" / "prepared").codec("de")
    assert codec.decode(row) == "Die UNO sieht Kühe und Anna."


def chosen(echo, sources, scorer, metrics):
    lines = choose_penalty(echo, sources, scorer, metrics)
    return echo.decoding.lenpen, lines


def test_the_penalty_pads_only_if_bleu_gains_too():
    sources = made_up_lines(20, 0, "ka mo tu")
    assert chosen(translator()[0], sources, Scorer(sources), ["bleu", "chrf"]) == (1.0, sources)
    doubled = [f"{line} {line}" for line in sources]
    assert chosen(translator()[0], sources, Scorer(doubled), ["bleu", "chrf"]) == (1.8, doubled)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["-o", "text"], "holds the corpus"),
        (["-o", "other"], "holds files"),
        (["-o", "text/train.de"], "is a file"),
        (["-o", "a:b"], "end of a path"),
        (["--updates", 0], "--updates is 0"),
        (["--minutes", "nan"], "--minutes"),
        (["--", "--max-update", 9], "give --updates"),
        (["--", "--save-dir=x"], "give -o"),
        (["--quotes", "text"], "--quotes has no effect"),
        (["--joined"], "without --preset"),
        (["--preset", "cpu", "--method", "pointer"], "for a Transformer"),
        (["-t", "fr"], "train.de has no fr side"),
    ],
)
def test_a_bad_request_gets_one_line_and_changes_nothing(lcp, tmp_path, monkeypatch, flags, message):
    write_glossed(tmp_path / "text", 20)
    write(tmp_path / "other" / "test.en", ["mine"])
    monkeypatch.chdir(tmp_path)
    before = snapshot(tmp_path)
    lcp.fails("train", "text", "-s", "de", "-t", "en", "-o", "run", *flags, says=[message])
    assert snapshot(tmp_path) == before


def test_a_missing_extra_names_packages_and_no_checkout(lcp, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "sentencex", None)
    lcp.fails(
        "train", tmp_path, "-s", "de", "-t", "en", "-o", tmp_path / "run", says=["pip install 'sacrebleu>="]
    )
    with pytest.raises(LcpError, match="'sentencex>="):
        translator()[0].translate(["ka"])
