"""What kind of character is what, and whether a text puts spaces between its words."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache

# Thai, Lao, Tibetan, Burmese, Khmer, kana, Han and Yi.
SPACELESS = re.compile(
    "[\u0e00-\u0fff\u1000-\u109f\u1780-\u17ff\u3005-\u3007\u3040-\u30ff\u3400-\u9fff\ua000-\ua48f"
    "\uf900-\ufaff\uff66-\uff9f\U00020000-\U0003ffff]"
)
# A web or mail address. It is carried over, and is no word of any language.
ADDRESS = re.compile(
    r"(?<![\w.+-])(?:[a-z][a-z+]{1,9}://[!-~]\S*|www\.\S+|[\w.+-]{1,64}@[\w-]+(?:\.[\w-]+)+"
    r"|(?:[a-z0-9-]{1,63}\.){1,8}(?:com|org|net|edu|gov|info|io|(?:co|or|ac|go)\.[a-z]{2})\b(?:/\S*)?)",
    re.IGNORECASE,
)
PAUSES = tuple(".,;:!?。、，；")  # the marks that end a clause
_SAMPLED_LINES = 2000


@cache
def is_letter(character: str) -> bool:
    """Accents, vowel signs and joiners count, though `str.isalpha` says otherwise."""
    category = unicodedata.category(character)
    return category[0] in "LM" or category == "Cf"


def has_spaces(lines: Sequence[str]) -> bool:
    """Whether most lines part their words with spaces. Each has one vote, so a few odd ones change nothing.

    Long words alone do not tell: those of Wixarika or Inuktitut are as long as a short Japanese line.
    """
    votes = []
    for line in lines[:: len(lines) // _SAMPLED_LINES + 1]:
        if words := line[:1000].split():
            size = sum(map(len, words))
            spaceless = 2 * len(SPACELESS.findall(line[:1000])) > size
            votes.append(size <= (4.5 if spaceless else 24) * len(words))
    return 2 * sum(votes) >= len(votes)
