"""Chooses the length penalty on validation text."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ...integrations.scoring import Scorer
from ..translate.translator import Translator


def choose_penalty(
    translator: Translator,
    sources: Sequence[str],
    scorer: Scorer,
    metrics: Sequence[str],
) -> list[str]:
    """Gives the translator the first penalty with the highest product of the metrics, and translates.

    In a sum, the chrF that padding gains would outweigh all that it costs a low BLEU.
    """

    def product(lines: list[str]) -> float:
        scores = {metric: scorer.score(metric, lines).value for metric in set(metrics)}
        return math.prod(scores[metric] for metric in metrics)

    penalties = translator.model.penalties
    translator.decoding = replace(translator.decoding, lenpen=max(penalties))
    draft = translator.draft(sources)
    lenpen, lines = max(
        ((lenpen, translator.choose(draft, lenpen)) for lenpen in penalties), key=lambda one: product(one[1])
    )
    translator.decoding = replace(translator.decoding, lenpen=lenpen)
    return lines
