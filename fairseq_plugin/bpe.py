"""The `lcp_dropout` BPE type. It chooses the task, and turns text into pieces and back when translating."""

import argparse
from typing import Any

from fairseq.data import Dictionary
from fairseq.data.encoders import register_bpe
from fairseq.dataclass.utils import gen_parser_from_dataclass
from fairseq.tasks import TASK_REGISTRY

from lcp_cy import LcpError, PreparedFolder, join_pieces
from lcp_cy.pieces import MARKER, SPECIAL_PIECES

from .options import BPE_NAME, TASK_NAME, LcpOptions


def _choose_task(name: str) -> str:
    if name == "translation":  # most recipes say so, and the stock task would not augment
        return TASK_NAME
    if name in TASK_REGISTRY and not issubclass(TASK_REGISTRY[name], TASK_REGISTRY[TASK_NAME]):
        raise argparse.ArgumentTypeError(f"{name} would not resegment, so it cannot go with --bpe {BPE_NAME}")
    return name


@register_bpe(BPE_NAME, dataclass=LcpOptions)
class LcpDropoutBPE:
    @staticmethod
    def add_args(parser: argparse.ArgumentParser) -> None:
        gen_parser_from_dataclass(parser, LcpOptions())
        # The stock task never builds the BPE object for training, so --bpe has to change the task.
        # argparse passes the default through `type` too.
        for action in parser._actions:
            if action.dest == "task":
                action.type = _choose_task
        # fairseq's own scorer would count pieces, which makes no two segmentations comparable.
        parser.set_defaults(scoring="sacrebleu")

    def __init__(self, config: Any, folder: PreparedFolder | None = None, already_text: bool = False) -> None:
        if folder is None and not config.lcp_folder:
            raise LcpError(
                f"--bpe {BPE_NAME} gets its models from the task {TASK_NAME}, which was not set up"
            )
        folder = folder or PreparedFolder(config.lcp_folder)
        self._source = folder.codec(config.lcp_source_lang or folder.source_lang)
        self._already_text = already_text

    def encode(self, text: str) -> str:
        return " ".join(self._source.encode(text))

    def decode(self, pieces: str) -> str:
        return pieces if self._already_text else join_pieces(pieces.split())

    def is_beginning_of_word(self, piece: str) -> bool:
        return piece.startswith(MARKER) or piece in SPECIAL_PIECES


class PieceDictionary(Dictionary):
    """Asked to remove BPE of any kind, it decodes ours: --remove-bpe and --eval-bleu then give text."""

    def string(self, tensor: Any, bpe_symbol: str | None = None, *args: Any, **kwargs: Any) -> str:
        pieces: str = super().string(tensor, None, *args, **kwargs)
        if not removes_bpe(bpe_symbol):
            return pieces
        return "\n".join(join_pieces(line.split()) for line in pieces.split("\n"))


def removes_bpe(post_process: str | None) -> bool:
    return post_process not in (None, "none")
