"""What each command does. Their docstrings are their help."""

import json
import os
import sys
from argparse import Namespace
from collections.abc import Iterable
from dataclasses import fields
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ..base.errors import LcpError, warn
from ..base.output import check_outputs, open_output
from ..base.progress import progress
from ..base.threads import thread_count
from ..corpus import writer as preparing
from ..encoding.sampling import Sampling
from ..encoding.watch import TextWatch
from ..learning import learn_model
from ..learning.counts import count_files
from ..model.settings import Settings
from ..segmenter import Segmenter
from ..text.decompress import display_name, file_size
from ..text.pieces import one_line
from ..text.reading import read_blocks
from ..text.rules import TextRules
from . import augment as augmenting
from . import export as exporting
from .describe import as_text, describe
from .plot import plot
from .write_pieces import PieceWriter

_SETTINGS = [field.name for field in fields(Settings) if field.name != "auto"]


def _given(args: Namespace, names: Iterable[str]) -> dict[str, Any]:
    values = {name: getattr(args, name) for name in names}
    return {name: value for name, value in values.items() if value is not None and value is not False}


def _settings(args: Namespace) -> Settings:
    return (Settings.low_resource if args.low_resource else Settings.of)(**_given(args, _SETTINGS))


def _flag(name: str) -> str:
    return "--protect" if name == "protected" else f"--{name.replace('_', '-')}"


def _refuse_unused(args: Namespace, names: Iterable[str], when: str) -> None:
    if given := _given(args, names):
        raise LcpError(f"{_flag(next(iter(given)))} has no effect {when}")


def _summary(segmenter: Segmenter, learned: bool = True) -> str:
    summary = f"{segmenter.vocab_size} pieces in {segmenter.num_trials} trials"
    if learned and segmenter.settings.auto:
        flags = "-v {vocab_size}"
        if not segmenter.settings.fade:
            flags += " -l {trial_size} -k {top_k} --min-trials {min_trials}"
        summary = f"chose {flags.format(**segmenter.settings.to_json())}: {summary}"
    return f"{summary}, diversity {segmenter.diversity:.3f}"


def learn(args: Namespace) -> None:
    """Learn a model from text or word counts."""
    files = args.files or ["-"]
    if args.output == "-":
        raise LcpError("a model is written to a file: name one with -o")
    check_outputs([args.output], files)
    settings, threads = _settings(args), thread_count(args.threads)
    counts = count_files(files, settings.rules, threads, args.encoding)
    segmenter = Segmenter(learn_model(counts, settings, threads, low_resource=args.low_resource))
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
    segmenter = Segmenter.load(args.model)
    choice = Sampling(**_given(args, options)) if args.sample else segmenter.check_trial(args.trial)
    writer = PieceWriter(segmenter, args.ids, thread_count(args.threads), TextWatch(display_name(args.file)))
    with (
        open_output(args.output) as stream,
        progress("encoding", file_size(args.file), "B", stream) as advance,
    ):
        writer.write(read_blocks(args.file, args.encoding, advance), choice, stream)


def decode(args: Namespace) -> None:
    """Turn pieces or ids back into text."""
    check_outputs([args.output], [args.file, args.model])
    segmenter, done = Segmenter.load(args.model), 0
    with (
        open_output(args.output) as stream,
        progress("decoding", file_size(args.file), "B", stream) as advance,
    ):
        for block in read_blocks(args.file, args.encoding, advance):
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
    check_outputs([None, args.plot], [args.model, *filter(None, [args.text])])
    segmenter = Segmenter.load(args.model)
    description = describe(segmenter, args.sentence)
    if args.plot:
        text = read_blocks(args.text, args.encoding) if args.text else None
        plot(segmenter, args.plot, text, thread_count(args.threads))
    shown = (
        json.dumps(description, ensure_ascii=False, indent=1) + "\n" if args.json else as_text(description)
    )
    with open_output(None) as stream:
        stream.write(shown.encode())


def export(args: Namespace) -> None:
    """Write one trial for Hugging Face tokenizers or SentencePiece, or the fairseq dictionary."""
    check_outputs([args.output], [args.model])
    content = exporting.export(Segmenter.load(args.model), args.format, args.trial)
    with open_output(args.output) as stream:
        stream.write(content)


def augment(args: Namespace) -> None:
    """Write a corpus several times over, cut another way each time, for any other toolkit."""
    sides = len(args.files)
    if sides > 2 or len(args.output) != sides or len(args.model) not in (1, sides):
        raise LcpError("give one or two FILEs, one -o for each, and one -m for both or for each")
    if "-" in args.output or len({Path(path).resolve() for path in args.output}) < sides:
        raise LcpError("each side needs an output file of its own")
    if args.epochs is None:
        _refuse_unused(args, ["seed", "unit"], "without --epochs")
    check_outputs(args.output, [*args.files, *args.model])
    sampling = Sampling(**_given(args, ["seed", "unit"]))
    copies = augmenting.augment(
        [Segmenter.load(path) for path in args.model] * (sides // len(args.model)),
        args.files,
        args.output,
        epochs=args.epochs,
        seed=sampling.seed,
        unit=sampling.unit,
        as_ids=args.ids,
        encoding=args.encoding,
        threads=thread_count(args.threads),
    )
    print(f"{' and '.join(args.output)}: {copies} copies", file=sys.stderr)


def _prefixes(args: Namespace) -> dict[str, str]:
    prefixes = {}
    for split, named in (("train", args.trainpref), ("valid", args.validpref), ("test", args.testpref)):
        if named:
            is_one = preparing.find_side(named, args.source_lang)  # a path may hold a comma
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
    unused = _given(args, ["trial_size", "top_k", "seed", "min_trials", "max_piece_length"])
    if args.method != "bpe-dropout":
        unused |= _given(args, ["fade"])
    if args.method != "lcp" and unused:  # only a warning, so that one command line can serve every method
        warn(f"--method {args.method} has no use for {', '.join(map(_flag, unused))}")
    if all(models.values()):
        _refuse_unused(args, _SETTINGS, "when both models are given")
    folder = preparing.prepare(
        args.source_lang,
        args.target_lang,
        prefixes,
        args.destdir,
        _settings(args),
        method=args.method,
        joined=args.joined_dictionary or (args.low_resource and not any(models.values())),
        models={lang: path for lang, path in models.items() if path},
        encoding=args.encoding,
        threads=args.threads,
        low_resource=args.low_resource,
    )
    for lang in folder.langs:
        codec = folder.codec(lang)
        summary = (
            _summary(codec, not models[lang])
            if isinstance(codec, Segmenter)
            else f"{len(codec.pieces)} ids, {args.method}"
        )
        print(f"{args.destdir} [{lang}]: {summary}", file=sys.stderr)


def user_dir(args: Namespace) -> None:
    """Print the plugin's folder, for fairseq's --user-dir."""
    spec = find_spec("fairseq_plugin")  # finds it without importing fairseq
    if spec is None or spec.origin is None:
        raise LcpError("fairseq_plugin is not installed: install lcp-dropout again")
    with open_output(None) as stream:
        stream.write(os.fsencode(Path(spec.origin).parent) + b"\n")
