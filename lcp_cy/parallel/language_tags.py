"""The one place in which languages' codes are compared: lug, lg-UG and lug_Latn are one language."""

import re
from functools import cache
from typing import Any


@cache
def _parsed(tag: str) -> Any:
    """A `langcodes.Language`, or None for a name that is no language's code."""
    import langcodes  # not at the top: a shell pipe should not wait for it

    for text in (tag.replace("_", "-"), re.split("[-_.@]", tag)[0]):
        if langcodes.tag_is_valid(text):
            return langcodes.Language.get(text).prefer_macrolanguage()
    return None


def language_of(tag: str) -> str:
    """Its shortest code, without a script or a region."""
    parsed = _parsed(tag)
    return str(parsed.language) if parsed and parsed.language else re.split("[-_.@]", tag)[0].lower()


def script_of(tag: str) -> str | None:
    """The one that it names, or else the usual one, as for zh-TW."""
    return parsed.maximize().script if (parsed := _parsed(tag)) else None


def is_language(tag: str, wanted: str) -> bool:
    """Whether text with this tag is in the wanted language, and in any script or region that that names."""
    own, other = _parsed(tag), _parsed(wanted)
    if language_of(tag) != language_of(wanted) or not (own and other):
        return language_of(tag) == language_of(wanted)
    if (other.script or other.territory) and script_of(tag) != script_of(wanted):
        return False
    return not (own.territory and other.territory) or bool(own.territory == other.territory)


def is_tag(text: str) -> bool:
    """Whether all of it is a language's tag, with at most a script and a region."""
    parsed = _parsed(text)
    return bool(parsed and (parsed.script or parsed.territory))


def codes_of(tag: str) -> set[str]:
    """Its language's codes of two and three letters."""
    base = re.split("[-_.@]", tag)[0]
    return (
        {base, language_of(tag), parsed.to_alpha3()}
        if (parsed := _parsed(base)) and parsed.language
        else set()
    )


def differ(tag: str, other: str) -> bool:
    """Whether both are languages' codes, and of different languages."""
    return all(_parsed(one) and _parsed(one).language for one in (tag, other)) and language_of(
        tag
    ) != language_of(other)
