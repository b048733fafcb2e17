from dataclasses import dataclass
from pathlib import Path

import pytest

from lcp_cy import Settings, prepare

from ..support import FRESH, write, write_parallel
from .running import TINY, fairseq, tagged


@pytest.fixture(scope="session")
def prepared(tmp_path_factory):
    text = write_parallel(tmp_path_factory.mktemp("text"))
    prefixes = {split: text / split for split in ("train", "valid", "test")}
    return prepare("de", "en", prefixes, text / "prepared", Settings(150, top_k=0.1))


@dataclass
class Trained:
    text: Path
    model: Path
    log: str
    generated: bytes

    @property
    def flags(self):
        return ["--path", self.model / "checkpoint_last.pt", "--beam", 1, "--max-len-b", 60, "--cpu"]

    @property
    def translations(self):
        return tagged(self.generated, "D")


@pytest.fixture(scope="session")
def trained(tmp_path_factory):
    """A model trained on a folder of plain text, with the flags of a usual recipe."""
    work = tmp_path_factory.mktemp("trained")
    text = write_parallel(work / "text", train=1000)
    recipe = "--task translation --share-all-embeddings --eval-bleu --eval-bleu-remove-bpe"
    recipe += " --eval-bleu-print-samples"
    recipe += " --lcp-vocab-size 400 --lcp-top-k 0.05 --max-epoch 8 --validate-interval 4 --save-interval 4"
    recipe += " --best-checkpoint-metric bleu --maximize-best-checkpoint-metric --dropout 0"
    write(work / "model" / "train.log", ["people keep their logs here"])
    log = fairseq(
        "train", text, *TINY, *recipe.split(), "--save-dir", work / "model", env=FRESH
    ).stdout.decode()
    result = Trained(text, work / "model", log, b"")
    result.generated = fairseq("generate", text, *result.flags).stdout
    return result
