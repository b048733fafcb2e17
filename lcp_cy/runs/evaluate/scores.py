"""The last step of a run: chooses how it decodes, and scores it beside the two trivial baselines."""

import json
import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...align.conventions import Conventions
from ...align.lexicon import Lexicon
from ...align.truecaser import Truecaser
from ...base.output import write_lines
from ...corpus.folder import PreparedFolder
from ...integrations.scoring import Scorer, tokenizer_of
from ...methods import decoding
from ...methods.decoding import SPARED, Decoding, max_len_b
from ...parallel.reader import Split
from ...text.reading import read_lines
from ..data.selection import Selection
from ..record import Run
from ..train.process import reports_in
from ..train.training import member_folders
from ..translate.translator import Translator
from ..translate.weights import StoredWeights, store_arrays
from .curve import draw_curve
from .penalty import choose_penalty
from .typos import add_typos

logger = logging.getLogger(__name__)
SCORES = "scores.json"
METRICS = ("chrf", "chrf++", "bleu")
TRIVIAL_BASELINES = {"word_for_word": "word for word", "copy": "copying the source"}
_LEAST_LONGEST = 40  # pieces


@dataclass(frozen=True)
class Results:
    """Each by the name of a held-out set."""

    scores: dict[str, dict[str, Any]]  # as in scores.json
    splits: dict[str, Split]
    translations: dict[str, list[str]]


def bleu_tokenizer(run: Run, references: Split) -> str:
    """A recipe scores Chinese and Japanese as the paper does. Otherwise the text decides."""
    by_text = tokenizer_of(references.targets or [])
    return {"zh": "zh", "ja": "char"}.get(run.target_lang, by_text) if run.recipe else by_text


def evaluate(folder: Path, run: Run, selection: Selection, typos: bool) -> Results:
    """Makes model/ all that translating needs, and scores it, unless that has been done."""
    model, test = folder / "model", selection.splits["test"]
    splits = {"valid": selection.splits["valid"], "test": test}
    if typos:
        splits["typos"] = Split(add_typos(test.sources), test.targets, test.places)
    data = PreparedFolder(folder / "data")
    if not PreparedFolder.opens(model):
        data.copy_models(model, run.source_lang)
    is_scored = _is_json(folder / SCORES) and _is_json(model / decoding.NAME)
    if data.lexicon_checksum:
        store_arrays([member / run.weights for member in member_folders(folder, run)], renew=not is_scored)
    paths = {name: folder / f"{name}.{run.target_lang}" for name in splits}
    if not (is_scored and all(path.exists() for path in (*paths.values(), folder / "curve.png"))):
        _score(folder, run, selection, splits)
    translations = {name: list(read_lines(path)) for name, path in paths.items()}
    return Results(json.loads((folder / SCORES).read_bytes()), splits, translations)


def _is_json(path: Path) -> bool:
    try:
        return bool(json.loads(path.read_bytes()))
    except (ValueError, OSError):
        return False


def _decoding_for(data: PreparedFolder, run: Run, selection: Selection) -> Decoding:
    """A model drops the end of a sentence that is longer than those it has seen, so such go in parts."""
    sources, targets = selection.splits["train"].sides
    longest = int(np.quantile(data.side("train", data.source_lang).epoch().lengths, 1 - SPARED))
    source_moses, target_moses = run.langs if run.uses_moses else ("none", "none")
    return Decoding(
        source_moses,
        target_moses,
        max_len_b=max_len_b(data, 0 if run.recipe else SPARED),
        longest=None if run.recipe else max(longest, _LEAST_LONGEST),
        habits=Truecaser.learn(sources, targets, selection.form),
        conventions=Conventions.learn(sources, targets),
    )


def _score(folder: Path, run: Run, selection: Selection, splits: dict[str, Split]) -> None:
    """A recipe translates whole lines, and tunes only a run of fixed length, as published scores are made."""
    model, valid, tokenizer = folder / "model", splits["valid"], bleu_tokenizer(run, splits["valid"])
    chosen = _decoding_for(PreparedFolder(folder / "data"), run, selection)
    weights = StoredWeights(model / run.weights, run.on_cpu)
    translator = Translator(weights, PreparedFolder(model), chosen, whole_lines=bool(run.recipe))
    logger.info(f"translating {len(valid)} validation and {len(splits['test'])} test lines")
    translations = {}
    if run.updates:
        metrics = ["bleu"] if run.recipe else translator.model.tuned_by
        scorer = Scorer(valid.targets or [], tokenizer)
        translations["valid"] = choose_penalty(translator, valid.sources, scorer, metrics)
        logger.info(f"chose the length penalty {translator.decoding.lenpen}, on the validation set")
    translator.decoding.save(model)
    sources, targets = selection.splits["train"].sides
    lexicon, scores = Lexicon.learn(sources, targets), {}
    for name, split in splits.items():
        lines = translations.get(name) or translator.translate(split.sources)
        write_lines(folder / f"{name}.{run.target_lang}", lines)
        if split.targets is not None:
            scores[name] = _scores(Scorer(split.targets, tokenizer), lines, split.sources, lexicon)
    draw_curve(folder / "curve.png", list(reports_in(folder / "train.log")), scores["valid"])
    write_lines(folder / SCORES, [json.dumps(scores, indent=1)])


def _scores(scorer: Scorer, translations: list[str], sources: list[str], lexicon: Lexicon) -> dict[str, Any]:
    systems = {"": translations, "word_for_word_": lexicon.translate(sources), "copy_": sources}
    found = {
        prefix + name: scorer.score(name, lines) for prefix, lines in systems.items() for name in METRICS
    }
    values = {name: round(score.value, 2) for name, score in found.items()}
    return {**values, "signatures": {name: found[name].signature for name in METRICS}}
