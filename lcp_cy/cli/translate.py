"""The commands `translate` and `correct`. Their docstrings are their help."""

import json
import logging
from argparse import Namespace
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import BinaryIO

from ..base.errors import LcpError, warn
from ..base.output import check_outputs, open_output
from ..base.progress import progress
from ..corpus.folder import PreparedFolder
from ..documents import FORMATS, Segment, format_named_by, format_of, open_document, translate_document
from ..methods.pointer import PointerTranslator
from ..parallel import TableOptions, read_data
from ..runs import Translator
from ..runs.translate.approved.storing import store_corrections
from ..runs.translate.approved.tables import CORRECTIONS, Pair
from ..runs.translate.finding import find_checkpoint, home_of
from ..runs.translate.own_files import refuse_own_files
from ..runs.translate.review import Review
from ..runs.translate.weights import StoredWeights, is_export
from ..text.decompress import file_size
from ..text.reading import read_blocks
from .reports import columns_as_text
from .review_page import page
from .run_commands import table_options

logger = logging.getLogger(__name__)
_LINES_AT_A_TIME, _LINES_NAMED = 2000, 8
_ENDS = {ord(end): f"\\u{ord(end):04x}" for end in "\x85\u2028\u2029"}  # at which some readers end a line


class _Job:
    """Translates segments, and keeps what is to be told of them."""

    def __init__(self, translator: Translator, args: Namespace, stream: BinaryIO) -> None:
        self._translator, self._args, self._stream = translator, args, stream
        self.reviews: list[tuple[int, Review]] = []
        self.warned: dict[int, None] = {}
        self.kinds = Counter[str]()

    def __call__(self, segments: Sequence[Segment]) -> list[str]:
        if not self._translator.model.reviews:
            return self._translator.translate(text for _, text in segments)
        reviews = self._translator.review(text for _, text in segments)
        for (number, _), review in zip(segments, reviews, strict=True):
            if review.warnings:
                self.warned[number] = None
                self.kinds.update(warning.kind for warning in review.warnings)
            if self._args.review:
                self.reviews.append((number, review))
            if self._args.json:
                self._stream.write(
                    f"{json.dumps(asdict(review), ensure_ascii=False).translate(_ENDS)}\n".encode()
                )
        return [review.translation for review in reviews]


def translate(args: Namespace) -> None:
    """Translate text, one line out for each line in, or a document into the same format."""
    outputs = [args.output, *filter(None, [args.untranslated, args.review])]
    check_outputs(outputs, [args.file, *filter(None, [args.dictionary])])
    refuse_own_files(Path(args.folder), [Path(output) for output in outputs if output not in (None, "-")])
    if (args.delimiter or args.quotes) and args.column is None:
        raise LcpError("--delimiter and --quotes have no effect without --column")
    size, translator = file_size(args.file), _translator(args)
    name = format_of(args.file, args.format, args.column, translator.source_lang)
    with open_output(args.output) as stream, progress("translating", size, "B", stream) as advance:
        job, done = _Job(translator, args, stream), 0
        if name != "text":
            options = TableOptions(args.encoding, None, args.delimiter, args.quotes)
            reader = open_document(
                args.file, name, (translator.source_lang, translator.target_lang), options, args.column
            )
            content = translate_document(reader, job)
            stream.write(b"" if args.json else content)
        for block in read_blocks(args.file, args.encoding) if name == "text" else ():
            lines = block.strings()
            for start in range(0, len(lines), _LINES_AT_A_TIME):
                part = lines[start : start + _LINES_AT_A_TIME]
                translations, done = job(list(enumerate(part, done + 1))), done + len(part)
                stream.writelines(f"{line}\n".encode() for line in translations if not args.json)
                stream.flush()
                advance(sum(len(line.encode()) + 1 for line in part))
    _report(translator, job, args)


