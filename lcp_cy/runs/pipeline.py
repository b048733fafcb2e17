"""`lcp-dropout train`: from checked text to a scored translator, in a folder that it can go on in."""

import json
import logging
import shlex
import tempfile
import threading
import warnings
import zipfile
from collections import Counter, deque
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

import numpy as np
from filelock import FileLock

from ..base.errors import LcpError, SmallVocabularyWarning
from ..base.output import write_lines
from ..base.threads import run_all
from ..corpus.folder import PreparedFolder
from ..corpus.writer import write_folder
from ..methods import decoding
from ..methods.table import DEFAULT_METHOD, MethodSpec
from ..parallel.reader import Place, Split
from .data.held_out_file import write_held_out
from .data.selection import write_left_out
from .data.training_data import Additions, TrainingData, together
from .evaluate.scores import HELD_OUT, SCORES, SPARED, Results, decoding_for, evaluate
from .record import Run, has_checkpoints
from .request import Request
from .steps import check_resumable, mend_checkpoints, training
from .train.flags import first_rank, number_of, parse_flags
from .train.machine import Machine, updates_for
from .train.pace import duration, follow, measure_pace
from .train.presets import own_preset, train_preset
from .train.process import write_final
from .translate.weights import ARRAYS, write_ensemble

logger = logging.getLogger(__name__)
_PROBED_UPDATES = 10_000
_SEED_STEP = 100_003  # between an ensemble's members. fairseq adds the update's number to a seed
_CURVE_PAIRS = 200  # of the validation set, which training translates now and then


def _is_json(*paths: Path) -> bool:
    try:
        return all(json.loads(path.read_bytes()) for path in paths)
    except ValueError:
        return False


def _is_whole(path: Path) -> bool:
    """Whether all the files of a prepared folder open."""
    try:
        folder = PreparedFolder(path)
        for lang in folder.langs:
            folder.dictionary(lang)
        for split, langs in folder.splits.items():
            for lang in langs:
                folder.side(split, lang)
    except (LcpError, OSError):
        return False
    return True


