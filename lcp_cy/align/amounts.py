"""Decimal and thousands separators, which languages use the other way round from each other."""

import re
from collections.abc import Sequence
from functools import cache

from ..base.errors import import_extra

_SWAP = str.maketrans(".,", ",.")
_NUMBER = re.compile(r"\d+(?:[.,]\d+)+")
_LEAST_CHANGED = 2  # pairs


def decimal_mark_of(text: str) -> str:
    """The one that a number is written by, if it is clearly an amount. A version or a date has none."""
    number = "".join(_NUMBER.findall(text)[:1])
    has_unit = bool(re.search(r"[^\d\s.,:/–+−-]", text))
    for decimal, group in (".,", ",."):
        mark, groups = re.escape(decimal), rf"[1-9]\d{{0,2}}(?:{re.escape(group)}\d{{3}})"
        patterns = [rf"{groups}+{mark}\d+", rf"{groups}{{2}}"]  # with more groups, it may be an IP address
        if has_unit:
            patterns += [rf"{groups}+", rf"\d+{mark}\d{{1,2}}"]
        elif decimal == ",":
            patterns.append(r"\d+,\d{1,2}")
        if re.fullmatch("|".join(patterns), number) and not re.search(r"\d[:/]\d", text):
            return decimal
    return ""


def learn_swapped_mark(sources: Sequence[str], targets: Sequence[str]) -> str:
    """The source's decimal mark, if the pairs' amounts change their separators. Otherwise ""."""
    changed, kept = {".": 0, ",": 0}, 0
    for source, target in zip(sources, targets, strict=False):
        for number in _NUMBER.findall(source):
            # A lone group of three says that they change, and is more often thousands than a fraction.
            mark = decimal_mark_of(number) or decimal_mark_of(f"{number}%")
            if mark and number in (written := _NUMBER.findall(target)):
                kept += 1
            elif mark and number.translate(_SWAP) in written:
                changed[mark] += 1
    mark = max(changed, key=changed.__getitem__)
    return mark if changed[mark] >= max(_LEAST_CHANGED, kept + 1) else ""


def with_other_separators(text: str) -> str:
    return _NUMBER.sub(lambda number: number[0].translate(_SWAP), text)


def reads_differently(text: str) -> bool:
    """Whether its value depends on which separator is the decimal mark."""
    return bool(decimal_mark_of(text) or re.fullmatch(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}", text))


@cache
def usual_decimal_mark(lang: str) -> str:
    """By Unicode's CLDR, or "" for a language that it lacks."""
    babel = import_extra("babel", "standalone")
    try:
        return str(import_extra("babel.numbers", "standalone").get_decimal_symbol(lang))
    except (babel.UnknownLocaleError, ValueError):
        return ""
