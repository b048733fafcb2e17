"""Lets --eval-bleu score text without spaces, which fairseq's fixed tokenizer takes for one word a line."""

from typing import Any

from sacrebleu import BLEU

from lcp_cy import LcpError

_TOKENIZERS = ("13a", "char", "intl", "none", "zh")


class BleuTokenizer:
    """Stands in for the task's detokenizer, and tokenizes its output for scoring."""

    def __init__(self, name: str, detokenizer: Any) -> None:
        if name not in _TOKENIZERS:
            raise LcpError(f"--lcp-bleu-tokenizer is {name!r}, but must be one of {', '.join(_TOKENIZERS)}")
        self._tokenize, self._detokenizer = BLEU(tokenize=name).tokenizer, detokenizer

    def decode(self, text: str) -> str:
        return str(self._tokenize(self._detokenizer.decode(text) if self._detokenizer else text))
