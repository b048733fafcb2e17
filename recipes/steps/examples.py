"""Shows test translations from the best to the median by chrF: examples SOURCE OUTPUT REFERENCE."""

import sys

from sacrebleu import CHRF

from lcp_cy import read_lines

from . import run

_RANKS = {"The best": 0.0, "A tenth are better": 0.1, "A quarter are better": 0.25, "The median": 0.5}


def main() -> None:
    rows, metric = list(zip(*map(read_lines, sys.argv[1:]), strict=True)), CHRF()
    rows = sorted(rows, key=lambda row: len(row[0]))[len(rows) // 2 :]
    rows.sort(key=lambda row: -metric.sentence_score(row[1], [row[2]]).score)
    print("\nOf the longer half of the test lines:")
    for title, rank in _RANKS.items():
        source, translation, reference = rows[int(rank * len(rows))]
        print(f"\n{title}\n  source:      {source}\n  translation: {translation}\n  reference:   {reference}")


if __name__ == "__main__":
    run(main)
