"""The negators of common languages. Those of any other are given with --negators, or learned."""

import re
from collections.abc import Sequence
from functools import cache

from ....parallel.language_tags import language_of

_APOSTROPHE = "['’]"
# Each is matched against a sentence's case-folded tokens, with a space between each two.
_NEGATORS = {
    "en": rf"not(?! only)|no(?! \. \0)|never|cannot|none|nobody|nothing|nowhere|neither|nor"
    rf"|\w*n ?{_APOSTROPHE} ?t",
    "de": r"nicht(?! nur)|nichts|kein(?:e[mnrs]?|erlei|esfalls|eswegs)?|nie|niemals|niemand(?:e[mn])?"
    r"|nirgend\w*|weder|nein",
    "nl": r"niet(?! alleen)|niets|geen|nooit|niemand|nergens|noch|nee",
    "fr": rf"(?:ne|n ?{_APOSTROPHE}\w*)(?!(?: \S+){{1,3}} qu(?:e | ?{_APOSTROPHE}))"
    r"|pas(?! seulement)|jamais|aucune?|rien|ni|non(?! seulement)",
    "es": r"no(?! s[oó]lo)|nunca|jamás|nadie|nada|ning[uú]n[oa]?s?|tampoco|ni",
    "pt": r"não(?! só| apenas)|nunca|jamais|ninguém|nada|nenhum\w*|nem",
    "it": r"non(?! solo)|no|mai|nessun\w*|niente|nulla|né|neanche|nemmeno|neppure",
    "ru": r"не(?! только)|нет|ни|никогда|никто|ничего|ничто|нигде|нельзя|никак\w*",
    "id": r"tidak(?! hanya)|tak|bukan(?! hanya)|belum|jangan|tiada",
    "hi": r"नहीं|न|मत",
    "ar": r"[وف]?(?:لا|لم|لن|ليس|ليست|ليسوا)",
}


def negators_of(lang: str, given: Sequence[str] = ()) -> str:
    """A pattern for `find_negators`, or "" if there is no list. The user's words replace ours."""
    if given:
        return "|".join(
            " ?".join(map(re.escape, re.findall(r"[^\s'’-]+|\S", word.casefold()))) for word in given
        )
    return _NEGATORS.get(language_of(lang), "")


@cache
def _compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^ ])(?:{pattern or '(?!)'})(?![^ ])")


def find_negators(pattern: str, tokens: Sequence[str]) -> list[range]:
    """The tokens of each negator. All are case-folded, and none has a space."""
    text = " ".join(tokens)
    matches = _compiled(pattern).finditer(text)
    return [
        range(text.count(" ", 0, match.start()), text.count(" ", 0, match.end()) + 1) for match in matches
    ]
