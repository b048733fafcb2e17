"""Chooses the length penalty, and any other setting of a search, on validation text."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ...integrations.scoring import Scorer
from ..translate.translator import Translator


def choose_settings(
    translator: Translator,
    sources: Sequence[str],
    scorer: Scorer,
    metrics: Sequence[str],
    grid: Mapping[str, Sequence[Any]],
) -> list[str]:
    """Gives the translator each setting in turn that has the highest product of the metrics.

    In a sum, the chrF that padding gains would outweigh all that it costs a low BLEU. `grid` has fields of
    `Decoding`, with their values, of which the first wins a tie. Returns the translations.
    """
    start = replace(translator.decoding, **{name: values[0] for name, values in grid.items()})
    translator.decoding = replace(start, lenpen=max(grid["lenpen"]))
    draft, best = translator.draft(sources), (-1.0, start, list[str]())
    for name, values in grid.items():
        for value in values[best[0] >= 0 :]:
            decoding = translator.decoding = replace(best[1], **{name: value})
            lines = translator.choose(draft, decoding.lenpen)
            scores = {metric: scorer.score(metric, lines).value for metric in set(metrics)}
            if (product := math.prod(map(scores.__getitem__, metrics))) > best[0]:
                best = product, decoding, lines
    translator.decoding = best[1]
    return best[2]