class Trainer:
    """Makes a run's folder ready when it is created. `command` then says how it trains, and `finish` does."""

    def __init__(self, training_data: TrainingData, folder: Path, request: Request) -> None:
        if request.method is None and has_checkpoints(folder) and (earlier := Run.load(folder)):
            request = replace(request, method=earlier.method)
        request.check_data(training_data)
        self._folder, self._request = folder.absolute(), request
        training_data = training_data.usable(request.spec)
        self._form = None if request.keep_all else next(iter(training_data.corpora.values()))[1].forms[0]
        self._langs = training_data.source_lang, "+".join(training_data.corpora)
        self.selections = training_data.select(
            request.keep_all,
            request.pairs,
            request.strict or request.spec.method.strict,
            request.held_out_from,
        )
        self._selection = selection = together(self.selections, training_data.source_lang)
        self._additions = Additions.of(training_data, selection, request.monolingual_lines)
        self._checksums = selection.checksums | self._additions.checksums
        self._machine = Machine.here("--cpu" in request.flags)
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / ".lock"):  # of machines that share the folder, one makes it ready
            old = Run.load(folder) if has_checkpoints(folder) else None
            self.run = self._go_on(old) if old else self._start()
            if old and request.only_print:
                return
            self.run.save(folder)
            write_held_out(
                folder,
                self.selections,
                {lang: list(text.splits) for lang, (text, _) in training_data.corpora.items()},
            )
            left_out = (
                selection.left_out | dict.fromkeys(self._too_long(), "too-long") | self._additions.left_out
            )
            write_left_out(folder / "left-out.tsv", left_out)
        if left_out:
            kinds = ", ".join(f"{count} {kind}" for kind, count in Counter(left_out.values()).items())
            logger.info(f"left out of training: {kinds} (see {folder / 'left-out.tsv'})")

    @property
    def command(self) -> str:
        return shlex.join(["fairseq-train", *self._arguments(self.run)])

    def finish(self) -> dict[str, Results]:
        """Trains and scores, as far as that is still to do. Only the machine of rank 0 has results."""
        folder, run = self._folder, self.run
        model = folder / "model"
        members = [model, *(model / f"member{number}" for number in range(2, self._members(run) + 1))]
        for member in members:
            mend_checkpoints(member)
        if not all((member / run.weights).exists() for member in members):
            self._train(members)
            if first_rank(run.flags):
                return {}
            for name in (ARRAYS, decoding.NAME):
                (model / name).unlink(missing_ok=True)
            for member in reversed(members):
                write_final([member / "checkpoint_last.pt"], member / run.weights)
        if self._data.trains.export_format == "standalone" and not zipfile.is_zipfile(model / ARRAYS):
            write_ensemble(model / ARRAYS, [member / run.weights for member in members])
        if not _is_whole(model):
            self._data.copy_models(model, run.source_lang)
        results = [
            SCORES,
            "curve.png",
            f"model/{decoding.NAME}",
            *(f"{name}.{lang}" for name in HELD_OUT for lang in self.selections),
        ]
        if not all((folder / name).exists() for name in results) or not _is_json(
            folder / SCORES, model / decoding.NAME
        ):
            evaluate(folder, run, self.selections, decoding_for(self._data, self.selections, self._form))
        return Results.load(folder, self.selections)

    def _members(self, run: Run) -> int:
        spec = MethodSpec.of(run.method)
        return (
            1
            if any(name.startswith("--distributed-") for name in parse_flags(run.flags))
            else spec.method.members(spec.without)
        )

    def _train(self, members: list[Path]) -> None:
        """An ensemble's members train side by side. They differ in their seeds, and the first is followed."""
        run, threads = self.run, max(self._machine.cores // len(members), 1) if members[1:] else None

        def train(number: int, stop: threading.Event) -> None:
            own = [
                f"--seed={run.seed + number * _SEED_STEP}",
                f"--save-dir={members[number]}",
                "--disable-validation",
            ]
            log = f"train-member{number + 1}.log" if number else "train.log"
            with training(
                self._folder, [*self._arguments(run), *(own if number else [])], log, threads
            ) as events:
                going = takewhile(lambda _: not stop.is_set(), events)
                if number:
                    deque(going, 0)
                else:
                    follow(going, run.updates or 0)

        run_all(train, range(len(members)))

    def _arguments(self, run: Run) -> list[str]:
        batches = int(number_of(parse_flags(run.preset), "--update-freq", 1))
        return run.arguments(self._folder, self._machine.flags(batches))

    def _prepare(self, run: Run) -> None:
        train, valid = (self._selection.splits[name] for name in ("train", "valid"))
        # The curve needs no more, and one pair past the model's positions would stop the training.
        rows = sorted(range(len(valid)), key=lambda row: max(len(side[row].encode()) for side in valid.sides))
        rows = [row for row in rows if all(len(side[row].encode()) < 1000 for side in valid.sides)] or rows[
            :1
        ]
        splits = {"train": train, "valid": valid.take(rows[:: len(rows) // (_CURVE_PAIRS + 1) + 1])}
        spec = MethodSpec.of(run.method)
        with tempfile.TemporaryDirectory() as temporary, warnings.catch_warnings():
            warnings.simplefilter("ignore", SmallVocabularyWarning)  # the user did not choose the size
            for name, split in splits.items():
                for side, lang in zip(split.sides, run.langs, strict=True):
                    write_lines(Path(temporary, f"{name}.{lang}"), side)
            self._data = write_folder(
                run.langs,
                {name: Path(temporary, name) for name in splits},
                self._folder / "data",
                spec.method.for_run(spec.without, self._additions.extras),
                replace(spec.settings, seed=run.seed),
                segmentation=spec.segmentation,
                joined=True,
            )

    def _start(self) -> Run:
        request, machine, pairs = self._request, self._machine, len(self._selection.splits["train"])
        method, seed = request.method or DEFAULT_METHOD, 1 if request.seed is None else request.seed
        run = Run(*self._langs, method, seed, None, (), tuple(request.flags), self._checksums)
        run.save(self._folder)  # which marks the folder as ours
        for name in (SCORES, "train.log"):
            (self._folder / name).unlink(missing_ok=True)
        self._prepare(run)
        size, batches, own = (
            machine.size_for(pairs),
            machine.batches_for(pairs),
            self._data.trains.preset(self._data),
        )
        batches = 1 if own else batches

        def of_length(updates: int) -> Run:
            chosen = (
                own_preset(own.flags, updates)
                if own
                else train_preset(size, updates, decoding.max_len_b(self._data, SPARED))
            )
            preset = (*chosen, *MethodSpec.of(method).flags, f"--update-freq={batches}")
            return replace(run, updates=updates, preset=preset, minutes=request.minutes)

        updates, taking = request.updates or (own.updates if own and not request.minutes else None), ""
        if updates is None:
            updates, seconds = self._length(of_length(_PROBED_UPDATES))
            taking = f", in about {duration(seconds)}"
        if own:
            members = self._members(run)
            logger.info(
                f"chose --method {method}, and {own.description}{f', {members} times' if members > 1 else ''}"
            )
        else:
            pieces = len(self._data.codec(run.target_lang).pieces)
            model = size.described(parse_flags(request.flags))
            logger.info(f"chose --method {method} with {pieces} pieces, and {model}")
        if request.method is None:
            logger.info("--method pointer mostly translates better, in less time (docs/results.md)")
        logger.info(
            f"training on {pairs} pairs for {updates} updates, on {machine.in_words(batches)}{taking}"
        )
        return of_length(updates)

    def _length(self, run: Run) -> tuple[int, float]:
        """The updates to make, and their seconds."""
        logger.info("measuring how fast this machine trains")
        pace, batch = measure_pace(self._folder, self._arguments(run))
        pace *= min(self._machine.cores / self._members(run), 1)
        pieces = int(self._data.side("train", run.target_lang).epoch().lengths.sum())
        updates = updates_for(self._request.minutes, pace, pieces / batch)
        if own := self._data.trains.preset(self._data):
            updates = min(updates, own.updates)
        return updates, updates / pace

    def _go_on(self, old: Run) -> Run:
        request, folder, assumed = self._request, self._folder, old.updates or 0
        run = replace(
            old,
            source_lang=self._langs[0],
            target_lang=self._langs[1],
            method=request.method or old.method,
            seed=old.seed if request.seed is None else request.seed,
            updates=request.updates or old.updates,
            flags=tuple(request.flags),
            text=self._checksums,
            minutes=None if request.updates not in (None, old.updates) else request.minutes or old.minutes,
        )
        remedy = "Name another -o, or delete the folder to start anew"
        check_resumable(folder, run, remedy)
        if _is_whole(folder / "data") and (run.text["valid"] == old.text["valid"] or request.only_print):
            self._data = PreparedFolder(folder / "data")
        elif request.only_print:
            raise LcpError(
                f"{folder / 'data'} is missing or damaged: run train without --print, to make it again"
            )
        else:
            self._prepare(run)
        if request.minutes not in (None, old.minutes):
            scaled = round(assumed * request.minutes / old.minutes) if request.minutes and old.minutes else 0
            run = replace(run, updates=scaled or self._length(replace(run, updates=_PROBED_UPDATES))[0])
            check_resumable(folder, run, remedy)
        if request.only_print:
            return run
        final, longer = folder / "model" / run.weights, bool(old.changes_from(run))
        if longer or run.text != old.text:
            (folder / SCORES).unlink(missing_ok=True)
        if longer and final.exists():
            final.replace(final.with_name(f"after-{assumed}-updates.pt"))
        state = "has been trained already" if final.exists() else "goes on where it stopped"
        logger.info(f"the run, of --method {run.method} and {run.updates} updates, {state}")
        return run

    def _too_long(self) -> list[Place]:
        """The pairs that the plugin will leave out, by its rule."""
        train: Split = self._selection.splits["train"]
        if own := self._data.trains.preset(self._data):
            return [train.places[row] for row in np.flatnonzero(own.left_out).tolist()]
        flags, over = self.run.settings, np.zeros(len(train), bool)
        for side, lang in zip(("source", "target"), self.run.langs, strict=True):
            positions = number_of(flags, f"--max-{side}-positions", 1024)
            sizes = self._data.side("train", lang).epoch().lengths + 1
            if side == "source" and "--truncate-source" in flags:
                sizes = np.minimum(sizes, int(positions))
            over |= sizes > min(positions, number_of(flags, "--max-tokens", positions))
        return [train.places[row] for row in np.flatnonzero(over).tolist()]
