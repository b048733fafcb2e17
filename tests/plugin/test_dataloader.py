import json
import re

import pytest

from lcp_cy import Segmenter

from ..support import ROOT, made_up_lines, run, write


@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_the_documented_dataloader_works(tmp_path, start):
    lines = made_up_lines(100)
    segmenter = Segmenter.learn(lines, 100, top_k=0.1)
    segmenter.save(tmp_path / "en.lcp.json")
    write(tmp_path / "train.en", lines)
    blocks = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs" / "reference.md").read_text(encoding="utf-8"), re.DOTALL
    )
    (example,) = [block for block in blocks if "DataLoader" in block]
    example = example.replace("num_workers=2", f"num_workers=1, multiprocessing_context={start!r}")
    (tmp_path / "example.py").write_text(
        example.replace("range(1, 11)", "range(1, 3)").replace("...", "print(batch)")
    )
    printed = run("python", "example.py", cwd=tmp_path).stdout.decode().splitlines()
    expected = [[segmenter.sample_ids(line, 1, epoch, i) for i, line in enumerate(lines)] for epoch in (1, 2)]
    assert [ids for batch in printed for ids in json.loads(batch)] == expected[0] + expected[1]


def test_torch_can_be_imported_after_the_library():
    program = "import lcp_cy, torch; print(torch.arange(3).numpy().sum())"
    assert run("python", "-W", "error", "-c", program).stdout == b"3\n"
