"""What each command does. Their docstrings are their help."""

import json
import os
import sys
from argparse import Namespace
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any

from .. import methods
from ..base.errors import LcpError, check_range, warn
from ..base.output import check_outputs, open_output
from ..base.progress import progress
from ..base.threads import thread_count
from ..corpus.baselines import Baseline
from ..corpus.models import load_model
from ..corpus.writer import find_side
from ..encoding.sampling import Sampling
from ..encoding.watch import TextWatch
from ..learning.counts import count_files
from ..methods.table import method_and_segmentation
from ..model.settings import WITHIN_SETTINGS, Settings
from ..runs import export_run
from ..runs.record import plugin_folder
from ..segmenter import Segmenter
from ..text.decompress import display_name, file_size
from ..text.pieces import one_line
from ..text.reading import MAX_CUT_LINE_BYTES, read_blocks
from ..text.rules import TextRules
from . import augment as augmenting
from . import export as exporting
from .describe import as_text, describe, describe_baseline
from .plot import plot
from .speller import Speller, cut_blocks

_SETTINGS = [field.name for field in fields(Settings) if field.name not in ("auto", "default_size")]


def _given(args: Namespace, names: Iterable[str]) -> dict[str, Any]:
    values = {name: getattr(args, name, None) for name in names}
    return {name: value for name, value in values.items() if value is not None and value is not False}


def _flag(name: str) -> str:
    return "--protect" if name == "protected" else f"--{name.replace('_', '-')}"


def _refuse_unused(args: Namespace, names: Iterable[str], when: str) -> None:
    if given := _given(args, names):
        raise LcpError(f"{_flag(next(iter(given)))} has no effect {when}")


def _check_baseline(baseline: Baseline, sampling: Sampling, args: Namespace, path: str) -> None:
    baseline.sampler.check(sampling, path)
    if args.seed is not None and baseline.sampler.varies:
        warn(f"{path}: SentencePiece draws another sample in each run, even with --seed; keep the output")


def _summary(segmenter: Segmenter, learned: bool = True) -> str:
    summary = f"{segmenter.vocab_size} pieces in {segmenter.num_trials} trials"
    if learned and segmenter.settings.auto:
        flags = "-v {vocab_size}"
        if not segmenter.settings.fade:
            flags += " -l {trial_size} -k {top_k} --min-trials {min_trials}"
        summary = f"chose {flags.format(**segmenter.settings.to_json())}: {summary}"
    signs = f"; signs inside words: {' '.join(segmenter.word_signs)}" if segmenter.word_signs else ""
    return f"{summary}, diversity {segmenter.diversity:.3f}{signs}"


def learn(args: Namespace) -> None:
    """Learn a model from text or word counts."""
    files = args.files or ["-"]
    if args.output == "-":
        raise LcpError("a model is written to a file: name one with -o")
    check_outputs([args.output], files)
    if args.within is None:
        _refuse_unused(args, ["chance"], "without --within")
    else:
        unused = [name for name in _SETTINGS if name not in WITHIN_SETTINGS]
        _refuse_unused(args, unused, "with --within")
    given = _given(args, [*_SETTINGS, "within", "chance", "threads", "encoding"])
    segmenter = Segmenter.learn_files(files, **given)
    segmenter.save(args.output)
    print(f"{args.output}: {_summary(segmenter)}", file=sys.stderr)


def count(args: Namespace) -> None:
    """Count words, so that shards of a corpus can be counted apart and learned from together."""
    files, rules = args.files or ["-"], TextRules(args.keep_whitespace, args.normalize)
    check_outputs([args.output], files)
    counts = count_files(files, rules, thread_count(args.threads), args.encoding)
    counts.require_words()
    with open_output(args.output) as stream:
        counts.write(stream, rules)


