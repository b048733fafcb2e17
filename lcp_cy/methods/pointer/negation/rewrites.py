"""Builds a word's negative form, by the changes of prefix and suffix that the corpus shows."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from functools import cached_property

_LEAST_STEM = 3  # letters that two forms of one word share
_MOST_CONTEXT = 3  # letters of the stem that a rule may also ask for
_LONGEST_PREFIX, _LONGEST_SUFFIX = 7, 4
_LEAST_STEMS = 2  # that show a rule
_SMOOTHING = 10
_EDGE = 4  # letters


def _ends(word: str, starts: Container[str]) -> Iterator[tuple[str, str]]:
    """Each prefix among `starts` and each suffix that leave a stem between them."""
    for left in range(min(_LONGEST_PREFIX, len(word) - 2) + 1):
        if word[:left] not in starts:
            continue
        for right in range(min(_LONGEST_SUFFIX, len(word) - 2 - left) + 1):
            yield word[:left], word[len(word) - right :]


@dataclass(frozen=True)
class Rewrites:
    """The fields are keys of the lexicon's file."""

    # By a plain form's ends, with a space for its stem: the marked form's, each with its weight.
    rules: dict[str, dict[str, float]] = field(default_factory=dict)
    edges: list[str] = field(default_factory=list)  # how marked words start and end, as "teba " and " nai"

    @classmethod
    def learn(cls, translations: Iterable[tuple[Sequence[str], Sequence[str]]]) -> "Rewrites":
        """From the plain and the marked translations of each source word."""
        shown, words = defaultdict[tuple[str, str], set[str]](set), set[str]()
        edges = set[str]()
        for plain_forms, marked_forms in translations:
            words.update(plain_forms)
            for marked in marked_forms:
                edges |= {f"{marked[:_EDGE]} ", f" {marked[-_EDGE + 1 :]}"}
                matcher = SequenceMatcher(None, "", marked)
                for plain in plain_forms:
                    if any(
                        plain[at : at + _LEAST_STEM] in marked for at in range(len(plain) - _LEAST_STEM + 1)
                    ):
                        matcher.set_seq1(plain)
                        for rule in _rules(plain, marked, *matcher.find_longest_match()):
                            shown[rule].add(plain)
        common = {rule: len(stems) for rule, stems in shown.items() if len(stems) >= _LEAST_STEMS}
        starts = {plain.partition(" ")[0] for plain, _ in common}
        by_start = defaultdict[str, list[str]](list)
        for word in words:
            for start in starts.intersection(word[:size] for size in range(_LONGEST_PREFIX + 1)):
                by_start[start].append(word)
        patterns = [plain.split(" ") for plain in {plain for plain, _ in common}]
        sizes = {
            f"{start} {end}": sum(word.endswith(end) for word in by_start[start]) for start, end in patterns
        }
        rules = defaultdict[str, dict[str, float]](dict)
        for (plain, marked), count in sorted(common.items()):
            rules[plain][marked] = round(count / (sizes[plain] + _SMOOTHING), 5)
        return cls(dict(rules), sorted(edges))

    @cached_property
    def _edges(self) -> frozenset[str]:
        return frozenset(self.edges)

    @cached_property
    def _starts(self) -> frozenset[str]:
        return frozenset(plain.partition(" ")[0] for plain in self.rules)

    def forms(self, word: str) -> dict[str, float]:
        """What the rules make of a case-folded word, each with the weight of its best rule."""
        found: dict[str, float] = {}
        for start, end in _ends(word, self._starts):
            stem = word[len(start) : len(word) - len(end)]
            for marked, weight in self.rules.get(f"{start} {end}", {}).items():
                form = marked.replace(" ", stem)
                # An end that has changed must be that of some marked word, or the form breaks the spelling.
                fits_start = marked.startswith(f"{start} ") or f"{form[:_EDGE]} " in self._edges
                fits_end = marked.endswith(f" {end}") or f" {form[-_EDGE + 1 :]}" in self._edges
                if fits_start and fits_end:
                    found[form] = max(found.get(form, 0), weight)
        return found


def _rules(plain: str, marked: str, start: int, marked_start: int, size: int) -> Iterator[tuple[str, str]]:
    """The two words' ends, around the stem that they share, with more and more of that stem."""
    for left in range(min(_MOST_CONTEXT, size - 2) + 1):
        for right in range(min(1, size - 2 - left) + 1):
            kept = size - right
            if start + left <= _LONGEST_PREFIX and len(plain) - start - kept <= _LONGEST_SUFFIX:
                yield (
                    f"{plain[: start + left]} {plain[start + kept :]}",
                    f"{marked[: marked_start + left]} {marked[marked_start + kept :]}",
                )
