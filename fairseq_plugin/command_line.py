"""What `--bpe lcp_dropout` does to a fairseq command's parser."""

import argparse
from collections.abc import Sequence

from fairseq.dataclass.utils import gen_parser_from_dataclass
from fairseq.tasks import TASK_REGISTRY

from lcp_cy import LcpError

from .options import BPE_NAME, TASK_NAME, LcpOptions


def asks_for_plugin(words: Sequence[str]) -> bool:
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--bpe", nargs="?")
    parser.add_argument("--task", nargs="?")
    given, _ = parser.parse_known_args(words)
    return bool(given.bpe == BPE_NAME or (given.bpe is None and given.task == TASK_NAME))


def choose_task(name: str) -> str:
    if name == "translation":  # most recipes say so, and the stock task would not augment
        return TASK_NAME
    if name in TASK_REGISTRY and not issubclass(TASK_REGISTRY[name], TASK_REGISTRY[TASK_NAME]):
        raise LcpError(f"{name} would not resegment, so --bpe {BPE_NAME} needs the task {TASK_NAME}")
    return name


def _task_argument(name: str) -> str:
    try:
        return choose_task(name)
    except LcpError as error:
        raise argparse.ArgumentTypeError(error) from error


def add_options(parser: argparse.ArgumentParser) -> None:
    gen_parser_from_dataclass(parser.add_argument_group(f"--bpe {BPE_NAME}"), LcpOptions())


def adapt_parser(parser: argparse.ArgumentParser) -> None:
    add_options(parser)
    actions = {action.dest: action for action in parser._actions}
    # The stock task never builds the BPE object for training, so --bpe has to change the task.
    if "task" in actions:
        actions["task"].type = _task_argument  # argparse passes the default through it too
        parser.set_defaults(bpe=BPE_NAME, task=actions["task"].default or TASK_NAME)
    # fairseq's own scorer would count pieces, which makes no two segmentations comparable.
    if "beam" in actions:
        parser.set_defaults(scoring="sacrebleu")
