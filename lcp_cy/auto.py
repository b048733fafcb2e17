"""Chooses v, l, k and the number of trials from word counts: `-v auto` (docs/method.md)."""

import math
from dataclasses import replace

import numpy as np

from .counts import WordCounts
from .learn import choose_alphabet, learn
from .model import Model
from .settings import Settings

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


def learn_auto(counts: WordCounts, settings: Settings, threads: int) -> Model:
    counts.require_words()
    letters, guess = len(choose_alphabet(counts, settings)), first_guess(counts)
    if settings.fade:  # the copies differ enough whatever the text
        size = letters + 2 * guess
        return learn(counts, replace(settings, vocab_size=size, trial_size=size), threads)
    for top_k, share in _ATTEMPTS:
        merges = int(guess * share)
        chosen = replace(
            settings,
            vocab_size=letters + 2 * merges,
            trial_size=letters + merges,
            top_k=top_k,
            min_trials=max(settings.min_trials, LEAST_TRIALS),
        )
        model = learn(counts, chosen, threads)
        units = int(counts.counts.sum()) if counts.spaced else model.trials[model.default_trial].tokens
        if model.diversity * units >= _DIFFERENCES[model.diversity_unit] * counts.lines:
            break
    return model
