import json
import random

import pytest
from sacrebleu import BLEU
from sacrebleu.significance import PairedTest

from benchmarks import bleu_runs, bleu_table
from recipes.steps.typos import with_typos

from ..support import made_up_lines, write


def test_the_table_from_kept_counts_is_sacrebleus_from_the_text(tmp_path, monkeypatch):
    references, outputs = made_up_lines(60), {}
    for seed, method in enumerate(("bpe", "lcp")):
        generator, run = random.Random(seed), tmp_path / method
        outputs[method] = [with_typos(line, generator) for line in references]
        score = BLEU().corpus_score(outputs[method], [references]).score
        for name in bleu_runs.TEST_SETS:
            write(tmp_path / "text" / f"{name}.en", references)
            write(run / f"{name}.txt", outputs[method])
            write(run / f"{name}.json", [json.dumps({"bleu": {"score": score}, "chrf": {"score": 50}})])
        write(
            run / "train.log",
            ['0 | INFO | valid | {"epoch": 3, "valid_num_updates": "9", "valid_bleu": "1.5"}'],
        )
        record = {"method": method, "seed": 1, **bleu_runs.collect(run, bleu_runs.CORPORA["multi30k"])}
        assert record["validation"] == [[9, 3, 1.5]]
        write(tmp_path / "multi30k" / f"{method}.json", [json.dumps(record)])

    page = write(tmp_path / "page.md", ["before", "<!-- table -->", "old", "<!-- end -->", "after"])
    monkeypatch.setattr("sys.argv", ["bleu_table", "--results", str(tmp_path), "--page", str(page)])
    bleu_table.main()
    base, ours = PairedTest(list(outputs.items()), {"BLEU": BLEU()}, [references], test_type="bs")()[1][
        "BLEU"
    ]
    assert ours.p_value == pytest.approx(0.25, abs=0.24)
    against = f"{ours.score - base.score:+.1f} (p={ours.p_value:.3f})"
    row = f"| LCP-dropout | 1 | {ours.score:.1f} | 50.0 | {against} |"
    assert row in page.read_text()
    assert "old" not in page.read_text()
    assert (tmp_path / "validation.png").stat().st_size > 5000
