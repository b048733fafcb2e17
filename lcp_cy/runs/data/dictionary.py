"""Reads a user's dictionary: a table of source words and phrases, with their translations."""

import logging
import re
from collections.abc import Container, Sequence
from pathlib import Path

from ...base.errors import LcpError, warn
from ...base.output import PathLike
from ...parallel import TableOptions, read_data
from ...parallel.formats.columns import listed

logger = logging.getLogger(__name__)
Entry = tuple[str, str]


def words_in(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", text.casefold())


def read_dictionary(
    path: PathLike, langs: Sequence[str], encoding: str | None = None, columns: tuple[str, str] | None = None
) -> list[Entry]:
    """A word with several translations has a row for each, or a ; or a | between them."""
    if Path(path).is_dir():
        raise LcpError(f"--dictionary is {path}, a folder: name a table")
    try:
        options = TableOptions(encoding, columns, has_flags=False, has_comments=True)
        table = read_data(path, langs[0], langs[1], options, logger.info).splits["train"]
    except LcpError as error:
        raise LcpError(re.sub("--(encoding|columns)", r"--dictionary-\1", str(error))) from error
    entries, blank, counts = [], [], []
    for word, cell, place in zip(*table.sides, table.places, strict=True):
        if cell.strip().isdecimal() and any(map(str.isalpha, word)) and not any(map(str.isdecimal, word)):
            counts.append(word.strip())  # as --untranslated writes them
            continue
        meanings = [cell] if re.search("[;|]", word) else re.split("[;|]", cell)
        found = [(" ".join(word.split()), " ".join(text.split())) for text in meanings if text.strip()]
        entries += found if word.strip() else []
        if not (found and word.strip()):
            blank.append(place.line)
    if counts:
        warn(f"{path}: rows with only a number for a translation are left out: {listed(counts)}")
    if blank:
        warn(f"{path}: rows with an empty side are left out: {len(blank)}, the first on line {blank[0]}")
    if not entries:
        raise LcpError(f"{path} has no row with both a word and its translation")
    return list(dict.fromkeys(entries))


def check_columns(path: PathLike, entries: Sequence[Entry], source_words: Container[str]) -> None:
    """Refuses a table whose translations, and not its words, are what the source text has."""
    shares, known = [], []
    for column in zip(*entries, strict=True):
        words = {word for text in column for word in words_in(text)}
        known.append(sum(word in source_words for word in words))
        shares.append(known[-1] / max(len(words), 1))
    if shares[1] > max(2 * shares[0], 0.05) and known[1] > 1:  # one may be a loanword
        raise LcpError(
            f"{path}: its columns look swapped, as the source text has {shares[1]:.0%} of the translations' "
            f"words and {shares[0]:.0%} of the others; "
            "give --dictionary-columns 2,1, or 1,2 if they are right"
        )
