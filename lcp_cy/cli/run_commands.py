"""The commands that lead from a corpus to a translator. Their docstrings are their help."""

import logging
from argparse import Namespace
from pathlib import Path

from ..base.errors import LcpError
from ..base.output import check_outputs, open_output, write_lines
from ..base.progress import progress
from ..parallel import TableOptions, checks
from ..runs import Translator
from ..runs.comparison import Comparison
from ..runs.data.training_data import TrainingData, read_corpora
from ..runs.pipeline import Request, Trainer, check_destination
from ..runs.steps import alone_in
from ..text.decompress import file_size
from ..text.reading import read_blocks
from .reports import findings_as_json, findings_as_text, results_as_text

logger = logging.getLogger(__name__)
_LINES_AT_A_TIME = 2000
_COMPARED_MINUTES = 10


def _print(text: str) -> None:
    with open_output(None) as stream:
        stream.write(f"{text}\n".encode(errors="surrogateescape"))


def _options(args: Namespace) -> TableOptions:
    columns = None if args.columns is None else args.columns.partition(",")[::2]
    return TableOptions(args.encoding, columns, args.delimiter, args.quotes)


def _training_data(args: Namespace, keep_all: bool = False) -> TrainingData:
    langs, extras = args.target_lang.split(","), (args.dictionary, args.monolingual)
    training_data = TrainingData.read(args.data, args.source_lang, langs, _options(args), *extras)
    for text, checked in training_data.corpora.values():
        logger.info(findings_as_text(text, checked.findings, keep_all) + "\n")
    return training_data


def check(args: Namespace) -> None:
    """Find what spoils a small corpus: test lines in the training set, sides out of step, and more."""
    for text in read_corpora(
        args.data, args.source_lang, args.target_lang.split(","), _options(args)
    ).values():
        findings = checks.check(text, args.threads).findings
        _print((findings_as_json if args.json else findings_as_text)(text, findings))


def train(args: Namespace) -> None:
    """Check a corpus, train a translator on it, and score that."""
    request = Request(args.method, args.minutes, args.updates, args.seed, args.keep_all, args.flags)
    folder = Path(args.output)
    check_destination(folder, args.data)
    training_data = _training_data(args, args.keep_all)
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
    table = comparison.run(_training_data(args), args.jobs)
    _print(f"{table}\n\n{args.output} has this table, compare.json, curves.png and the runs.")


def translate(args: Namespace) -> None:
    """Translate text, one line out for each line in."""
    check_outputs(
        [args.output, *filter(None, [args.untranslated])], [args.file, *filter(None, [args.dictionary])]
    )
    size = file_size(args.file)
    translator = Translator.load(
        args.folder, beam=args.beam, lenpen=args.lenpen, cpu=args.cpu, target_lang=args.target_lang
    )
    if args.untranslated and not translator.has_slots:
        raise LcpError("--untranslated needs a model with slots: train with --method auto")
    if args.dictionary:
        translator.use_dictionary(args.dictionary, args.encoding)
    with open_output(args.output) as stream, progress("translating", size, "B", stream) as advance:
        for block in read_blocks(args.file, args.encoding):
            lines = block.strings()
            for start in range(0, len(lines), _LINES_AT_A_TIME):
                part = lines[start : start + _LINES_AT_A_TIME]
                stream.writelines(f"{line}\n".encode() for line in translator.translate(part))
                stream.flush()
                advance(sum(len(line.encode()) + 1 for line in part))
    words = translator.untranslated
    if args.untranslated:  # each starts with a letter, or a spreadsheet could take it for a formula
        write_lines(
            args.untranslated, (f"{word.lstrip('=+-@')}\t{count}" for word, count in words.most_common())
        )
    if words:
        where = f"they are in {args.untranslated}" if args.untranslated else "--untranslated FILE lists them"
        logger.info(f"unseen words left as they were, names among them: {words.total()}; {where}")
