"""The commands that lead from a corpus to a translator. Their docstrings are their help."""

import logging
import shlex
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from ..base.errors import LcpError
from ..base.output import open_output
from ..parallel import TableOptions, checks, read_data
from ..runs.comparison import Comparison
from ..runs.data.training_data import TrainingData
from ..runs.pipeline import make_ready
from ..runs.record import Recipe
from ..runs.request import Request, check_destination
from ..runs.train.flags import parse_flags
from ..runs.train.training import alone_in, arguments
from .reports import columns_as_text, findings_as_json, findings_as_text, results_as_text

logger = logging.getLogger(__name__)
_COMPARED_MINUTES = 10


def _print(text: str) -> None:
    with open_output(None) as stream:
        stream.write(f"{text}\n".encode(errors="surrogateescape"))


def table_options(args: Namespace) -> TableOptions:
    return TableOptions(args.encoding, args.columns, args.delimiter, args.quotes)


def _langs(args: Namespace) -> tuple[str, str]:
    if "," in args.target_lang:
        raise LcpError("several targets in one model are retired: make one run for each, by --method pointer")
    return args.source_lang, args.target_lang


def _training_data(args: Namespace, keep_all: bool = False) -> TrainingData:
    additions = args.dictionary, args.monolingual, args.dictionary_encoding, args.dictionary_columns
    data = TrainingData.read(args.data, _langs(args), table_options(args), *additions)
    data = replace(data, negators=args.negators, keeps_monolingual=args.keep_monolingual)
    logger.info(findings_as_text(data.text, data.checked.findings, keep_all) + "\n")
    return data


def _recipe(args: Namespace) -> Recipe | None:
    if not args.preset and (args.joined or args.tokenize):
        raise LcpError("--joined and --tokenize have no effect without --preset")
    return Recipe(args.preset, args.joined, args.tokenize or "moses") if args.preset else None


def check(args: Namespace) -> None:
    """Find what spoils a small corpus: test lines in the training set, sides out of step, and more."""
    text = read_data(args.data, *_langs(args), table_options(args))
    findings = checks.check(text, args.threads).findings
    for line in columns_as_text(text) if args.json else []:
        logger.info(line)
    _print((findings_as_json if args.json else findings_as_text)(text, findings))


def train(args: Namespace) -> None:
    """Check a corpus, train a translator on it, and score that."""
    request = Request(
        method=args.method,
        minutes=args.minutes,
        updates=args.updates,
        seed=args.seed,
        keep_all=args.keep_all,
        flags=parse_flags(args.flags),
        pairs=args.pairs,
        strict=args.strict,
        held_out_from=args.held_out_from,
        only_print=args.print,
        recipe=_recipe(args),
    )
    folder = Path(args.output)
    check_destination(folder, args.data)
    training_data = _training_data(args, args.keep_all)
    with alone_in(folder, request.flags):
        ready = make_ready(training_data, folder, request)
        if args.print:
            _print(shlex.join(["fairseq-train", *arguments(ready.folder, ready.run, ready.hardware)]))
        elif results := ready.finish(args.typos):
            logger.info("")
            _print(results_as_text(results, folder, ready.run.langs))
        else:
            logger.info("training has ended; the machine of rank 0 has the model, and scores it")


def compare(args: Namespace) -> None:
    """Train several methods on a corpus for equal time, and print one table of how they do."""
    minutes = _COMPARED_MINUTES if args.minutes is None and args.updates is None else args.minutes
    shared = Request(minutes=minutes, updates=args.updates, flags=parse_flags(args.flags), pairs=args.pairs)
    comparison = Comparison(Path(args.output), args.methods.split(","), args.seeds, shared, args.on)
    comparison.check_destination(args.data)
    table = comparison.run(_training_data(args), args.jobs, args.format == "latex")
    ending = f"{args.output} has this table, compare.json, curves.png and the runs."
    _print(f"{table}\n% {ending}" if args.format == "latex" else f"{table}\n\n{ending}")
