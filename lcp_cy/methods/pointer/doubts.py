"""What a post-editor should distrust in a translation: the warnings of `translate` (docs/translator.md)."""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from .demands import Demands, Part
from .lexicon import PointerLexicon
from .negation.negators import find_negators
from .negation.polarity import plain
from .search import Choice
from .tokens import SIGN

_MOST_ENDING = 2  # letters by which an unseen word may differ from a known one, and still be its form
_LEAST_PROBABILITY = 0.1  # under which its translation is a guess, and seldom right
_STEM = 5  # letters that a form of a translation shares with it


def doubts(
    lexicon: PointerLexicon, demands: Demands, part: Part, words: Sequence[Choice]
) -> Iterator[tuple[str, int]]:
    """The kind of each warning, and the input that it is about."""
    texts = [lexicon.names[word.word] for word in words]
    changed = [
        at
        for at, one in enumerate(part.inputs)
        if one.is_name and part.tokens[one.token].text.casefold() not in map(str.casefold, texts)
    ]
    yield from (("name", at) for at in changed)
    for at in part.unknown:
        own = [word for word in words if word.position == at]
        if at not in changed and not _is_accounted_for(lexicon, part, at, own):
            yield "unknown", at
    built = {word.position for word in words if word.is_built}
    yield from (
        ("dropped", at)
        for at in dropped(lexicon, demands, part, texts, [word.position for word in words])
        if at not in built and at not in changed
    )
    yield from (("negation", at) for at in _of_polarity(lexicon, part, words))


def _is_accounted_for(lexicon: PointerLexicon, part: Part, at: int, written: Sequence[Choice]) -> bool:
    """Whether an unseen word is a copied name, or a form of a known word that came out as that does."""
    word = part.inputs[at].name
    if word[0] == SIGN:
        return True
    if any(lexicon.names[one.word].casefold() == word.casefold() for one in written):
        return part.written[part.inputs[at].token][0].isupper()
    stems = [word[:-size] for size in range(1, _MOST_ENDING + 1)]
    is_form = not word[0].isupper() or any(map(lexicon.knows, stems))
    likely = {lexicon.names[one.word] for one in written if one.probability >= _LEAST_PROBABILITY}
    return is_form and bool(likely) and not likely.isdisjoint(lexicon.by_stem(word))


def dropped(
    lexicon: PointerLexicon, demands: Demands, part: Part, texts: Sequence[str], positions: Sequence[int]
) -> list[int]:
    """The content words of which these output words have no translation. Being pointed at is not enough.

    A function word stands beside many words, so it counts only for the one at its position.
    """
    ids = lexicon.number(texts)
    present = {lexicon.folded[word] for word in ids.tolist()}
    missing = [
        at
        for at, translations in part.translations.items()
        if present.isdisjoint(
            [*translations.tolist(), lexicon.ids[part.inputs[at].name.casefold()]]
        )  # or a copy
    ]
    if not missing:
        return []
    is_content, places = ~demands.is_function_word(ids), np.array(positions)
    others = ids[is_content]
    stems = {lexicon.letters[word][:_STEM] for word in others.tolist() if len(lexicon.letters[word]) >= _STEM}
    return [
        at
        for at in missing
        if not lexicon.table.aligned(
            lexicon.ids[part.inputs[at].name], ids[is_content | (places == at)]
        ).any()
        and stems.isdisjoint(lexicon.letters[word][:_STEM] for word in part.translations[at][:3].tolist())
    ]


def _of_polarity(lexicon: PointerLexicon, part: Part, words: Sequence[Choice]) -> Iterator[int]:
    """Each negator without a marker or with a built one, and each other word that gave a marker."""
    marked, places, last = lexicon.marked(np.array([word.word for word in words], np.int32)), [], 0
    for word, is_marked in zip(words, marked.tolist(), strict=True):
        last = last if word.position < 0 else word.position
        if is_marked and lexicon.names[word.word].casefold() != part.inputs[last].name.casefold():
            places.append((last, word.is_built))
    # A lone letter, as the t of "don 't", marks nothing unless the target's list finds all of its negator.
    names = [plain(lexicon.names[word.word]) for word in words]
    listed = lexicon.polarity.target_negators
    if (
        listed
        and all(len(name) == 1 for name in compress(names, marked))
        and not find_negators(listed, names)
    ):
        places = []
    for negation in part.negations:
        if all(is_built for at, is_built in places if at in negation.scope):
            yield negation.negator.start
    yield from (at for at, _ in places if at not in part.may_negate and not part.inputs[at].forced)
