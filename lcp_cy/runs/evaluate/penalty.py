"""Chooses the length penalty on validation text."""

import math
from collections.abc import Sequence

from ...integrations.scoring import Scorer
from ..translate.translator import Translator

PENALTIES = (1.0, 0.6, 1.4, 1.8, 2.4, 3.0)  # the first wins a tie


def choose_penalty(
    translator: Translator, sources: Sequence[str], scorer: Scorer, metrics: Sequence[str]
) -> tuple[float, list[str]]:
    """The penalty with the highest product of the metrics, and its translations.

    In a sum, the chrF that padding gains would outweigh all that it costs a low BLEU.
    """
    draft = translator.draft(sources)
    chosen = {penalty: translator.choose(draft, penalty) for penalty in PENALTIES}
    return max(chosen.items(), key=lambda item: math.prod(scorer.score(m, item[1]).value for m in metrics))
