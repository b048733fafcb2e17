"""How far a `pointer` run's probabilities and warnings can be trusted, and what corrections give."""

import argparse
import unicodedata
from collections import Counter
from pathlib import Path

import numpy as np
import regex
import sacrebleu

from lcp_cy import read_lines
from lcp_cy.runs import Translator

LINES_A_CORRECTION = 10


def scores(translations: list[str], references: list[str]) -> str:
    both = (
        score(translations, [references]).score for score in (sacrebleu.corpus_chrf, sacrebleu.corpus_bleu)
    )
    return "{:.1f} / {:.1f}".format(*both)


def words_of(text: str) -> list[str]:
    return list(regex.findall(r"\w+", unicodedata.normalize("NFC", text).casefold()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("run", "sources", "references"):
        parser.add_argument(name, type=Path)
    args = parser.parse_args()
    sources, references = list(read_lines(args.sources)), list(read_lines(args.references))
    translator = Translator.load(args.run, memory=False)
    reviews = translator.review(sources)

    found = [
        (word.probability, set(words_of(word.text)) <= wanted)
        for review, wanted in zip(reviews, (set(words_of(line)) for line in references), strict=True)
        for word in review.words
        if words_of(word.text)
    ]
    found.sort(key=lambda word: word[0])
    fifths = (f"{fifth[:, 1].mean():.0%}" for fifth in np.array_split(np.array(found), 5))
    print("words in the reference, by fifths of probability:", ", ".join(fifths))
    kinds = Counter(kind for review in reviews for kind in {warning.kind for warning in review.warnings})
    kinds["any"] = sum(bool(review.warnings) for review in reviews)
    print("lines with a warning:", ", ".join(f"{kind} {n / len(reviews):.0%}" for kind, n in kinds.items()))
    print("without corrections:", scores([review.translation for review in reviews], references))

    translations: list[str] = []
    for start in range(0, len(sources), LINES_A_CORRECTION):
        block = slice(start, start + LINES_A_CORRECTION)
        translations += translator.translate(sources[block])
        translator.add_corrections(zip(sources[block], references[block], strict=True))
    print(f"with the references after each {LINES_A_CORRECTION} lines:", scores(translations, references))


if __name__ == "__main__":
    main()
