"""The commands' options and help."""

import argparse
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NoReturn

from .. import __version__
from ..base.errors import LcpError
from ..documents import FORMATS as DOCUMENTS
from ..encoding.sampling import SIDES, UNITS
from ..methods.table import DEFAULT_METHOD, METHODS, retired
from ..parallel.formats.columns import DELIMITERS, QUOTES
from ..runs.train.presets import PRESETS
from . import commands, run_commands, translate
from .export import FORMATS

_RETIRED = {
    "learn": ("--low-resource",),
    "prepare": ("--low-resource",),
    "augment": ("--low-resource", "--method", "--no-splice", "--no-swap", "--examples"),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"lcp-dropout: error: {message} (see {self.prog} --help)\n")


# Each option that only says how to read another's file.
_NEEDS = {
    "dictionary_encoding": "dictionary",
    "dictionary_columns": "dictionary",
    "keep_monolingual": "monolingual",
}


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="lcp-dropout",
        description="Train a translator on a small corpus, or learn many subword segmentations of a text and "
        "sample from them. Text files are UTF-8, one sentence a line, and may be compressed with gzip, "
        "bzip2 or xz.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    table: list[
        tuple[str, Callable[[argparse.Namespace], None], Callable[[argparse.ArgumentParser], None]]
    ] = [
        ("check", run_commands.check, _check),
        ("train", run_commands.train, _train),
        ("translate", translate.translate, _translate),
        ("correct", translate.correct, _correct),
        ("compare", run_commands.compare, _compare),
        ("learn", commands.learn, _learn),
        ("encode", commands.encode, _encode),
        ("decode", commands.decode, _decode),
        ("inspect", commands.inspect, _inspect),
        ("prepare", commands.prepare, _prepare),
        ("augment", commands.augment, _augment),
        ("export", commands.export, _export),
        ("count", commands.count, _count),
        ("user-dir", commands.user_dir, lambda _: None),
    ]
    for name, run, add_options in table:
        command = subparsers.add_parser(name, help=run.__doc__, description=run.__doc__, allow_abbrev=False)
        command.set_defaults(run=run)
        add_options(command)
    return parser


def parse(words: Sequence[str]) -> argparse.Namespace:
    """argparse cannot keep what follows -- apart from a command's own arguments."""
    end = words.index("--") if "--" in words and words[0] in ("train", "compare") else len(words)
    parser = build_parser()
    args, rest = parser.parse_known_args(words[:end])
    if len(rest) == 1 and words[0] == "translate" and args.file == "-" and not rest[0].startswith("-"):
        args.file = rest.pop()  # nor find an optional FILE after a flag
    if flag := next((word for word in rest if word.partition("=")[0] in _RETIRED.get(words[0], ())), None):
        parser.error(str(retired(flag, "lcp-dropout train --method pointer")))
    if rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    args.flags = words[end + 1 :]
    return args


def refuse_idle_options(args: argparse.Namespace) -> None:
    for name, needed in _NEEDS.items():
        if getattr(args, name, None) and hasattr(args, needed) and not getattr(args, needed):
            raise LcpError(f"--{name.replace('_', '-')} has no effect without --{needed}")


def size_or_auto(text: str) -> int | str:
    return text if text == "auto" else int(text)


def utf8_text(argument: str) -> str:
    """Under LC_ALL=C, Python hands over the bytes of an argument that is not ASCII undecoded."""
    return os.fsencode(argument).decode() if any("\udc80" <= c <= "\udcff" for c in argument) else argument


def two_columns(argument: str) -> tuple[str, str]:
    return utf8_text(argument).partition(",")[::2]


def _reading(parser: argparse.ArgumentParser, threads: bool = True) -> None:
    parser.add_argument(
        "--encoding",
        metavar="NAME",
        help="of files without a byte-order mark, such as cp1252 (default: UTF-8)",
    )
    if threads:
        parser.add_argument(
            "--threads", type=int, metavar="N", help="never changes the result (default: the cores, up to 8)"
        )


