"""The `lcp_dropout` BPE type, which turns text into pieces and back when translating."""

import argparse
from typing import Any

from fairseq.data import Dictionary
from fairseq.data.encoders import register_bpe

from lcp_cy import MARKER, SPECIAL_PIECES, Codec, LcpError, PreparedFolder, TextWatch, join_pieces

from .command_line import adapt_parser
from .errors import in_fairseqs_terms
from .options import BPE_NAME, TASK_NAME, LcpOptions


@register_bpe(BPE_NAME, dataclass=LcpOptions)
class LcpDropoutBPE:
    @staticmethod
    def add_args(parser: argparse.ArgumentParser) -> None:
        adapt_parser(parser)

    def __init__(self, config: Any, folder: PreparedFolder | None = None, already_text: bool = False) -> None:
        if folder is None and not config.lcp_folder:
            raise LcpError(
                f"--bpe {BPE_NAME} gets its models from the task {TASK_NAME}, which was not set up"
            )
        folder = folder or PreparedFolder(config.lcp_folder)
        lang = config.lcp_source_lang or folder.source_lang
        if getattr(config, "lcp_all_trials", False):  # which an older checkpoint lacks
            folder.use_all_trials(lang)
        self._source = folder.codec(lang)
        self._watch = TextWatch("the input")
        self._already_text = already_text

    def encode(self, text: str) -> str:
        with in_fairseqs_terms():
            self._watch.see_line(self._source, text)
        return " ".join(self._source.encode(text))

    def decode(self, pieces: str) -> str:
        return pieces if self._already_text else join_pieces(pieces.split())

    def is_beginning_of_word(self, piece: str) -> bool:
        return piece.startswith(MARKER) or piece in SPECIAL_PIECES


class PieceDictionary(Dictionary):
    """Asked to remove BPE of any kind, it decodes ours: --remove-bpe and --eval-bleu then give text."""

    # fairseq-interactive cuts --constraints as source text. The target's dictionary cuts them anew with this.
    constraint_model: Codec | None = None

    def string(self, tensor: Any, bpe_symbol: str | None = None, *args: Any, **kwargs: Any) -> str:
        pieces: str = super().string(tensor, None, *args, **kwargs)
        if not removes_bpe(bpe_symbol):
            return pieces
        return "\n".join(join_pieces(line.split()) for line in pieces.split("\n"))

    def encode_line(self, line: str, *args: Any, **kwargs: Any) -> Any:
        model = self.constraint_model
        if model is not None and kwargs.get("append_eos") is False:  # only a constraint has no </s>
            text = join_pieces(line.split())
            # Without spaces a constraint starts no word, so a byte that never merges takes the marker.
            line = " ".join(model.encode(text) if model.spaced else model.encode(f"\0{text}")[2:])
        return super().encode_line(line, *args, **kwargs)


def removes_bpe(post_process: str | None) -> bool:
    return post_process not in (None, "none")
