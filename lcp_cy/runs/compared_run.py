"""One run of a comparison, in a process of its own on one core."""

import json
import os
import signal
import sys
from dataclasses import asdict, dataclass
from multiprocessing.connection import Connection
from pathlib import Path

from ..base.errors import LcpError
from ..base.messages import to_stderr
from ..base.output import write_lines
from ..corpus.folder import PreparedFolder
from ..encoding.samplers import BPE_DROPOUT
from ..methods.table import MethodSpec
from .data.training_data import TrainingData
from .evaluate.scores import SCORES
from .evaluate.typos import add_typos
from .pipeline import ReadyRun, make_ready
from .request import Request
from .train.process import seconds_in
from .train.training import alone_in
from .translate.translator import Translator

_COST = "cost.json"


@dataclass(frozen=True)
class Cost:
    updates: int
    minutes: float  # of the processor, for training


@dataclass(frozen=True)
class ComparedRun:
    folder: Path
    request: Request
    split: str  # that is scored

    def typos(self, lang: str) -> Path:
        return self.folder / f"{self.split}-typos.{lang}"

    @property
    def cost(self) -> Cost:
        return Cost(**json.loads((self.folder / _COST).read_bytes()))

    @property
    def settings(self) -> dict[str, float | None]:
        """Of its segmentation, by the paper's letters."""
        models = PreparedFolder(self.folder / "model")
        used, is_ours = models.codec(models.source_lang).settings, models.segmentation == "lcp"
        drops = models.segmentation == "bpe-dropout" and not used.fade
        return {
            "v": used.vocab_size,
            "l": used.trial_size if is_ours else None,
            "k": used.top_k if is_ours else None,
            "p": (used.bpe_dropout or BPE_DROPOUT) if drops else None,
        }

    def pieces(self, sources: list[str]) -> float:
        """In a mean source line, under the default segmentation."""
        models = PreparedFolder(self.folder / "model")
        return sum(len(models.codec(models.source_lang).encode(line)) for line in sources) / len(sources)

    def work(self, training_data: TrainingData, failure: Connection, gpu: str | None) -> None:
        """Sends the cause, if it fails."""
        if gpu is not None:
            os.environ["CUDA_VISIBLE_DEVICES"] = gpu
        os.environ["OMP_NUM_THREADS"] = "1"  # before torch is imported, here and in fairseq-train
        # Leave by an exception, so that training is stopped too.
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda number, frame: sys.exit(128 + number))
        prefix = f"{self.request.method}, seed {self.request.seed}: "
        try:
            with to_stderr(prefix, prefix), alone_in(self.folder, self.request.flags):
                used = training_data.used_by(MethodSpec.of(self.request.method or "").method)
                self._work(make_ready(used, self.folder, self.request))
        except (LcpError, OSError) as error:
            failure.send(str(error))
            sys.exit(1)

    def _work(self, ready: ReadyRun) -> None:
        run, log = ready.run, self.folder / "train.log"
        if not (self.folder / SCORES).exists():
            for stale in self.folder.glob("*-typos.*"):
                stale.unlink()
        resumed, before = log.exists(), sum(os.times()[2:4])
        ready.finish()
        seconds = sum(os.times()[2:4]) - before
        if not (self.folder / _COST).exists() or self.cost.updates != run.updates:
            if resumed:  # only fairseq's own clock has counted the earlier part
                seconds = sum(map(seconds_in, self.folder.glob("train*.log")))  # a log for each member
            write_lines(self.folder / _COST, [json.dumps(asdict(Cost(run.updates or 0, seconds / 60)))])
        if not (path := self.typos(run.target_lang)).exists():
            translator = Translator.load(self.folder, cpu=run.on_cpu, memory=False)
            write_lines(path, translator.translate(add_typos(ready.selection.splits[self.split].sources)))