def _text_rules(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("text rules, stored in the model").add_argument
    add("--keep-whitespace", action="store_true", help="keep every space and tab, and do not trim lines")
    add("--normalize", choices=["nfc", "nfkc"], help="apply this Unicode normalisation (default: none)")


def _settings(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("learning").add_argument
    add(
        "-v",
        "--vocab-size",
        type=size_or_auto,
        metavar="V",
        help="pieces in all trials together, or auto to choose V, L and K from the text "
        "(default: 16000, or auto if the text is too small for that)",
    )
    add("-l", "--trial-size", type=int, metavar="L", help="pieces in one trial (default: V/2)")
    add("-k", "--top-k", type=float, metavar="K", help="share of pairs that a round merges (default: 0.01)")
    add("--seed", type=int, metavar="S", help="of the random labels (default: 1)")
    add("--min-trials", type=int, metavar="N", help="go on to N trials, without adding pieces (default: 1)")
    add(
        "--fade",
        type=int,
        metavar="E",
        help="learn one trial of V pieces, and sample it with merges left out: 15%% at first, "
        "and half as many every E epochs",
    )
    add(
        "--split-punctuation",
        action="store_true",
        help="for text that is not tokenised: punctuation and digits never merge with letters, except for "
        "the signs that the text spells its words with",
    )
    add("--max-piece-length", type=int, metavar="N", help="in characters (default: 64)")
    add(
        "--character-coverage",
        type=float,
        metavar="C",
        help="share of the text that the alphabet covers; the rest goes as bytes (default: 1; try 0.9995 for "
        "Chinese and Japanese)",
    )
    add(
        "--protect",
        dest="protected",
        type=utf8_text,
        action="append",
        metavar="STRING",
        help="keep STRING as one piece in every trial; may be repeated",
    )
    _text_rules(parser)


def _sampling(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, metavar="S", help="of the sample (default: 1)")
    parser.add_argument("--unit", choices=UNITS, help="what draws a trial (default: sentence)")


def _filter(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", default="-", metavar="FILE", help="(default: standard input)")
    parser.add_argument("-m", "--model", required=True, help="the model file")
    parser.add_argument("-o", "--output", metavar="FILE", help="(default: standard output)")
    parser.add_argument("--ids", action="store_true", help="ids in place of pieces")


def _corpus(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "data",
        metavar="DATA",
        help="a folder with train, valid or dev, and test; or one TSV, CSV, JSON or TMX",
    )
    add("-s", "--source-lang", required=True, metavar="LANG", help="as in the files' endings or the header")
    add("-t", "--target-lang", required=True, metavar="LANG", help="likewise")
    _table(parser)


def _table(parser: argparse.ArgumentParser) -> None:
    _reading(parser, threads=False)
    add = parser.add_argument_group("for a table that can be read in two ways").add_argument
    add(
        "--columns",
        type=two_columns,
        metavar="S,T",
        help="the source's and the target's names, or numbers from 1",
    )
    _cells(add)


def _cells(add: Callable[..., object]) -> None:
    add("--delimiter", choices=DELIMITERS, help="between a table's cells")
    add("--quotes", choices=QUOTES, help="whether quotation marks wrap cells, or are part of the text")


def _check(parser: argparse.ArgumentParser) -> None:
    _corpus(parser)
    parser.add_argument("--json", action="store_true", help="print JSON, with every line's number")
    parser.add_argument("--threads", type=int, metavar="N", help="(default: the cores, up to 8)")


def _dictionary(add: Callable[..., object], meaning: str) -> None:
    add("--dictionary", metavar="FILE", help=meaning)
    add("--dictionary-encoding", metavar="NAME", help="of that table (default: as for the other files)")
    add("--dictionary-columns", type=two_columns, metavar="S,T", help="the source's and the target's")


def _negators(add: Callable[..., object]) -> None:
    def words(text: str) -> tuple[str, ...]:
        return tuple(filter(None, map(str.strip, utf8_text(text).split(","))))

    add(
        "--negators",
        type=words,
        default=(),
        metavar="W,W",
        help="the source's words for not, no and never (default: ours)",
    )


def _additions(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("what else you have, for pointer").add_argument
    _dictionary(add, "a table of source words and phrases, with their translations")
    add("--monolingual", metavar="FILE", help="monolingual text in the target language, one sentence a line")
    add("--keep-monolingual", action="store_true", help="even if it looks like another language")
    _negators(add)


def _train(parser: argparse.ArgumentParser) -> None:
    _corpus(parser)
    _additions(parser)
    parser.epilog = "Flags after -- go to fairseq-train. Run the same command again to go on after a stop."
    add = parser.add_argument
    add("-o", "--output", required=True, metavar="RUN", help="the folder to write")
    add(
        "--method",
        metavar="M",
        help=f"{', '.join(METHODS)}; with options, as in bpe-dropout:v=2000:p=0.05 (default: "
        f"{DEFAULT_METHOD}; with --preset, lcp)",
    )
    add("--seed", type=int, metavar="S", help="of the pieces, the samples and the model (default: 1)")
    add("--keep-all", action="store_true", help="train on the text as it is, whatever check finds")
    add("--strict", action="store_true", help="also leave out the pairs that look swapped")
    add("--held-out-from", type=Path, metavar="RUN", help="hold out the pairs that this earlier run did")
    add("--pairs", type=int, metavar="N", help="train on a seeded subset")
    add("--typos", action="store_true", help="also score the test set with seeded typos")
    add("--print", action="store_true", help="make the run ready, and only print its fairseq-train command")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--minutes", type=float, metavar="M", help="of training (default: up to 20, by the corpus)")
    add("--updates", type=int, metavar="N", help="the length of training, the same on any machine")
    add = parser.add_argument_group("a Transformer as the recipes train it").add_argument
    add("--preset", choices=PRESETS, help="its model, optimiser, averaging and scoring")
    add("--joined", action="store_true", help="one vocabulary and one embedding for both languages")
    add("--tokenize", choices=["moses", "punctuation", "none"], help="before segmenting (default: moses)")


def _compare(parser: argparse.ArgumentParser) -> None:
    _corpus(parser)
    _additions(parser)
    parser.epilog = "Flags after -- go to fairseq-train. Run the same command again to go on after a stop."
    add = parser.add_argument
    add(
        "-o", "--output", required=True, metavar="DIR", help="the folder to write, with a run for each method"
    )
    add("--methods", required=True, metavar="M,M", help="each as for train; leads are over the first")
    add("--pairs", type=int, metavar="N", help="train on a seeded subset")
    add("--seeds", type=int, default=1, metavar="N", help="runs of each method (default: 1)")
    add("--format", choices=["markdown", "latex"], help="of the printed table (default: markdown)")
    add("--on", choices=["valid", "test"], help="the set to score (default: test, if it has references)")
    add(
        "--jobs", type=int, metavar="N", help="runs at a time, each on one core (default: the cores, up to 8)"
    )
    add = parser.add_mutually_exclusive_group().add_argument
    add("--minutes", type=float, metavar="M", help="of training for each run (default: 10)")
    add("--updates", type=int, metavar="N", help="equal updates, in place of equal time")


def _translate(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", metavar="RUN", help="a run, its export, a --save-dir or a checkpoint")
    add("file", nargs="?", default="-", metavar="FILE", help="(default: standard input)")
    add("-o", "--output", metavar="FILE", help="(default: standard output)")
    add("-t", "--target-lang", metavar="LANG", help="for a stored run that has several")
    _dictionary(add, "a table of words and phrases whose translations win")
    _negators(add)
    add("--untranslated", metavar="FILE", help="list there the unseen words that were left as they were")
    add(
        "--format",
        choices=["text", *DOCUMENTS],
        help="of the input and the output (default: by FILE's ending)",
    )
    add("--column", type=utf8_text, metavar="NAME", help="of a CSV or TSV table, to translate into a new one")
    _cells(add)
    add("--json", action="store_true", help="pointer: print each word's source and probability, and warnings")
    add("--review", metavar="PAGE", help="pointer: also write an HTML page that shows what to distrust")
    add("--beam", type=int, metavar="N", help="(default: 4)")
    add("--lenpen", type=float, metavar="P", help="the length penalty (default: the run's)")
    add("--all-trials", action="store_true", help="lcp: segment by every trial's merges in turn")
    add("--cpu", action="store_true", help="even if there is a GPU")
    _reading(parser, threads=False)


def _correct(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="RUN", help="a run of --method pointer, or its export")
    parser.add_argument(
        "pairs",
        metavar="FILE",
        help="a table of pairs, as the review page saves; or an edited catalogue or XLIFF file",
    )
    _table(parser)


def _learn(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="*", metavar="FILE", help="text or count files (default: standard input)"
    )
    parser.add_argument("-o", "--output", required=True, metavar="MODEL", help="the model file to write")
    _reading(parser)
    _settings(parser)
    add = parser.add_argument_group("for a pretrained model").add_argument
    add(
        "--within",
        metavar="NAME",
        help="make only the pieces of this Hugging Face tokenizer, a name or a folder",
    )
    add(
        "--chance", type=float, metavar="P", help="that a word leaves that tokenizer's own cut (default: 0.2)"
    )


def _count(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="*", metavar="FILE", help="text or count files (default: standard input)"
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="(default: standard output)")
    _reading(parser)
    _text_rules(parser)


def _encode(parser: argparse.ArgumentParser) -> None:
    _filter(parser)
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument(
        "--trial", type=int, metavar="I", help="use trial I, from 0 (default: the default trial)"
    )
    choice.add_argument("--all-trials", action="store_true", help="apply every trial's merges in turn")
    choice.add_argument("--sample", action="store_true", help="draw a trial for each line")
    _sampling(parser)
    parser.add_argument("--epoch", type=int, metavar="E", help="of the sample, from 1 (default: 1)")
    parser.add_argument("--side", choices=SIDES, help="each side draws on its own (default: source)")
    _reading(parser)


def _decode(parser: argparse.ArgumentParser) -> None:
    _filter(parser)
    _reading(parser, threads=False)


def _inspect(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="the model file")
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument("--sentence", type=utf8_text, metavar="TEXT", help="show how each trial cuts TEXT")
    parser.add_argument("--plot", metavar="IMAGE", help="draw the vocabulary's growth, as .png, .svg or .pdf")
    parser.add_argument("--text", metavar="FILE", help="with --plot, also draw the lengths of FILE's lines")
    _reading(parser)


def _export(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a run, or a model file")
    _dictionary(parser.add_argument, "a table of words and phrases for a run's export to obey")
    parser.add_argument(
        "--format", choices=FORMATS, help="the library that will load it (default for a run: its own)"
    )
    parser.add_argument("--trial", type=int, metavar="I", help="from 0 (default: the default trial)")
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="FILE",
        help="the file; for transformers and for a run, a folder",
    )


def _augment(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="the source side, then the target side if there is one")
    add("-m", "--model", action="append", required=True, help="once for both sides, or once for each")
    add("-o", "--output", action="append", metavar="FILE", help="once for each side")
    add(
        "--stream",
        action="store_true",
        help="write shuffled, tab-separated pairs to standard output, for --epochs or without end",
    )
    add("--epochs", type=int, metavar="N", help="write N epochs of samples (default: each trial in turn)")
    _sampling(parser)
    add("--ids", action="store_true", help="ids in place of pieces")
    _reading(parser)


def _prepare(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-s", "--source-lang", required=True, metavar="LANG", help="the ending of the source files")
    add("-t", "--target-lang", required=True, metavar="LANG", help="the ending of the target files")
    add(
        "--trainpref",
        metavar="P",
        help="reads P.LANG, or P.LANG.gz, .bz2 or .xz; several, with commas, become train, "
        "train1, ..., and the first is learned from",
    )
    add("--validpref", metavar="P", help="likewise, as valid, valid1, ...")
    add("--testpref", metavar="P", help="likewise; the target side is optional")
    add("--split", action="append", default=[], metavar="NAME=P", help="a split of another name, such as dev")
    add("--destdir", required=True, metavar="DIR", help="the folder to write")
    add("--joined-dictionary", action="store_true", help="one model for both sides")
    add(
        "--method",
        metavar="M",
        default="lcp",
        help="lcp or pointer; bpe, bpe-dropout and unigram are SentencePiece's (default: lcp)",
    )
    add(
        "-p",
        "--bpe-dropout",
        type=float,
        metavar="P",
        help="that method's probability to skip a merge (default: 0.1)",
    )
    add(
        "--source-model",
        metavar="MODEL",
        help="use this model, ours or SentencePiece's, and do not learn one",
    )
    add("--target-model", metavar="MODEL", help="likewise")
    _reading(parser)
    _settings(parser)
