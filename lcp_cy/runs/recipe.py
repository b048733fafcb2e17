"""The steps that all recipes share, once their text is split (docs/recipes.md)."""

import json
import logging
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

from ..base.output import write_lines
from ..corpus.folder import PreparedFolder
from ..integrations import moses
from ..integrations.scoring import Scorer
from ..methods.decoding import Decoding, max_len_b
from ..text.reading import read_lines
from ..text.scripts import has_spaces
from .evaluate.typos import add_typos
from .record import Run
from .steps import alone_in, check_resumable, mend_checkpoints, training, tune
from .train.flags import first_rank, number_of, parse_flags
from .train.machine import Machine
from .train.presets import AVERAGED, paper_batch, recipe_preset
from .train.process import Remark, write_final
from .translate.translator import Translator

logger = logging.getLogger(__name__)
_REMEDY = "Name another --work, or delete that folder to start anew"


def write_scores(translations: list[str], scorer: Scorer, out: Path) -> None:
    """Writes OUT.txt, OUT.json and OUT.score."""
    scores = {name: scorer.score(name, translations) for name in ("bleu", "chrf")}
    values = {
        name: {"score": round(one.value, 2), "signature": one.signature} for name, one in scores.items()
    }
    write_lines(out.with_suffix(".txt"), translations)
    write_lines(out.with_suffix(".json"), [json.dumps(values, indent=1)])
    write_lines(out.with_suffix(".score"), [f"{out.name}: {score.line}" for score in scores.values()])


class _Steps:
    """Runs a step unless it has ended with these options, and those of all earlier steps."""

    def __init__(self, history: str) -> None:
        self._history = history

    def __call__(self, folder: Path, work: Callable[[], None], options: str = "", tag: str = "") -> None:
        stamp, done = (
            folder / f".done-{work.__name__}{tag}",
            self.is_done(folder, work.__name__, options, tag),
        )
        self._history = self._with(options)
        if not done:
            logger.info(f"== {work.__name__}")
            folder.mkdir(parents=True, exist_ok=True)
            stamp.unlink(missing_ok=True)
            work()
            write_lines(stamp, [self._history])

    def is_done(self, folder: Path, name: str, options: str, tag: str) -> bool:
        stamp = folder / f".done-{name}{tag}"
        return stamp.is_file() and stamp.read_text().strip() == self._with(options)

    def _with(self, options: str) -> str:
        """By cksum, as in common.sh, so that the stamps of earlier releases hold."""
        text = os.fsencode(f"{self._history} {options}\n")
        return subprocess.run(["cksum"], input=text, capture_output=True, check=True).stdout.decode().strip()


