"""Scores a trained run beside its two floors, and writes its results."""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..base.errors import LcpError
from ..base.output import write_lines
from ..corpus.folder import PreparedFolder
from ..integrations.scoring import Scorer
from ..pairs.lexicon import Lexicon
from ..pairs.mending import Form
from ..pairs.reader import Split
from ..text.reading import read_lines
from .curve import draw_curve
from .decoding import Decoding, slack
from .description import Run
from .engines import FairseqEngine
from .habits import Habits
from .penalty import choose_penalty
from .training import reports_in
from .translator import Translator

SCORES = "scores.json"
HELD_OUT = ("valid", "test")
METRICS = ("chrf", "chrf++", "bleu")
FLOORS = {"word_for_word": "word for word", "copy": "copying the source"}
SPARED = 0.002  # of the pairs are so long or so uneven that they set no limit
_LEAST_LONGEST = 40  # pieces


@dataclass(frozen=True)
class Results:
    scores: dict[str, dict[str, Any]]  # as in scores.json
    splits: dict[str, Split]  # valid and test
    translations: dict[str, list[str]]

    @classmethod
    def load(cls, folder: Path, run: Run, splits: dict[str, Split]) -> "Results":
        try:
            scores = json.loads((folder / SCORES).read_bytes())
        except ValueError as error:
            raise LcpError(f"{folder / SCORES} is damaged: delete it, and the run is scored again") from error
        translations = {name: list(read_lines(folder / f"{name}.{run.target_lang}")) for name in HELD_OUT}
        return cls(scores, {name: splits[name] for name in HELD_OUT}, translations)


def decoding_for(data: PreparedFolder, train: Split, form: Form | None) -> Decoding:
    """A model drops the end of a sentence that is longer than those it has seen, so such are cut in parts."""
    longest = int(np.quantile(data.side("train", data.source_lang).epoch().lengths, 1 - SPARED))
    habits = Habits.learn(train.sources, train.targets or [], form)
    return Decoding(max_len_b=slack(data, SPARED), longest=max(longest, _LEAST_LONGEST), habits=habits)


def evaluate(
    folder: Path, run: Run, splits: dict[str, Split], decoding: Decoding, say: Callable[[str], None]
) -> None:
    model, train, valid = folder / "model", splits["train"], splits["valid"]
    engine = FairseqEngine(model / run.weights, "--cpu" in run.settings)
    translator = Translator(engine, PreparedFolder(model), decoding, whole_lines=False)
    say(f"translating {len(valid)} validation and {len(splits['test'])} test lines")
    penalty, found = choose_penalty(translator, valid.sources, Scorer(valid.targets or []), ("bleu", "chrf"))
    say(f"chose the length penalty {penalty}, by validation BLEU and chrF")
    translator.decoding = replace(decoding, lenpen=penalty)
    translator.decoding.save(model)
    translations = {"valid": found, "test": translator.translate(splits["test"].sources)}
    lexicon, scores = Lexicon.learn(train.sources, train.targets or []), {}
    for name, lines in translations.items():
        write_lines(folder / f"{name}.{run.target_lang}", lines)
        if (references := splits[name].targets) is not None:
            scores[name] = _scores(Scorer(references), lines, splits[name].sources, lexicon)
    draw_curve(folder / "curve.png", list(reports_in(folder / "train.log")), scores["valid"])
    write_lines(folder / SCORES, [json.dumps(scores, indent=1)])


def _scores(scorer: Scorer, translations: list[str], sources: list[str], lexicon: Lexicon) -> dict[str, Any]:
    systems = {"": translations, "word_for_word_": lexicon.translate(sources), "copy_": sources}
    found = {
        prefix + name: scorer.score(name, lines) for prefix, lines in systems.items() for name in METRICS
    }
    values = {name: round(score.value, 2) for name, score in found.items()}
    return {**values, "signatures": {name: found[name].signature for name in METRICS}}