def _translator(args: Namespace) -> Translator:
    translator = Translator.load(
        args.folder,
        beam=args.beam,
        lenpen=args.lenpen,
        cpu=args.cpu,
        target_lang=args.target_lang,
        all_trials=args.all_trials,
    )
    if args.untranslated and not translator.model.has_lexicon:
        raise LcpError("--untranslated needs a model with a lexicon: train with --method pointer")
    if args.json or args.review:
        translator.check_reviews("--json" if args.json else "--review")
    if args.negators:
        translator.use_negators(args.negators)
    if args.dictionary:
        translator.use_dictionary(
            args.dictionary, args.dictionary_encoding or args.encoding, args.dictionary_columns
        )
    return translator


def _report(translator: Translator, job: _Job, args: Namespace) -> None:
    if args.review:
        with open_output(args.review) as stream:
            stream.write(
                page(
                    job.reviews, (translator.source_lang, translator.target_lang), translator.memory
                ).encode()
            )
    words = translator.untranslated
    if args.untranslated:  # each starts with a letter, or a spreadsheet could take it for a formula
        with open_output(args.untranslated) as stream:
            stream.writelines(
                f"{word.lstrip('=+-@')}\t{count}\n".encode() for word, count in words.most_common()
            )
    if words:
        where = f"they are in {args.untranslated}" if args.untranslated else "--untranslated FILE lists them"
        logger.info(f"unseen words left as they were, names among them: {words.total()}; {where}")
    if numbers := list(job.warned):
        named = ", ".join(map(str, numbers[:_LINES_NAMED])) + (", ..." if numbers[_LINES_NAMED:] else "")
        where = f"they are marked in {args.review}" if args.review else "--review PAGE.html shows them"
        kinds = ", ".join(f"{count} {kind}" for kind, count in job.kinds.most_common())
        logger.info(f"lines with a warning: {named} ({len(numbers)} in all; {kinds}); {where}")
    if isinstance(translator.model, PointerTranslator) and not translator.model.lexicon.polarity.is_known:
        logger.info(
            f"negation was not checked, as too little is known of it in {translator.source_lang}: "
            "give --negators"
        )


def correct(args: Namespace) -> None:
    """Add corrected pairs to a run of --method pointer, or to its export, without training."""
    path = Path(args.folder)
    weights = StoredWeights(path if is_export(path) else find_checkpoint(path), True)
    models, home = PreparedFolder(weights.folder), home_of(weights.path)
    if models.method != "pointer":
        raise LcpError(f"corrections need a model of --method pointer, and {path} is not one")
    pairs = _edited_pairs(args, models.langs)
    total = store_corrections(weights.folder, home, pairs)
    logger.info(f"{home / CORRECTIONS}: {len(pairs)} pairs added, {total} in all")


def _edited_pairs(args: Namespace, langs: tuple[str, str]) -> list[Pair]:
    """Those of a catalogue, of an XLIFF file or of any table. It says which columns it read."""
    name, options = format_named_by(args.pairs), table_options(args)
    if name and FORMATS[name][0].finished_columns:
        if options.columns or options.delimiter or options.quotes:
            raise LcpError(
                f"--columns, --delimiter and --quotes are for tables, and {args.pairs} is read as {name}"
            )
        reader = open_document(args.pairs, name, langs, options)
        if mismatch := reader.other_language():
            raise LcpError(mismatch)
        if pairs := [
            (source.strip(), target.strip())
            for source, target in reader.finished()
            if source.strip() and target.strip()
        ]:
            logger.info(f"{args.pairs}: read {reader.finished_columns}")
            return pairs
        raise LcpError(
            f"{args.pairs} has no finished translation: clear the mark for review of each that you approve"
        )
    text = read_data(args.pairs, *langs, options, logger.info)
    for line in columns_as_text(text):
        logger.info(line)
    table = text.splits["train"]
    pairs = [(source.strip(), target.strip()) for source, target in zip(*table.sides, strict=True)]
    if blank := [place.line for place, pair in zip(table.places, pairs, strict=True) if not all(pair)]:
        warn(
            f"{args.pairs}: rows with an empty side are left out: {len(blank)}, the first on line {blank[0]}"
        )
    if len(blank) == len(pairs):
        raise LcpError(f"{args.pairs} has no row with both a source and its translation")
    return list(filter(all, pairs))