@dataclass(frozen=True)
class Recipe:
    """A recipe's options. Its folder lies beside text/, which has the splits, and tokens/."""

    folder: Path
    source_lang: str
    target_lang: str
    method: str
    seed: int
    preset: str
    updates: int | None
    joined: bool
    moses: bool
    typos: bool
    learning: Sequence[str]  # flags of lcp-dropout prepare
    flags: Sequence[str]  # and of fairseq-train

    def run(self, history: str) -> None:
        """`history` is the stamp of the step that split the text."""
        step, folder, rank = _Steps(history), self.folder, first_rank(self.flags)
        with FileLock(folder.parent / ".lock"):  # of the machines that share it, one gets the data ready
            step(folder.parent / "tokens", self.tokenise, "yes" * self.moses)
            step(folder, self.prepare)
            self._claim(step.is_done(folder, "train", " ".join(self.flags), self._machine))
        with alone_in(folder, self.flags):
            step(folder, self.train, " ".join(self.flags), self._machine)
        if rank:
            logger.info(
                "Training has ended. The machine of rank 0 has the model, and translates the test set"
            )
            return
        step(folder, self.average)
        step(folder, self.choose_decoding)
        for name, work in [("test", self.translate_test), ("typos", self.translate_typos)][: 1 + self.typos]:
            step(folder, work)
            print((folder / f"{name}.score").read_text(), end="", flush=True)
        logger.info(f"The model and its translations are in {folder}")

    @property
    def _langs(self) -> tuple[str, str]:
        return self.source_lang, self.target_lang

    @property
    def _machine(self) -> str:
        return f"-rank{rank}" if (rank := first_rank(self.flags)) else ""

    def _text(self, split: str, lang: str) -> list[str]:
        return list(read_lines(self.folder.parent / "text" / f"{split}.{lang}"))

    def _moses_lang(self, lang: str) -> str:
        return lang if self.moses else "none"

    def _bleu_tokenizer(self) -> str:
        by_text = "13a" if has_spaces(self._text("valid", self.target_lang)) else "char"
        return {"zh": "zh", "ja": "char"}.get(self.target_lang, by_text)

    def _record(self) -> Run:
        limit = (
            max_len_b(PreparedFolder(self.folder / "data"))
            if self.preset == "cpu" and not self.updates
            else 0
        )
        preset = recipe_preset(self.preset, self.joined, self.updates, limit, self._bleu_tokenizer())
        return Run(
            *self._langs,
            self.method,
            self.seed,
            self.updates,
            preset,
            tuple(self.flags),
            weights="average.pt",
        )

    def _batch(self) -> tuple[str, ...]:
        if self.preset != "paper":
            return ()
        gpus = Machine.here("--cpu" in self.flags).gpus or 1
        ranks = int(number_of(parse_flags(self.flags), "--distributed-world-size", gpus))
        return f"--distributed-world-size={ranks}", *paper_batch(ranks)

    def _claim(self, trained: bool) -> None:
        """Records the run, unless the folder holds another's checkpoints."""
        run = self._record()
        if Run.load(self.folder) or not trained:
            check_resumable(self.folder, run, _REMEDY)
        run.save(self.folder)

    def tokenise(self) -> None:
        text, tokens = self.folder.parent / "text", self.folder.parent / "tokens"
        write_lines(text / f"typos.{self.source_lang}", add_typos(self._text("test", self.source_lang)))
        write_lines(text / f"typos.{self.target_lang}", self._text("test", self.target_lang))
        for lang in self._langs:
            for name in (f"{split}.{lang}" for split in ("train", "valid", "test", "typos")):
                write_lines(tokens / name, moses.tokenize(read_lines(text / name), self._moses_lang(lang)))

    def prepare(self) -> None:
        # The text has changed, so training starts afresh. What was trained on the old text is kept.
        if (self.folder / "model").is_dir():
            old = [path for path in self.folder.iterdir() if not path.name.startswith("earlier-")]
            earlier = self.folder / Path(tempfile.mkdtemp(prefix="earlier-", dir=self.folder)).name
            for path in old:
                path.rename(earlier / path.name)
            logger.info(f"recipe: the run on the earlier text is now in {earlier}")
        shared = (
            "one vocabulary, as in lcp-dropout compare"
            if self.joined
            else "a vocabulary each; --joined gives one"
        )
        logger.info(f"the two languages get {shared}")
        flags = ["-s", self.source_lang, "-t", self.target_lang, "--method", self.method, *self.learning]
        flags += ["--seed", str(self.seed)] * (self.method == "lcp") + ["--joined-dictionary"] * self.joined
        # The prefixes are relative, because a comma in the folder's name would be taken for the end of one.
        flags += ["--trainpref=train", "--validpref=valid", "--testpref=test,typos"]
        command = [sys.executable, "-m", "lcp_cy", "prepare", *flags, f"--destdir=../{self.folder.name}/data"]
        if subprocess.run(command, cwd=self.folder.parent / "tokens").returncode:
            raise SystemExit(1)  # it has said why

    def train(self) -> None:
        if not first_rank(self.flags):
            mend_checkpoints(self.folder / "model")
        arguments = self._record().arguments(self.folder, self._batch())
        with training(self.folder, arguments, f"train{self._machine}.log") as events:
            for event in events:
                if isinstance(event, Remark):
                    logger.info(event.text)
                elif event.validation:
                    bleu = f", BLEU {event.figures['bleu']:g}" if "bleu" in event.figures else ""
                    logger.info(f"validation: loss {event.figures['loss']:g}{bleu}")
                else:
                    logger.info(
                        "epoch {epoch:.0f}, update {num_updates:.0f}: loss {loss:g}".format(**event.figures)
                    )

    def average(self) -> None:
        from fairseq_plugin.average import last_checkpoints  # not at the top: it imports torch

        model = self.folder / "model"
        # Once the rate has fallen to zero, the last weights are the best.
        paths = (
            [model / "checkpoint_last.pt"] if self.updates else last_checkpoints(model, AVERAGED[self.preset])
        )
        write_final(paths, model / "average.pt")
        logger.info(f"{model / 'average.pt'}: the mean of {', '.join(path.name for path in paths)}")

    def choose_decoding(self) -> None:
        source, target = map(self._moses_lang, self._langs)
        decoding = Decoding(source, target, max_len_b=max_len_b(PreparedFolder(self.folder / "data")))
        decoding.save(self.folder / "model")
        if self.updates:
            scorer, sources = self._scorer("valid"), self._text("valid", self.source_lang)
            translations = tune(
                self.folder / "model", translator := self._translator(), sources, scorer, ["bleu"]
            )
            write_scores(translations, scorer, self.folder / "valid")
            logger.info(f"length penalty: {translator.decoding.lenpen}")

    def translate_test(self) -> None:
        self._translate("test")

    def translate_typos(self) -> None:
        self._translate("typos")

    def _translate(self, split: str) -> None:
        translations = self._translator().translate(self._text(split, self.source_lang))
        write_scores(translations, self._scorer(split), self.folder / split)

    def _translator(self) -> Translator:
        return Translator.load(self.folder, cpu=self.preset == "cpu", whole_lines=True)

    def _scorer(self, split: str) -> Scorer:
        return Scorer(self._text(split, self.target_lang), self._bleu_tokenizer())
