"""Applies --lcp-bleu-tokenizer. fairseq's usual tokenizer takes text without spaces for one word a line."""

from typing import Any

from sacrebleu import BLEU

from lcp_cy import LcpError

from .compat import root_config


class BleuTokenizer:
    """For --eval-bleu: stands in for the task's detokenizer, and tokenizes its output for scoring."""

    def __init__(self, name: str, detokenizer: Any) -> None:
        self._tokenize, self._detokenizer = BLEU(tokenize=name).tokenizer, detokenizer

    def decode(self, text: str) -> str:
        return str(self._tokenize(self._detokenizer.decode(text) if self._detokenizer else text))


def set_up_scorer(task_config: Any, tokenizer: str | None) -> None:
    """For fairseq-generate, which builds its scorer later, from the configuration."""
    scoring = root_config(task_config, "scoring")
    name = getattr(scoring, "_name", scoring)
    if name != "bleu":  # or fairseq would warn that pieces are scored
        root_config(task_config, "generation").sacrebleu = True
    if tokenizer is None:
        return
    if name != "sacrebleu":
        raise LcpError(f"--lcp-bleu-tokenizer goes with --scoring sacrebleu, not {name}: leave one out")
    if (given := getattr(scoring, "sacrebleu_tokenizer", None)) not in ("13a", tokenizer):
        raise LcpError(f"--lcp-bleu-tokenizer is {tokenizer}, but --sacrebleu-tokenizer {given}: give one")
    scoring.sacrebleu_tokenizer = tokenizer
