"""Finds what spoils a small corpus: `lcp-dropout check` (docs/checks.md)."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, groupby

import numpy as np

from ..align.tokenizer import Tokenizer
from ..align.truecaser import Form
from ..base.threads import thread_count
from ..text.scripts import ADDRESS, SPACELESS
from .languages import wrong_language
from .mending import unwrapped, usual_form
from .offsets import NOWHERE, REACH, LengthRatio, find_offsets, lengths_of
from .reader import ParallelText, Split

# What each kind of finding is, and what training does about it.
KINDS = {
    "empty": ("a side has no text", "left out"),
    "duplicate": ("the same pair stands earlier", "left out"),
    "held-out-in-train": ("the source is in the training set too", "the training copies are left out"),
    "untranslated": ("both sides are the same", "left out"),
    "out-of-step": ("the sources do not match their own lines' translations", "left out"),
    "length": ("one side is far longer than is usual here", "left out"),
    "quoting": ("still wrapped in a spreadsheet's quotation marks", "read without them"),
    "mixed-forms": ("letters are stored in another Unicode form than on most lines", "read in one form"),
    "swapped": ("each side is in the other's language", "left out with --strict"),
    "wrong-language": ("a side is not in its language", "left out"),
    "escaped": ("only one side has escapes, such as &apos;", "left out"),
    "merged-verses": ("one side has several verses on one line, and <range> on the next", "left out"),
}
# These leave a run's held-out pairs and any subset as they are. Most that look swapped are false alarms.
SUSPECT = ("swapped", "wrong-language", "escaped", "merged-verses")
_ESCAPE = re.compile(
    r"&(?:apos|quot|amp|lt|gt|nbsp|[a-zA-Z]{1,2}(?:acute|grave|uml|circ|tilde|cedil|lig)"
    r"|#\d+|#x[\da-fA-F]+);|\\u[\da-f]{4}| @-@ "
)
MENDED = ("quoting", "mixed-forms")
# A length is a fault past both: this many times the usual, and this many times the usual spread.
_LEAST_FACTOR, _LEAST_SPREADS = 2.5, 5


@dataclass(frozen=True)
class Finding:
    """One kind of fault in one file, or one stretch of it."""

    kind: str
    split: str
    file: str
    lines: list[int]
    example: tuple[str, ...]  # of the first line
    detail: str = ""


@dataclass(frozen=True)
class Checked:
    findings: list[Finding]
    mended: ParallelText  # with every pair, but without quoting and in one form
    forms: tuple[Form, Form]
    unfit: dict[int, str]  # the training rows to leave out, each with the kind of its first fault
    suspect: dict[int, str] = field(default_factory=dict)  # likewise, of the kinds in SUSPECT


def key_of(text: str) -> str:
    """Tokenising only moves spaces, so lines that differ by those are the same line."""
    return "".join(text.split())


def leak_key_of(text: str) -> str:
    """A held-out line has leaked even if training has it in another case or with other punctuation."""
    words = "".join(character for character in text.casefold() if unicodedata.category(character)[0] in "LMN")
    return words or key_of(text)


def check(text: ParallelText, threads: int | None = None) -> Checked:
    splits, findings = text.splits, list[Finding]()
    source_form, target_form = (
        usual_form(
            chain.from_iterable(chain.from_iterable(split.sides[side:][:1] for split in splits.values()))
        )
        for side in (0, 1)
    )
    steps: dict[str, Callable[[str, Form], str]] = {
        "quoting": lambda line, form: unwrapped(line),
        "mixed-forms": lambda line, form: unicodedata.normalize(form, line),
    }
    for kind, step in steps.items():
        splits = dict(splits)
        for name, split in splits.items():
            splits[name], changed = _mend(split, step, (source_form, target_form))
            findings += _findings(kind, name, split, changed, lambda row: changed[row])  # noqa: B023

    train, unfit = splits["train"], dict[int, str]()
    ratio = LengthRatio.of(*map(lengths_of, train.sides))
    trained = set(map(leak_key_of, train.sources)) - {""}
    suspect: dict[int, str] = {}
    for name, (offsets, languages) in _by_words(splits, thread_count(threads)).items():
        split = splits[name]
        faults = _faults(split, ratio, offsets) | languages | _by_markers(split)
        if name != "train":
            faults["held-out-in-train"] = [
                row for row, s in enumerate(split.sources) if leak_key_of(s) in trained
            ]
        for kind in languages:  # two sides that are the same are a name, or are reported as that
            faults[kind] = [
                row for row in faults[kind] if key_of(split.sources[row]) != key_of(split.sides[1][row])
            ]
        for kind, rows in faults.items():
            if name == "train" and kind in SUSPECT:
                suspect |= {row: kind for row in rows if suspect.get(row, "swapped") == "swapped"}
            elif name == "train":
                unfit = dict.fromkeys(rows, kind) | unfit
            if kind == "out-of-step":
                findings += _stretches(name, split, offsets)
            else:
                findings += _findings(kind, name, split, rows)
    del trained
    held = {leak_key_of(line) for name, split in splits.items() if name != "train" for line in split.sources}
    unfit = {
        row: "held-out-in-train" for row, s in enumerate(train.sources) if leak_key_of(s) in held
    } | unfit
    findings.sort(key=lambda finding: (list(splits).index(finding.split), list(KINDS).index(finding.kind)))
    return Checked(
        findings, ParallelText(text.langs, splits, text.columns), (source_form, target_form), unfit, suspect
    )


def _mend(
    split: Split, step: Callable[[str, Form], str], forms: tuple[Form, Form]
) -> tuple[Split, dict[int, tuple[str, ...]]]:
    """The split after the step, and the rows that it changed, with the sides as they were."""
    sides, changed = [list(side) for side in split.sides], dict[int, tuple[str, ...]]()
    for side, form in zip(sides, forms, strict=False):
        for row, line in enumerate(side):
            if (mended := step(line, form)) != line:
                side[row], changed[row] = mended, (*changed.get(row, ()), line)
    return Split(sides[0], sides[1] if sides[1:] else None, split.places), dict(sorted(changed.items()))


def _by_words(splits: dict[str, Split], threads: int) -> dict[str, tuple[list[int], dict[str, list[int]]]]:
    """Each split's offsets, and its rows in a wrong language. A small split teaches too little alone."""
    sources, targets, files, starts = list[str](), list[str](), list[range](), {}
    for name, split in splits.items():
        if split.targets is not None:
            start = starts[name] = len(sources)
            files += [range(start + rows.start, start + rows.stop) for rows in split.files.values()]
            sources += split.sources
            targets += split.targets
    tokenised = [Tokenizer.learn(side, threads).tokenize(side, threads) for side in (sources, targets)]
    offsets = find_offsets(sources, targets, tokenised, files, threads)
    masks = dict(
        zip(("swapped", "wrong-language"), wrong_language(tokenised[0], tokenised[1], files), strict=True)
    )
    found = {}
    for name, split in splits.items():
        rows = slice(starts[name], starts[name] + len(split)) if name in starts else slice(0)
        found[name] = (
            offsets[rows].tolist(),
            {kind: np.flatnonzero(mask[rows]).tolist() for kind, mask in masks.items()},
        )
    return found


