"""The translation memory: the approved translations of the corpus and of the corrections."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from functools import cached_property

from ....base.errors import import_extra
from ..layout import FRAME
from .tables import Pair

_FULL_STOPS = ".。।።۔։"
_LEAST_SIMILARITY = 65  # in percent, of a fuzzy match


def key_of(source: str) -> str:
    return " ".join(unicodedata.normalize("NFC", source).replace("\xad", "").split())


def latest(pairs: Iterable[Pair]) -> list[Pair]:
    """Of each source, the last."""
    return list({key_of(source): (source, target) for source, target in pairs}.values())


def commonest(pairs: Iterable[Pair]) -> list[Pair]:
    """Of each source that has words, the commonest translation, or else the first."""
    counts = Counter((key_of(source), target.strip()) for source, target in pairs)
    best: dict[str, str] = {}
    for (source, target), _ in counts.most_common():
        if target and any(map(str.isalpha, source)):
            best.setdefault(source, target)
    return list(best.items())


def _has_full_stop(text: str) -> bool:
    return text[-1] in _FULL_STOPS and not text.endswith("..")


def _loose_key(key: str) -> str:
    """Without the first capital and a final full stop."""
    key = key[:-1].rstrip() if _has_full_stop(key) else key
    return key[:1].lower() + key[1:]


class Memory:
    def __init__(self) -> None:
        self._exact: dict[str, str] = {}
        self._loose: dict[str, str] = {}  # the exact key of each

    def add(self, pairs: Iterable[Pair]) -> None:
        """They win over earlier ones. A marker that both sides start with, as of a verse, is not needed."""
        for source, target in pairs:
            starts = [len(frame[0]) if (frame := FRAME.match(side)) else 0 for side in (source, target)]
            unframed = [(source[starts[0] :], target[starts[1] :])] if all(starts) else []
            for text, translation in filter(all, [*unframed, (source, target)]):
                if key := key_of(text):
                    self._exact[key], self._loose[_loose_key(key)] = translation.strip(), key

    def translation(self, source: str) -> str | None:
        """An exact match, or else one that differs in its first capital or a final full stop, with those."""
        key = key_of(source) if self._exact else ""
        if not key or key in self._exact:
            return self._exact.get(key)
        if (approved := self._loose.get(_loose_key(key))) is None:
            return None
        target = self._exact[approved]
        if _has_full_stop(approved) and not _has_full_stop(key) and _has_full_stop(target):
            target = target[:-1].rstrip() or target
        elif _has_full_stop(key) and not _has_full_stop(approved) and target[-1] not in f"{_FULL_STOPS}!?:":
            target += self._full_stop
        first = re.split(r"\W", target)[0]
        if key[0].isupper() and approved[0].islower():
            return target[0].upper() + target[1:]
        if (
            key[0].islower()
            and approved[0].isupper()
            and first[1:] == first[1:].lower()
            and first not in self._names
        ):
            return target[0].lower() + target[1:]
        return target

    @cached_property
    def _full_stop(self) -> str:
        """As most of the targets have it."""
        ends = Counter(
            re.sub(r"^\S", "", target[-2:]) or target
            for target in self._exact.values()
            if _has_full_stop(target)
        )
        return max(ends, key=ends.__getitem__, default=".")

    @cached_property
    def _names(self) -> set[str]:
        """The target words that keep their capital inside a line."""
        counts = Counter(
            word for target in self._exact.values() for word in re.findall(r"(?<=\w )\w+", target)
        )
        return {word for word in counts if counts[word] > counts[word.lower()]}

    def nearest(self, source: str) -> Pair | None:
        """The approved pair whose source is most like this, if one is alike enough."""
        library = import_extra("rapidfuzz", "standalone")
        found = library.process.extractOne(
            key_of(source), self._exact.keys(), scorer=library.fuzz.ratio, score_cutoff=_LEAST_SIMILARITY
        )
        return (found[0], self._exact[found[0]]) if found else None
