"""Warns, once, about a model that will not do what its settings promise."""

import numpy as np

from ..base.errors import LcpWarning, SmallVocabularyWarning, warn
from ..model import Model
from .counts import WordCounts

# A word seen fewer times than this is better cut into pieces.
_FREQUENT = 5


def suggest_vocab_size(model: Model, counts: WordCounts) -> int:
    """A size at which a trial has room for the frequent words only, rounded to two digits."""
    size = 2 * (len(model.alphabet) + int(np.count_nonzero(counts.counts >= _FREQUENT)))
    size = max(min(size, model.vocab_size // 2), 2 * len(model.alphabet) + 2)
    step = 10 ** max(len(str(size)) - 2, 0)
    return int(-(-size // step) * step)


def warn_if_wanting(model: Model, counts: WordCounts) -> None:
    settings = model.settings
    short = model.vocab_size < settings.vocab_size and not settings.auto
    plain_lcp = settings.trial_size == settings.vocab_size and settings.min_trials == 1 and not short
    agree = not model.augments and (bool(settings.fade) or not plain_lcp)
    faults = []
    if short:
        faults.append(
            f"the vocabulary stopped at {model.vocab_size} of the {settings.vocab_size} pieces asked for"
        )
    if agree:
        faults.append(
            f"the trials agree (diversity {model.diversity:.3f}), so little or nothing is augmented"
        )
    if faults:
        warn(
            f"{counts.source}: {', and '.join(faults)}; {_remedy(model, counts, agree)}",
            SmallVocabularyWarning if short else LcpWarning,
        )


def _remedy(model: Model, counts: WordCounts, agree: bool) -> str:
    """For trials that agree, or else for a vocabulary that fell short."""
    settings = model.settings
    if settings.fade and model.vocab_size == settings.vocab_size:
        return "try a larger -v, so that there are merges to leave out"
    if settings.auto or (settings.fade and agree):
        return "the text is too small or too uniform"
    if not agree and all(model.trial_size(i) == settings.trial_size for i in range(len(model.trials))):
        crowded = 2 * len(model.alphabet) > settings.trial_budget
        return "try --character-coverage 0.9995 or a larger -l" if crowded else "try a larger -l or -k"
    size = suggest_vocab_size(model, counts) if agree else model.vocab_size
    return f"try -v {size}" if size < settings.vocab_size else "try a larger -k"
