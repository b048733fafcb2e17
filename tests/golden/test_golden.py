"""What release 4afa79d made of one corpus, through interfaces that every release has.

A stream's name seeds its draws, dataclass fields are file keys, and a pickle names its modules. So a rename
can change a result, and these tests are what would tell.
"""

import gzip
import hashlib
import json
import pickle

import pytest
import torch
from fairseq import options, tasks
from fairseq.dataclass.utils import convert_namespace_to_omegaconf
from lcp_cy.pairs import Lexicon

import fairseq_plugin  # noqa: F401
from lcp_cy import Plan, join_pieces, read_lines
from lcp_cy.cli import main

from ..support import FIXTURES
from .text import write_corpus

STORED = FIXTURES / "golden"
EXPECTED = json.loads((STORED / "expected.json").read_bytes())
KINDS = ["auto", "tagged", "extras", "low-resource"]


def digest(value):
    return hashlib.sha256(value if isinstance(value, bytes) else json.dumps(value).encode()).hexdigest()[:16]


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    work = tmp_path_factory.mktemp("golden")
    for kind in KINDS:
        text = write_corpus(work / kind, tagged=kind in ("tagged", "low-resource"))
        words = ["prepare", *(f"--{split}pref={text / split}" for split in ("train", "valid", "test"))]
        words += [f"--destdir={text}/run/data", "--low-resource" if kind == KINDS[-1] else "--method=auto"]
        if kind == "extras":
            words = ["train", str(text), f"--output={text}/run", "--updates=9", "--print"]
            words += [f"--dictionary={text}/words.tsv", f"--monolingual={text}/more.en"]
        assert main([*words, "-s", "de", "-t", "en"]) == 0
    return {kind: work / kind / "run" / "data" for kind in KINDS}


def task_of(folder, *flags):
    words = [str(folder), "--bpe", "lcp_dropout", "--arch", "lcp_tiny", "--max-tokens", "300", *flags]
    args = options.parse_args_and_arch(options.get_training_parser(), [*words, "--max-epoch", "4"])
    return tasks.setup_task(convert_namespace_to_omegaconf(args).task)


@pytest.mark.parametrize("kind", KINDS)
def test_the_alignments_and_the_models(folders, kind):
    files = (path for path in sorted(folders[kind].iterdir()) if path.suffix in (".linked", ".links", ".txt"))
    assert {path.name: digest(path.read_bytes()) for path in files} == EXPECTED[f"files {kind}"]


def leaves(value, path=()):
    if not isinstance(value, dict):
        return {path: str(value) if isinstance(value, list) else value}
    return {key: leaf for name, inner in value.items() for key, leaf in leaves(inner, (*path, name)).items()}


def test_the_slots_file(folders):
    """Its weights are rounded sums of floats, whose last digit may differ between processors."""
    found = leaves(json.loads((folders["extras"] / "de-en.slots.json").read_bytes()))
    stored = leaves(json.loads(gzip.decompress((STORED / "de-en.slots.json.gz").read_bytes())))
    assert found | {("checksum",): ""} == pytest.approx(stored | {("checksum",): ""}, abs=0.011)


@pytest.mark.parametrize("sides", ["none", "both"])
@pytest.mark.parametrize("kind", KINDS)
def test_the_batches_of_each_epoch(folders, kind, sides):
    task = task_of(folders[kind], "--lcp-sides", sides)
    task.load_dataset("train")
    rows = []
    for epoch in (1, 2, 4):
        batches = task.get_batch_iterator(task.dataset("train"), max_tokens=300, epoch=epoch)
        for batch in batches.next_epoch_itr():
            tensors = [batch["id"], batch["target"], batch.get("lcp_guide", batch["id"])]
            tensors += [batch["net_input"][key] for key in sorted(batch["net_input"])]
            rows.append([tensor[batch["id"].argsort()].tolist() for tensor in tensors])
    assert digest(rows) == EXPECTED[f"batches {kind} {sides}"]


class Articles:
    """A generator that keeps each slot, and translates the articles."""

    def __init__(self, dictionary, encode):
        pieces = {"der": "ta", "die": "mi", "l'": "o"}
        self.dictionary, self.pieces = dictionary, [(encode(a), encode(b)) for a, b in pieces.items()]

    def generate(self, models, sample, **options):
        found = []
        for row in sample["net_input"]["src_tokens"]:
            text = " ".join(self.dictionary[number] for number in row if number != 1)
            for source, target in self.pieces:
                text = text.replace(f"{source} ", f"{target} ")
            found.append([{"tokens": torch.tensor(list(map(self.dictionary.index, text.split())))}])
        return found


def test_the_filler_chooses_forms_by_their_context(folders):
    task = task_of(folders["auto"])
    task.load_dataset("test")
    dataset, dictionary = task.dataset("test"), task.target_dictionary
    batch = dataset.collater([dataset[row] for row in range(len(dataset))])
    found = task.inference_step(Articles(dictionary, task.build_bpe(None).encode), [], batch)
    lines = [join_pieces(dictionary[n] for n in found[row][0]["tokens"]) for row in batch["id"].argsort()]
    assert lines == EXPECTED["filled"]
    words = " ".join(lines).lower().replace(".", "").split()
    after = {
        first: [b for a, b in zip(words, words[1:], strict=False) if a == first] for first in ("ta", "mi")
    }
    for first, ending in (("ta", "n"), ("mi", "s")):
        assert sum(word.endswith(ending) for word in after[first]) > len(after[first]) / 2


@pytest.mark.parametrize("switch", ["--method=auto", "--low-resource"])
@pytest.mark.parametrize("kind", ["auto", "tagged"])
def test_augment(lcp, folders, kind, switch):
    text = folders[kind].parent.parent
    words = ["augment", "-m", folders[kind] / "de.lcp.json", text / "train.de", text / "train.en", switch]
    found = lcp(*words, "--stream", "--epochs", 3) + lcp(*words, "--examples", 9)
    assert digest(found) == EXPECTED[f"augment {kind} {switch}"]


def test_the_word_for_word_baseline(folders):
    text = folders["auto"].parent.parent
    sources, targets, test = (list(read_lines(text / name)) for name in ("train.de", "train.en", "test.de"))
    assert digest(Lexicon.learn(sources, targets).translate(test)) == EXPECTED["word for word"]


def test_a_pickled_pair_maker_and_plan():
    maker, plan = pickle.loads(gzip.decompress((STORED / "pair-maker.pickle.gz").read_bytes()))
    assert plan == Plan(9, swap=False)
    assert digest([list(maker.text(one, 1, 2)) for one in (plan, Plan(9))]) == EXPECTED["pickle"]
