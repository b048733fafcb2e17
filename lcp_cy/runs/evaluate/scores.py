"""Scores a trained run beside the two trivial baselines, and writes its results."""

import json
import logging
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...align.conventions import Conventions
from ...align.lexicon import Lexicon
from ...align.truecaser import Form, Truecaser
from ...base.errors import LcpError
from ...base.output import write_lines
from ...corpus.folder import PreparedFolder
from ...integrations.scoring import Scorer
from ...methods.decoding import Decoding, max_len_b
from ...parallel.reader import Split
from ...text.reading import read_lines
from ..data.selection import Selection
from ..data.training_data import together
from ..record import Run
from ..steps import tune
from ..train.process import reports_in
from ..translate.translator import Translator
from ..translate.weights import StoredWeights
from .curve import draw_curve

logger = logging.getLogger(__name__)
SCORES = "scores.json"
HELD_OUT = ("valid", "test")
METRICS = ("chrf", "chrf++", "bleu")
TRIVIAL_BASELINES = {"word_for_word": "word for word", "copy": "copying the source"}
SPARED = 0.002  # of the pairs are so long or so uneven that they set no limit
_LEAST_LONGEST = 40  # pieces


@dataclass(frozen=True)
class Results:
    scores: dict[str, dict[str, Any]]  # as in scores.json
    splits: dict[str, Split]  # valid and test
    translations: dict[str, list[str]]

    @classmethod
    def load(cls, folder: Path, selections: dict[str, Selection]) -> dict[str, "Results"]:
        """For each target language."""
        try:
            scores = json.loads((folder / SCORES).read_bytes())
        except ValueError as error:
            raise LcpError(f"{folder / SCORES} is damaged: delete it, and the run is scored again") from error
        return {
            lang: cls(
                scores[lang] if len(selections) > 1 else scores,
                {name: selection.splits[name] for name in HELD_OUT},
                {name: list(read_lines(folder / f"{name}.{lang}")) for name in HELD_OUT},
            )
            for lang, selection in selections.items()
        }


def decoding_for(data: PreparedFolder, selections: dict[str, Selection], form: Form | None) -> Decoding:
    """A model drops the end of a sentence that is longer than those it has seen, so such are cut in parts."""
    longest = int(np.quantile(data.side("train", data.source_lang).epoch().lengths, 1 - SPARED))
    trains = [selection.splits["train"] for selection in selections.values()]
    sources, targets = [line for train in trains for line in train.sources], trains[0].targets or []
    conventions, several = Conventions.learn(sources, targets), len(selections) > 1
    return Decoding(
        max_len_b=max_len_b(data, SPARED),
        longest=max(longest, _LEAST_LONGEST),
        habits=Truecaser.learn(sources, targets, form),
        conventions=replace(conventions, zero=None) if several else conventions,
        languages=list(selections) if several else [],
    )


def evaluate(folder: Path, run: Run, selections: dict[str, Selection], decoding: Decoding) -> None:
    model, splits = folder / "model", together(selections, run.source_lang).splits
    translator, valid = (
        Translator(
            StoredWeights(model / run.weights, "--cpu" in run.settings),
            PreparedFolder(model),
            decoding,
            False,
        ),
        splits["valid"],
    )
    logger.info(f"translating {len(valid)} validation and {len(splits['test'])} test lines")
    found = tune(model, translator, valid.sources, Scorer(valid.targets or []))
    logger.info(f"chose the length penalty {translator.decoding.lenpen}, by validation BLEU and chrF")
    scores: dict[str, dict[str, Any]] = {}
    for lang, selection in selections.items():
        translator.aim_at(lang)
        own, size = selection.splits, len(selection.splits["valid"])
        translations, found = (
            {"valid": found[:size], "test": translator.translate(own["test"].sources)},
            found[size:],
        )
        lexicon, scores[lang] = Lexicon.learn(own["train"].sources, own["train"].targets or []), {}
        for name, lines in translations.items():
            write_lines(folder / f"{name}.{lang}", lines)
            if (references := own[name].targets) is not None:
                scores[lang][name] = _scores(Scorer(references), lines, own[name].sources, lexicon)
    draw_curve(folder / "curve.png", list(reports_in(folder / "train.log")), mean_chrf(scores.values()))
    write_lines(folder / SCORES, [json.dumps(scores if decoding.languages else scores[lang], indent=1)])


def mean_chrf(languages: Collection[dict[str, Any]]) -> dict[str, float]:
    """Of the model and of the baselines, on the languages' validation sets."""
    keys = ["chrf", *(f"{baseline}_chrf" for baseline in TRIVIAL_BASELINES)]
    return {key: sum(scores["valid"][key] for scores in languages) / len(languages) for key in keys}


def _scores(scorer: Scorer, translations: list[str], sources: list[str], lexicon: Lexicon) -> dict[str, Any]:
    systems = {"": translations, "word_for_word_": lexicon.translate(sources), "copy_": sources}
    found = {
        prefix + name: scorer.score(name, lines) for prefix, lines in systems.items() for name in METRICS
    }
    values = {name: round(score.value, 2) for name, score in found.items()}
    return {**values, "signatures": {name: found[name].signature for name in METRICS}}
