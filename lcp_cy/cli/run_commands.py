"""The commands that lead from a corpus to a translator. Their docstrings are their help."""

import logging
from argparse import Namespace
from pathlib import Path

from ..base.output import open_output
from ..parallel import TableOptions, checks
from ..runs.comparison import Comparison
from ..runs.data.training_data import TrainingData, read_corpora
from ..runs.pipeline import Trainer
from ..runs.request import Request, check_destination
from ..runs.steps import alone_in
from .reports import columns_as_text, findings_as_json, findings_as_text, results_as_text

logger = logging.getLogger(__name__)
_COMPARED_MINUTES = 10


def _print(text: str) -> None:
    with open_output(None) as stream:
        stream.write(f"{text}\n".encode(errors="surrogateescape"))


def table_options(args: Namespace) -> TableOptions:
    columns = None if args.columns is None else args.columns.partition(",")[::2]
    return TableOptions(args.encoding, columns, args.delimiter, args.quotes)


def _training_data(args: Namespace, keep_all: bool = False) -> TrainingData:
    langs, extras = args.target_lang.split(","), (args.dictionary, args.monolingual, args.dictionary_encoding)
    training_data = TrainingData.read(args.data, args.source_lang, langs, table_options(args), *extras)
    for text, checked in training_data.corpora.values():
        logger.info(findings_as_text(text, checked.findings, keep_all) + "\n")
    return training_data


def check(args: Namespace) -> None:
    """Find what spoils a small corpus: test lines in the training set, sides out of step, and more."""
    for text in read_corpora(
        args.data, args.source_lang, args.target_lang.split(","), table_options(args)
    ).values():
        findings = checks.check(text, args.threads).findings
        for line in columns_as_text(text) if args.json else []:
            logger.info(line)
        _print((findings_as_json if args.json else findings_as_text)(text, findings))


def train(args: Namespace) -> None:
    """Check a corpus, train a translator on it, and score that."""
    request = Request(
        args.method,
        args.minutes,
        args.updates,
        args.seed,
        args.keep_all,
        args.flags,
        None,
        args.strict,
        args.held_out_from,
        args.print,
    )
    folder = Path(args.output)
    check_destination(folder, args.data)
    training_data = _training_data(args, args.keep_all)
    if request.method:
        request.check_data(training_data)
    with alone_in(folder, request.flags):
        trainer = Trainer(training_data, folder, request)
        if args.print:
            _print(trainer.command)
        elif results := trainer.finish():
            logger.info("")
            _print(results_as_text(results, folder, args.source_lang))
        else:
            logger.info("training has ended; the machine of rank 0 has the model, and scores it")


def compare(args: Namespace) -> None:
    """Train several methods on a corpus for equal time, and print one table of how they do."""
    minutes = _COMPARED_MINUTES if args.minutes is None and args.updates is None else args.minutes
    shared = Request(minutes=minutes, updates=args.updates, flags=args.flags, pairs=args.pairs)
    comparison = Comparison(Path(args.output), args.methods.split(","), args.seeds, shared, args.on)
    comparison.check_destination(args.data)
    table = comparison.run(_training_data(args), args.jobs, args.format == "latex")
    ending = f"{args.output} has this table, compare.json, curves.png and the runs."
    _print(f"{table}\n% {ending}" if args.format == "latex" else f"{table}\n\n{ending}")
