"""Reads German and English pairs out of the gettext catalogues in a wheel, for the demo."""

import argparse
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path

import polib

from . import run, write_lines

LONGEST = 160  # characters; the demo has minutes, and paragraphs would take most of them


def read_pairs(wheel: Path) -> Iterator[tuple[str, str]]:
    with zipfile.ZipFile(wheel) as archive:
        for name in sorted(archive.namelist()):
            if re.search(r"/de/LC_MESSAGES/[^/]+\.po$", name):
                # This leaves out fuzzy entries. Where the msgid is only a key, a comment has the English.
                for entry in polib.pofile(archive.read(name).decode()).translated_entries():
                    default = re.search(r'Default: "(.*)"', entry.comment, re.DOTALL)
                    english = default[1] if default else entry.msgid
                    yield " ".join(entry.msgstr.split()), " ".join(english.split())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wheel", type=Path)
    parser.add_argument("out", type=Path)
    args = parser.parse_args()
    pairs = [
        pair
        for pair in dict.fromkeys(read_pairs(args.wheel))
        if all(0 < len(side) <= LONGEST for side in pair) and not re.fullmatch(r"\w+_\w+", pair[1])
    ]
    args.out.mkdir(parents=True, exist_ok=True)
    for side, lang in enumerate(("de", "en")):
        write_lines(args.out / f"train.{lang}", (pair[side] for pair in pairs))


if __name__ == "__main__":
    run(main)