def _by_markers(split: Split) -> dict[str, list[int]]:
    if split.targets is None:
        return {}
    pairs, merged = list(zip(*split.sides, strict=True)), set[int]()
    ranges = (
        [[side.strip() == "<range>" for side in pair] for pair in pairs]
        if any("<range>" in a or "<range>" in b for a, b in pairs)
        else []
    )
    verse = 0
    for row, (left, right) in enumerate(ranges):
        verse = verse if left or right else row
        if left != right:
            merged.update(range(verse, row + 1))
    escaped = [row for row, (a, b) in enumerate(pairs) if bool(_ESCAPE.search(a)) != bool(_ESCAPE.search(b))]
    return {"escaped": escaped, "merged-verses": sorted(merged)}


def _faults(split: Split, ratio: LengthRatio, offsets: list[int]) -> dict[str, list[int]]:
    """The rows of each kind. A row that is empty or out of step is not also of the wrong length."""
    lengths = list(map(lengths_of, split.sides))
    empty = np.min(lengths, 0) == 0
    faults = {"empty": np.flatnonzero(empty).tolist()}
    if split.targets is None:
        return faults
    faults["out-of-step"] = np.flatnonzero(offsets).tolist()
    seen, faults["duplicate"], faults["untranslated"] = set(), [], []
    for row in np.flatnonzero(~empty).tolist():
        source, target = key_of(split.sources[row]), key_of(split.targets[row])
        if (pair := f"{source} {target}") in seen:
            faults["duplicate"].append(row)
        seen.add(pair)
        if source.casefold() == target.casefold() and _is_more_than_a_name(split.sources[row]):
            faults["untranslated"].append(row)
    far = np.abs(ratio.excess(*lengths)) > max(math.log(_LEAST_FACTOR), _LEAST_SPREADS * ratio.spread)
    faults["length"] = np.flatnonzero(far & ~empty & (np.array(offsets) == 0)).tolist()
    return faults


def _is_more_than_a_name(line: str) -> bool:
    words = [word for word in ADDRESS.sub(" ", line).split() if re.search(r"[^\W\d_]", word)]
    plain = sum(word == word.lower() for word in words)
    return len(words) > 6 or (len(words) > 1 and 2 * plain >= len(words)) or len(SPACELESS.findall(line)) > 10


def _findings(
    kind: str,
    name: str,
    split: Split,
    rows: Iterable[int],
    example: Callable[[int], tuple[str, ...]] | None = None,
    detail: str = "",
) -> Iterator[Finding]:
    for file, group in groupby(rows, lambda row: split.places[row].file):
        found = list(group)
        shown = example(found[0]) if example else tuple(side[found[0]] for side in split.sides)
        yield Finding(kind, name, file, [split.places[row].line for row in found], shown, detail)


def _stretches(name: str, split: Split, offsets: list[int]) -> Iterator[Finding]:
    for (_, astray), group in groupby(range(len(split)), lambda r: (split.places[r].file, offsets[r] != 0)):
        if astray:
            rows = list(group)
            starts = [next(run) for _, run in groupby(rows, offsets.__getitem__)]
            detail = ", ".join(
                f"{_in_words(offsets[row])} from line {split.places[row].line}" for row in starts
            )
            yield from _findings("out-of-step", name, split, rows, detail=detail)


def _in_words(offset: int) -> str:
    return f"no match at any offset up to {REACH}" if offset == NOWHERE else f"offset {offset:+}"
