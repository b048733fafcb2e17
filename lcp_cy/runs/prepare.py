"""The first step of a run: its prepared folder, and then the options and the length that suit that."""

import logging
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

from ..base.errors import SmallVocabularyWarning
from ..base.output import write_lines
from ..corpus.folder import PreparedFolder
from ..corpus.writer import write_folder
from ..integrations import moses
from ..methods.decoding import max_len_b
from ..methods.method import Extras, Hardware, TrainingPlan
from ..methods.transformer import RDROP
from ..parallel.reader import Split
from .data.selection import Selection
from .evaluate.scores import bleu_tokenizer
from .record import Run, has_checkpoints
from .train.flags import is_distributed
from .train.machine import in_words, updates_for
from .train.pace import measure_pace
from .train.presets import method_preset, recipe_preset
from .train.progress import duration

logger = logging.getLogger(__name__)
_PROBED_UPDATES = 10_000
_CURVE_PAIRS = 200  # of the validation set, which training translates now and then
_CURVE_BYTES = 1000  # one pair past the model's positions would stop the training
_LARGE_CORPUS = 100_000  # pairs


def prepare(folder: Path, run: Run, selection: Selection, extras: Extras) -> PreparedFolder:
    """Writes data/ in the run's folder. A run that has begun keeps the models and the lexicon that it has."""
    like = (
        PreparedFolder(folder / "model")
        if has_checkpoints(folder) and PreparedFolder.opens(folder / "model")
        else None
    )
    recipe, spec, valid = run.recipe, run.spec, selection.splits["valid"]
    splits = {"train": selection.splits["train"], "valid": valid if recipe else _curve_sample(valid)}
    with tempfile.TemporaryDirectory() as temporary, warnings.catch_warnings():
        if "vocab_size" not in dict(spec.given):
            warnings.simplefilter("ignore", SmallVocabularyWarning)  # the user did not choose the size
        for name, split in splits.items():
            for side, lang in zip(split.sides, run.langs, strict=True):
                lines = moses.tokenize(side, lang) if run.uses_moses else side
                write_lines(Path(temporary, f"{name}.{lang}"), lines)
        return write_folder(
            run.langs,
            {name: Path(temporary, name) for name in splits},
            folder / "data",
            replace(spec.method, extras=extras),
            spec.settings(not recipe or recipe.tokenize == "punctuation", run.seed),
            segmentation=spec.segmentation,
            joined=not recipe or recipe.joined,
            models={lang: like.model_path(lang) for lang in like.langs} if like else None,
            like=like,
        )


def _curve_sample(valid: Split) -> Split:
    """Pairs of all lengths, evenly spaced."""
    sizes = [max(len(side[row].encode()) for side in valid.sides) for row in range(len(valid))]
    rows = sorted(range(len(valid)), key=sizes.__getitem__)
    rows = [row for row in rows if sizes[row] < _CURVE_BYTES] or rows[:1]
    step = len(rows) // (_CURVE_PAIRS + 1) + 1
    return valid.take(rows[::step])


def with_preset(folder: Path, run: Run, selection: Selection, hardware: Hardware, compared: bool) -> Run:
    """A new run, with the options and the length that were chosen for its prepared folder. It says which."""
    data, pairs = PreparedFolder(folder / "data"), len(selection.splits["train"])
    if recipe := run.recipe:
        limit = max_len_b(data) if recipe.preset == "cpu" else 0
        tokenizer = bleu_tokenizer(run, selection.splits["valid"])
        preset = recipe_preset(recipe.preset, recipe.joined, run.updates, limit, tokenizer, run.flags)
        logger.info(f"training --method {run.method} with --preset {recipe.preset}, on {pairs} pairs")
        return replace(run, preset=preset | run.spec.options)
    plan = run.spec.method.plan(data, hardware, run.flags)
    run = replace(run, members=1 if is_distributed(run.flags) else plan.members)
    plan = replace(plan, rdrop_from=None) if compared else plan
    plan, updates, seconds = _with_length(folder, run, plan, hardware)
    taking = f", in about {duration(seconds)}" if seconds else ""
    times = f", {run.members} times" if run.members > 1 else ""
    logger.info(f"chose --method {run.method}, with {plan.description}{times}")
    if plan.updates and hardware.gpus and pairs >= _LARGE_CORPUS:
        logger.info(
            "on a corpus this large, a Transformer may translate better: lcp-dropout compare will tell"
        )
    logger.info(f"training on {pairs} pairs for {updates} updates, on {in_words(hardware)}{taking}")
    return _of_length(run, plan, updates)


def _with_length(
    folder: Path, run: Run, plan: TrainingPlan, hardware: Hardware
) -> tuple[TrainingPlan, int, float]:
    """The plan, with R-Drop if the run is long enough with it; its updates; and any measured seconds."""

    def length(plan: TrainingPlan) -> tuple[int, float]:
        given = run.updates or (None if run.minutes else plan.updates)
        return (given, 0) if given else length_for(folder, _of_length(run, plan, _PROBED_UPDATES), hardware)

    updates, seconds = length(plan)
    if plan.rdrop_from and updates >= plan.rdrop_from:
        slower = replace(plan, options=plan.options | RDROP, description=f"{plan.description}, with R-Drop")
        if (fitting := length(slower))[0] >= plan.rdrop_from:
            return slower, *fitting
    return plan, updates, seconds


def _of_length(run: Run, plan: TrainingPlan, updates: int) -> Run:
    return replace(run, updates=updates, preset=method_preset(plan, updates) | run.spec.options)


def length_for(folder: Path, run: Run, hardware: Hardware) -> tuple[int, float]:
    """The updates that fit in the run's minutes, and their seconds."""
    logger.info("measuring how fast this machine trains")
    data = PreparedFolder(folder / "data")
    pace, batch = measure_pace(folder, replace(run, updates=_PROBED_UPDATES), hardware)
    pace *= min(hardware.cores / run.members, 1)
    pieces = int(data.side("train", run.target_lang).epoch().lengths.sum())
    updates = updates_for(run.minutes, pace, pieces / batch)
    updates = min(updates, run.spec.method.plan(data, hardware, run.flags).updates or updates)
    return updates, updates / pace
