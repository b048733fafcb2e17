import json

from benchmarks import bleu_table
from benchmarks.bleu_runs import BASELINE, CORPORA, SETS, Run

from ..support import write


def test_the_table_has_the_size_that_validation_chose_and_the_lead_over_seeds(tmp_path, monkeypatch):
    small, middle, large = CORPORA["multi30k"].sizes
    runs = {
        (BASELINE, 1, small): (20, 30, 30),  # the best on the test sets, which must not count
        (BASELINE, 1, middle): (22, 20, 18),
        (BASELINE, 1, large): (21, 19, 19),
        (BASELINE, 2, middle): (22, 21, 18),
        (BASELINE, 3, middle): (22, 22, 18),
        ("low-resource", 1, None): (25, 21, 17),
        ("low-resource", 2, None): (25, 23, 17),
        ("low-resource", 3, None): (25, 25, 17),
        ("lcp", 2, None): (19, 19, 15),
        ("bpe", 1, small): (29, 29, 29),
        ("bpe", 1, middle): (23, 24, 16),
    }
    for run, scores in runs.items():
        record = {name: {"bleu": {"score": score}} for name, score in zip(SETS, scores, strict=True)}
        write(tmp_path / f"{Run('multi30k', *run).name}.json", [json.dumps(record)])
    page = write(tmp_path / "page.md", ["before", "<!-- table -->", "old", "<!-- end -->", "after"])
    monkeypatch.setattr("sys.argv", ["bleu_table", "--results", str(tmp_path), "--page", str(page)])
    bleu_table.main()
    # Leads of 1, 2 and 3 have a 95% interval from -0.48 to 4.48.
    assert page.read_text("utf-8").splitlines()[4:] == [
        f"| Multi30k De→En, 2,500 | BPE-dropout, `v` = {middle:,} (best of 3) | 3 | 21.0 | 18.0 |  |  |",
        "|  | `--low-resource` | 3 | 23.0 | 17.0 | +2.0 ± 2.5 | -1.0 ± 0.0 |",
        "|  | LCP-dropout as published | 1 | 19.0 | 15.0 | -2.0 | -3.0 |",
        "|  | Plain BPE, with BPE-dropout's `v` | 1 | 24.0 | 16.0 | +4.0 | -2.0 |",
        "<!-- end -->",
        "after",
    ]
