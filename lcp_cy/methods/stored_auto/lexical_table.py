"""`auto`'s lexical table for one pair of languages: source word counts, translations and target bigrams."""

from dataclasses import dataclass

Candidates = dict[str, float]  # translations, with their weights


@dataclass(frozen=True)
class LexicalTable:
    """The fields are keys of the slots file."""

    counts: dict[str, int]  # of each source word, as it is spelled
    entries: dict[str, Candidates]  # by case-folded source word
    terms: dict[str, Candidates]  # a dictionary's, by case-folded source word or phrase
    bigrams: dict[str, int]  # of the target, case-folded, with a space between the two words
