"""Word counts: all that learning needs of a text. They come from lines, text files or count files."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict
from functools import cached_property
from itertools import chain, islice
from typing import BinaryIO

import numpy as np

from ..base.errors import LcpError, check_range, refuse_single
from ..base.output import PathLike
from ..base.progress import progress
from ..base.threads import share_out
from ..text._lines import Lines
from ..text.decompress import display_name, file_size
from ..text.reading import read_blocks
from ..text.rules import TextRules
from ._words import WordTable

FORMAT_VERSION = 1
_HEADER = "#lcp-dropout-counts "
_BATCH_LINES = 8192
# On text without spaces a "word" is a line or a clause. Words of spaced languages average 4 to 9 characters.
_LONGEST_MEAN_WORD = 10
_FREAK_LENGTH, _FREAK_FACTOR = 1000, 50  # characters, and times the median word's


class WordCounts:
    """Distinct words with their counts, in no particular order."""

    def __init__(self, tables: Sequence[WordTable], source: str) -> None:
        """Adds the other tables to the first. `source` names the text in messages."""
        for table in tables[1:]:
            text, offsets, counts = table.contents()
            tables[0].add_counted(Lines.from_offsets(text, offsets), counts)
        self.text, self.offsets, self.counts = tables[0].contents()
        self.words = Lines.from_offsets(self.text, self.offsets)
        self.source = source
        self.lines = sum(table.lines for table in tables)  # those with a word

    @cached_property
    def characters(self) -> int:
        """In all the text, but for freak words such as an encoded picture, which would sway each choice."""
        lengths = self.words.characters()
        if lengths.max(initial=0) > _FREAK_LENGTH:
            order = np.argsort(lengths)
            middle = lengths[order[np.searchsorted(np.cumsum(self.counts[order]), self.counts.sum() / 2)]]
            lengths = np.where(lengths > max(_FREAK_LENGTH, _FREAK_FACTOR * middle), 0, lengths)
        return int(lengths @ self.counts)

    @property
    def spaced(self) -> bool:
        """Whether the text has spaces between its words."""
        return self.characters <= _LONGEST_MEAN_WORD * int(self.counts.sum())

    def commonest(self, count: int = 2000) -> dict[str, int]:
        top = np.argpartition(-self.counts, min(count, len(self.counts)) - 1)[:count].tolist()
        words = (self.text[self.offsets[at] : self.offsets[at + 1]].tobytes().decode() for at in top)
        return dict(zip(words, self.counts[top].tolist(), strict=True))

    def require_words(self) -> None:
        if not len(self.text):
            raise LcpError(f"{self.source} is empty: it holds no words")

    def write(self, stream: BinaryIO, rules: TextRules) -> None:
        """Writes a count file (docs/formats.md), the same bytes whatever order the words came in."""
        header = {"version": FORMAT_VERSION, "words": len(self.words), "lines": self.lines, **asdict(rules)}
        stream.write(f"{_HEADER}{json.dumps(header)}\n".encode())
        for count, word in sorted(zip((-self.counts).tolist(), self.words.strings(), strict=True)):
            stream.write(f"{-count}\t{json.dumps(word, ensure_ascii=False)}\n".encode())


def is_count_header(line: str) -> bool:
    return line.startswith(_HEADER)


def count_lines(lines: Iterable[str], rules: TextRules) -> WordCounts:
    """Counts strings as if they were the lines of a file, so an open file gives what its path gives."""
    refuse_single(lines, "lines")
    # One thread: the caller's iterator may be tied to the caller's thread, as a database cursor is.
    table, remaining, done = WordTable(), iter(lines), 0
    while batch := list(islice(remaining, _BATCH_LINES)):
        block = "\n".join(Lines.from_strings(batch, done).strings()).encode()
        done += len(batch)
        table.count(rules.apply(Lines.from_block(block)), rules.spacing)
    return WordCounts([table], "the text")


def count_files(
    paths: Sequence[PathLike], rules: TextRules, threads: int, encoding: str | None
) -> WordCounts:
    """Counts text files and adds up count files, which are told apart by their first line."""
    if not paths:
        raise LcpError("no files were named")
    tables = [WordTable() for _ in range(threads)]
    counted = _CountFiles(rules)

    def text_blocks(advance: Callable[[int], object]) -> Iterator[Lines]:
        for path in paths:
            blocks = read_blocks(path, encoding, advance)
            for first in blocks:
                if first.starts_with(_HEADER.encode()):
                    counted.add(display_name(path), chain([first], blocks))
                else:
                    yield first
                    yield from blocks

    def count(thread: int, block: Lines) -> None:
        tables[thread].count(rules.apply(block), rules.spacing)

    sizes = [file_size(path) for path in paths]
    with progress("counting", None if None in sizes else sum(filter(None, sizes)), "B") as advance:
        share_out(count, text_blocks(advance), threads)
    return WordCounts([*tables, counted.table], ", ".join(map(display_name, paths)))


class _CountFiles:
    """The sum of the count files read so far."""

    def __init__(self, rules: TextRules) -> None:
        self.table = WordTable()
        self._rules = rules
        self._letters = 0

    def add(self, name: str, blocks: Iterable[Lines]) -> None:
        lines = enumerate(chain.from_iterable(block.strings() for block in blocks), 1)
        left = 0
        while batch := list(islice(lines, _BATCH_LINES)):
            entries = []
            for number, line in batch:
                if is_count_header(line) and left == 0:  # count files may be joined with cat
                    left = self._read_header(f"{name}, line {number}", line)
                elif line:
                    entries.append(self._read_entry(f"{name}, line {number}", line))
                    left -= 1
            counts = np.array([count for count, _ in entries], np.int64)
            self.table.add_counted(Lines.from_strings(word for _, word in entries), counts)
        if left:
            raise LcpError(
                f"{name} is a cut-off or edited count file: its header gives another number of words"
            )

    def _read_header(self, where: str, line: str) -> int:
        try:
            header = json.loads(line.removeprefix(_HEADER))
            version = header["version"]
            if version == FORMAT_VERSION:
                self.table.lines += check_range("lines", header["lines"], 0, 2**48)
                words, rules = int(header["words"]), TextRules(header["keep_whitespace"], header["normalize"])
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
            raise LcpError(f"{where}: the header of this count file is damaged") from error
        if version != FORMAT_VERSION:
            raise LcpError(
                f"{where}: count format {version!r} is newer than this release: upgrade lcp-dropout"
            )
        if rules != self._rules:
            raise LcpError(
                f"{where}: counted with keep_whitespace={rules.keep_whitespace} and "
                f"normalize={rules.normalize}; give the same --keep-whitespace and --normalize here"
            )
        return words

    def _read_entry(self, where: str, line: str) -> tuple[int, str]:
        digits, _, quoted = line.partition("\t")
        try:
            count, word = int(digits), json.loads(quoted) if quoted.startswith('"') else None
            valid = count > 0 and word is not None and b" " not in word.encode()
        except ValueError:
            valid = False
        if not valid or word is None:
            raise LcpError(f"{where}: not a count, a tab and a quoted word")
        self._letters += count * (4 * len(word) + 1)
        if self._letters >= 2**62:
            raise LcpError(f"{where}: the counts add up to more than 64 bits can hold")
        return count, word
