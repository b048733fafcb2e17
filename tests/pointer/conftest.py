import pytest

from ..support import run, worded, write
from .text import write_corpus


@pytest.fixture(scope="session")
def pointer_run(tmp_path_factory):
    """By `train`'s defaults, on text in which a noun's ending follows from its article."""
    text = write_corpus(tmp_path_factory.mktemp("pointer") / "text")
    write(text / "words.tsv", [f"{worded(number, 0)}\t{worded(number, 1)}" for number in range(95, 135)])
    extras = ["--dictionary", text / "words.tsv", "--monolingual", text / "more.en"]
    run(
        "lcp-dropout",
        "train",
        text,
        "-s",
        "de",
        "-t",
        "en",
        "-o",
        text.parent / "run",
        *extras,
    )
    return text.parent / "run"