def encode(args: Namespace) -> None:
    """Cut text into pieces, one line out for each line in."""
    options = ("seed", "epoch", "side", "unit")
    if not args.sample:
        _refuse_unused(args, options, "without --sample")
    check_outputs([args.output], [args.file, args.model])
    segmenter = load_model(args.model)
    choice: Sampling | int | None = Sampling(**_given(args, options)) if args.sample else None
    if isinstance(segmenter, Segmenter) and args.all_trials:
        segmenter = segmenter.with_all_trials()
    elif isinstance(segmenter, Segmenter):
        choice = choice or segmenter.check_trial(args.trial)
    else:
        _refuse_unused(
            args, ["trial", "all_trials"], f"with {args.model}, a SentencePiece model: give --sample"
        )
        if isinstance(choice, Sampling):
            _check_baseline(segmenter, choice, args, args.model)
    speller, watch = Speller(segmenter, args.ids), TextWatch(display_name(args.file))
    with (
        open_output(args.output) as stream,
        progress("encoding", file_size(args.file), "B", stream) as advance,
    ):
        blocks = read_blocks(args.file, args.encoding, advance)
        for batch in cut_blocks(segmenter, blocks, choice, thread_count(args.threads), watch):
            stream.write(speller.spell(batch))
            stream.flush()


def decode(args: Namespace) -> None:
    """Turn pieces or ids back into text."""
    check_outputs([args.output], [args.file, args.model])
    segmenter, done = load_model(args.model), 0
    with (
        open_output(args.output) as stream,
        progress("decoding", file_size(args.file), "B", stream) as advance,
    ):
        for block in read_blocks(args.file, args.encoding, advance, MAX_CUT_LINE_BYTES):
            texts = []
            for line in block.strings():
                done += 1
                try:
                    texts.append(one_line(segmenter.decode(_ids(line) if args.ids else line.split())))
                except LcpError as error:
                    raise LcpError(f"{display_name(args.file)}, line {done}: {error}") from error
            stream.write("\n".join([*texts, ""]).encode())
            stream.flush()


def _ids(line: str) -> list[int]:
    try:
        return list(map(int, line.split()))
    except ValueError as error:
        raise LcpError("--ids needs whole numbers; leave it out to decode pieces") from error


def inspect(args: Namespace) -> None:
    """Show what a model learned."""
    if not args.plot:
        _refuse_unused(args, ["text"], "without --plot")
    check_outputs([None, *filter(None, [args.plot])], [args.model, *filter(None, [args.text])])
    segmenter = load_model(args.model)
    if isinstance(segmenter, Segmenter):
        description = describe(segmenter, args.sentence)
    else:
        _refuse_unused(
            args, ["plot"], f"with {args.model}, a SentencePiece model, which has no trials to draw"
        )
        description = describe_baseline(segmenter, args.sentence)
    if args.plot and isinstance(segmenter, Segmenter):
        text = read_blocks(args.text, args.encoding) if args.text else None
        plot(segmenter, args.plot, text, thread_count(args.threads))
    shown = (
        json.dumps(description, ensure_ascii=False, indent=1) + "\n" if args.json else as_text(description)
    )
    with open_output(None) as stream:
        stream.write(shown.encode())


def export(args: Namespace) -> None:
    """Write a run to translate without torch, or one trial for another toolkit."""
    if args.format is None and Path(args.model).suffix in (".json", ".model"):
        raise LcpError(f"{args.model} is a model file, and no run: name its library with --format")
    if args.format in (None, "ctranslate2", "standalone"):
        _refuse_unused(args, ["trial"], "with a run")
        export_run(
            args.model,
            args.output,
            args.format,
            args.dictionary,
            args.dictionary_encoding,
            args.dictionary_columns,
        )
        return
    _refuse_unused(args, ["dictionary"], f"with --format {args.format}")
    if Path(args.model).is_dir():
        raise LcpError(f"{args.model} is a folder: name a model file, or leave --format out for a run")
    segmenter, output = Segmenter.load(args.model), Path(args.output)
    segmenter.require_own_pieces("export")
    if args.format != "transformers":
        files = {args.output: exporting.export(segmenter, args.format, args.trial)}
    elif args.output == "-" or (output.exists() and not output.is_dir()):
        raise LcpError(f"--format transformers writes a folder, and {args.output} is not one")
    else:
        files = {
            output / name: data for name, data in exporting.transformers_files(segmenter, args.trial).items()
        }
        output.mkdir(parents=True, exist_ok=True)
    check_outputs(files, [args.model])
    for path, content in files.items():
        with open_output(path) as stream:
            stream.write(content)


