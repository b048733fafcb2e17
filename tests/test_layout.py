from pathlib import Path

import pytest

from .layout import circle, faults


@pytest.mark.parametrize(
    ("path", "line", "count"),
    [
        ("lcp_cy/text/_a.pyx", "from ..model._merges cimport (\n    Merger, Merges\n)", 2),
        ("lcp_cy/model/_a.pxd", "from ..text._lines cimport Lines", 0),
        ("lcp_cy/model/a.py", "    from .. import corpus as other", 1),
        ("lcp_cy/segmenter.py", "from .corpus.folder import PreparedFolder", 1),
        ("lcp_cy/cli/a.py", "import torch.nn", 1),
        ("fairseq_plugin/a.py", "from lcp_cy.text.pieces import MARKER", 1),
        ("fairseq_plugin/a.py", "from lcp_cy import MARKER, Segmenter  # public", 0),
        ("fairseq_plugin/a.py", "from lcp_cy.align import Lexicon, tokenizer", 1),
        ("fairseq_plugin/a.py", "from lcp_cy.runs import Translator", 1),
        ("lcp_cy/align/a.py", "from ..runs.record import Flags", 1),
    ],
)
def test_the_check_of_imports_finds_what_it_should(path, line, count):
    assert len(list(faults(Path(path), line))) == count


def test_a_circle_is_found_inside_a_function_too():
    sources = {Path("lcp_cy/a.py"): "from .b import name", Path("lcp_cy/b.py"): "import json"}
    assert not list(circle(sources))
    assert len(list(circle(sources | {Path("lcp_cy/b.py"): "def f():\n    from . import a"}))) == 1
