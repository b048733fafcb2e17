"""Chooses v, l, k and the number of trials from word counts: `-v auto` (docs/method.md)."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from ..model import Model
from ..model.settings import Settings
from .counts import WordCounts
from .learner import learn
from .spelling import SpelledText

LEAST_TRIALS = 8
# Tried in turn until the trials differ enough: k, and the share of the first guess at a trial's merges.
_ATTEMPTS = ((0.01, 1.0), (0.04, 1.0), (0.1, 0.7), (0.2, 0.35))
# How many words, or pieces of text without spaces, two trials should cut differently in a mean line.
_DIFFERENCES = {"word": 1.2, "piece": 2.0}
_FREQUENT = 10
_MOST_MERGES = 16000


def first_guess(counts: WordCounts) -> int:
    """How many merges a trial should make: about one for each word that is frequent enough to be learned."""
    if counts.spaced:
        merges = int(np.count_nonzero(counts.counts >= _FREQUENT))
    else:  # no words to count, but in spaced text their number grows with the root of its size
        merges = math.isqrt(counts.characters) * 3 // 2
    return min(max(merges, 100), _MOST_MERGES)


def learn_auto(text: SpelledText, settings: Settings, threads: int) -> Model:
    """The first of a few sizes and values of k at which the trials differ enough."""
    for attempt in _attempts(text, settings):
        model = learn(text, attempt, threads)
        if _is_varied(model, text.counts):
            break
    return model


def learn_default_size(text: SpelledText, settings: Settings, threads: int) -> Model:
    """The paper's size, where the text fills it with trials that differ. Otherwise a size from the text."""
    settings = replace(settings, default_size=False)
    model = learn(text, settings, threads)
    if model.vocab_size == settings.vocab_size and model.augments:
        return model
    return learn_auto(text, replace(settings, auto=True), threads)


def auto_vocab_size(text: SpelledText, settings: Settings, threads: int) -> int:
    """The v that `learn_auto` arrives at, from as few of its attempts as settle that."""
    *others, last = _attempts(text, settings)
    for size, same_size in groupby(others, lambda attempt: attempt.vocab_size):
        # The largest k is the quickest to learn, and the likeliest to be varied.
        if any(_is_varied(learn(text, attempt, threads), text.counts) for attempt in reversed([*same_size])):
            return int(size)
    return last.vocab_size


def _attempts(text: SpelledText, settings: Settings) -> Iterator[Settings]:
    letters = len(text.letters)
    guess = first_guess(text.counts)
    if settings.fade:  # the copies differ enough whatever the text
        yield replace(settings, vocab_size=letters + 2 * guess, trial_size=letters + 2 * guess)
        return
    for top_k, share in _ATTEMPTS:
        merges = int(guess * share)
        yield replace(
            settings,
            vocab_size=letters + 2 * merges,
            trial_size=letters + merges,
            top_k=top_k if settings.top_k == Settings.top_k else settings.top_k,  # the user's stays
            min_trials=max(settings.min_trials, LEAST_TRIALS),
        )


def _is_varied(model: Model, counts: WordCounts) -> bool:
    units = int(counts.counts.sum()) if counts.spaced else model.trials[model.default_trial].tokens
    return model.diversity * units >= _DIFFERENCES[model.diversity_unit] * counts.lines