def _check_augment(args: Namespace) -> None:
    sides, outputs = len(args.files), args.output or []
    if args.stream:
        _refuse_unused(args, ["output"], "with --stream, which writes to standard output")
    else:
        if len(outputs) != sides:
            raise LcpError("give one -o for each FILE, or --stream")
        if "-" in outputs or len({Path(path).resolve() for path in outputs}) < sides:
            raise LcpError("each side needs an output file of its own")
        if args.epochs is None:
            _refuse_unused(args, ["seed", "unit"], "without --epochs")
    if not 1 <= sides <= 2 or len(args.model) not in (1, sides):
        raise LcpError("give a FILE for each side, and one -m for both or for each")
    if args.epochs is not None:
        check_range("epochs", args.epochs, 1, 2**31)
    check_outputs(outputs or [None], [*args.files, *args.model])


def augment(args: Namespace) -> None:
    """Write a corpus several times over, cut another way each time, for any other toolkit."""
    _check_augment(args)
    sampling = Sampling(**_given(args, ["seed", "unit"]))
    segmenters = [load_model(path) for path in args.model]
    in_turn = bool(args.output) and args.epochs is None
    for path, segmenter in zip(args.model, segmenters, strict=True):
        if not isinstance(segmenter, Segmenter):
            if in_turn:
                raise LcpError(
                    f"{path} is a SentencePiece model, which has no trials to take in turn: give --epochs"
                )
            _check_baseline(segmenter, sampling, args, path)
            continue
        if args.stream:
            segmenter.sampler.check(sampling, path)
    segmenters *= len(args.files) // len(segmenters)
    corpus = augmenting.Copies(
        segmenters, args.files, None if in_turn else sampling, args.encoding, thread_count(args.threads)
    )
    if args.stream:
        with open_output(None) as stream:
            augmenting.write_stream(corpus, args.epochs, sampling.seed, stream, args.ids)
        return
    copies = args.epochs or max(segmenter.num_trials for segmenter in segmenters)
    if copies == 1 and in_turn:
        warn("the model has one trial, so there is one copy and nothing is augmented")
    augmenting.write_files(corpus, copies, args.output, args.ids)
    print(f"{' and '.join(args.output)}: {copies} copies", file=sys.stderr)


def _prefixes(args: Namespace) -> dict[str, str]:
    prefixes = {}
    for split, named in (("train", args.trainpref), ("valid", args.validpref), ("test", args.testpref)):
        if named:
            is_one = find_side(named, args.source_lang)  # a path may hold a comma
            for number, prefix in enumerate([named] if is_one else named.split(",")):
                prefixes[f"{split}{number or ''}"] = prefix
    for named in args.split:
        split, _, prefix = named.partition("=")
        if not prefix or split in prefixes:
            raise LcpError(f"--split {named} must be NAME=PREFIX, with a name that no other split has")
        prefixes[split] = prefix
    return prefixes


def prepare(args: Namespace) -> None:
    """Learn the models for a parallel corpus, and write the folder that fairseq-train reads."""
    prefixes = _prefixes(args)
    models = {args.source_lang: args.source_model, args.target_lang: args.target_model}
    unused = _given(args, [*WITHIN_SETTINGS, "split_punctuation"])
    if args.method != "bpe-dropout":
        unused |= _given(args, ["fade"])
    method, segmentation = method_and_segmentation(args.method)
    if segmentation != "lcp" and unused:  # only a warning, so that one command line can serve every method
        warn(f"--method {args.method} has no use for {', '.join(map(_flag, unused))}")
    if all(models.values()):
        _refuse_unused(args, set(_SETTINGS) - {"bpe_dropout"}, "when both models are given")
    folder = methods.prepare(
        args.source_lang,
        args.target_lang,
        prefixes,
        args.destdir,
        method.settings(**_given(args, _SETTINGS)),
        method=args.method,
        joined=args.joined_dictionary or (method.joined and not any(models.values())),
        models={lang: path for lang, path in models.items() if path},
        encoding=args.encoding,
        threads=args.threads,
    )
    for lang in folder.langs:
        codec = folder.codec(lang)
        summary = (
            _summary(codec, not models[lang])
            if isinstance(codec, Segmenter)
            else f"{len(codec.pieces)} ids, {folder.segmentation}"
        )
        print(f"{args.destdir} [{lang}]: {summary}", file=sys.stderr)


def user_dir(args: Namespace) -> None:
    """Print the plugin's folder, for fairseq's --user-dir."""
    with open_output(None) as stream:
        stream.write(os.fsencode(plugin_folder()) + b"\n")
