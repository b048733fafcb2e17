"""The one scorer, over sacreBLEU."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from ..base.errors import LcpError, import_extra
from ..text.scripts import has_spaces

CHRF_COUNTS = 18  # for each length of 1 to 6 characters: those translated, those wanted, and those in both


@dataclass(frozen=True)
class Score:
    value: float
    signature: str
    line: str  # as sacreBLEU prints it


class Scorer:
    """Scores translations of one set. BLEU goes by character if the references have no spaces."""

    def __init__(self, references: Sequence[str], tokenize: str | None = None) -> None:
        self._references = list(references)
        self._tokenize = tokenize or ("13a" if has_spaces(references) else "char")
        self._metrics: dict[str, Any] = {}

    def score(self, name: str, translations: Sequence[str]) -> Score:
        """`name` is bleu, chrf or chrf++."""
        if len(translations) != len(self._references):
            raise LcpError(f"there are {len(translations)} translations for {len(self._references)} lines")
        metric = self._metric(name)
        score, signature = metric.corpus_score(list(translations), None), str(metric.get_signature())
        return Score(score.score, signature, score.format(signature=signature))

    def p_values(self, name: str, first: Sequence[str], others: Sequence[Sequence[str]]) -> list[float]:
        """How likely each other's difference from `first` is by chance, by sacreBLEU's paired bootstrap."""
        systems = [(str(number), list(lines)) for number, lines in enumerate([first, *others])]
        paired = import_extra("sacrebleu.significance", "train").PairedTest
        *_, results = paired(systems, {name: self._metric(name)}, None, test_type="bs")()[1].values()
        # It calls a difference of nothing significant, as no resampled one is larger.
        return [1.0 if result.score == results[0].score else result.p_value for result in results[1:]]

    def _metric(self, name: str) -> Any:
        if name not in self._metrics:
            library = import_extra("sacrebleu", "train")
            kinds: dict[str, tuple[Any, dict[str, Any]]] = {
                "bleu": (library.BLEU, {"tokenize": self._tokenize, "force": True}),
                "chrf": (library.CHRF, {}),
                "chrf++": (library.CHRF, {"word_order": 2}),
            }
            kind, options = kinds[name]
            self._metrics[name] = kind(references=[self._references], **options)
        return self._metrics[name]


@cache
def _chrf() -> Any:
    return import_extra("sacrebleu", "train").CHRF()


def chrf_counts(translations: Sequence[str], references: Sequence[str]) -> list[int]:
    """Counts that add up over the parts of a set. sacreBLEU has no public way to them."""
    rows = _chrf()._extract_corpus_statistics(translations, [references])
    return [sum(column) for column in zip(*rows, strict=True)]


def chrf_of_counts(counts: Sequence[float]) -> float:
    return float(_chrf()._compute_score_from_stats(counts).score)


def tokenizer_of(references: Sequence[str]) -> str:
    """sacreBLEU's, by the text: scored by words, a nearly right Japanese line would get 0."""
    return "13a" if has_spaces(references) else "char"
