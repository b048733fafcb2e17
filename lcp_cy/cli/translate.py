"""The commands `translate` and `correct`. Their docstrings are their help."""

import json
import logging
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import BinaryIO

from ..base.errors import LcpError
from ..base.output import check_outputs, open_output
from ..base.progress import progress
from ..corpus.folder import PreparedFolder
from ..documents import FORMATS, Document, Segment, format_of
from ..runs import Translator
from ..runs.translate import corrections
from ..runs.translate.finding import find_checkpoint, home_of
from ..runs.translate.review import Review
from ..runs.translate.weights import StoredWeights, is_export
from ..text.decompress import display_name, file_size
from ..text.reading import read_blocks, read_lines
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

    def __call__(self, segments: Sequence[Segment]) -> list[str]:
        if not self._translator.model.reviews:
            return self._translator.translate(text for _, text in segments)
        reviews = self._translator.review(text for _, text in segments)
        for (number, _), review in zip(segments, reviews, strict=True):
            if review.warnings:
                self.warned[number] = None
            if self._args.review:
                self.reviews.append((number, review))
            if self._args.json:
                self._stream.write(
                    f"{json.dumps(asdict(review), ensure_ascii=False).translate(_ENDS)}\n".encode()
                )
        return [review.translation for review in reviews]


def translate(args: Namespace) -> None:
    """Translate text, one line out for each line in, or a document into the same format."""
    extras = list(filter(None, [args.untranslated, args.review]))
    check_outputs([args.output, *extras], [args.file, *filter(None, [args.dictionary])])
    if args.dictionary_encoding and not args.dictionary:
        raise LcpError("--dictionary-encoding has no effect without --dictionary")
    name, size = format_of(args.file, args.format, args.column), file_size(args.file)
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
    if args.dictionary:
        translator.use_dictionary(args.dictionary, args.dictionary_encoding or args.encoding)
    with open_output(args.output) as stream, progress("translating", size, "B", stream) as advance:
        job, done = _Job(translator, args, stream), 0
        if name != "text":
            lines = list(read_lines(args.file, args.encoding))
            text = FORMATS[name][0](
                Document(display_name(args.file), name, lines, translator.target_lang, args.column, job)
            )
            stream.write(b"" if args.json else text.encode())
        for block in read_blocks(args.file, args.encoding) if name == "text" else ():
            lines = block.strings()
            for start in range(0, len(lines), _LINES_AT_A_TIME):
                part = lines[start : start + _LINES_AT_A_TIME]
                translations, done = job(list(enumerate(part, done + 1))), done + len(part)
                stream.writelines(f"{line}\n".encode() for line in translations if not args.json)
                stream.flush()
                advance(sum(len(line.encode()) + 1 for line in part))
    _report(translator, job, args)


def _report(translator: Translator, job: _Job, args: Namespace) -> None:
    if args.review:
        with open_output(args.review) as stream:
            stream.write(page(job.reviews, (translator.source_lang, translator.target_lang)).encode())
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
        logger.info(f"lines with an unknown or a dropped word: {named} ({len(numbers)} in all); {where}")


def correct(args: Namespace) -> None:
    """Add corrected pairs to a run of --method pointer, or to its export, without training."""
    path = Path(args.folder)
    weights = StoredWeights(path if is_export(path) else find_checkpoint(path), True)
    models, home = PreparedFolder(weights.folder), home_of(weights.path)
    if models.method != "pointer":
        raise LcpError(f"corrections need a model of --method pointer, and {path} is not one")
    pairs = corrections.read_pairs(args.pairs, models.langs, table_options(args), logger.info)
    if not pairs:
        raise LcpError(f"{args.pairs} has no row with both a source and its translation")
    total = corrections.append(home, models.langs, pairs)
    logger.info(f"{home / corrections.NAME}: {len(pairs)} pairs added, {total} in all")
