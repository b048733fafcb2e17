"""Puts a source's protected spans into the output of a Transformer that lost, changed or repeated them."""

from ..align.spans import NUMBER, STAND_IN, protect
from .translating import Source, Word


def with_spans(text: str, source: Source, spaced: bool) -> list[Word]:
    """Each span once. A lost one replaces what the model made of it, or stands as far along as it did."""
    if not source.spans:
        return [Word(text, False)]
    spans, (masked, written) = source.spans, protect(text, False, "+")
    waiting, words, strays = list(range(len(spans))), list[Word](), list[Word]()
    for piece, span in zip(masked.split(STAND_IN), [*written, None], strict=True):
        gap = piece.startswith(" ")
        for part in piece.split():
            words.append(Word(part, gap))
            gap = True
        if span is None:
            break
        words.append(word := Word(span.text, piece.endswith(" ")))
        word.span = next((number for number in waiting if spans[number].text == span.text), None)
        if word.span is not None:
            waiting.remove(word.span)
        elif span.kind in {own.kind for own in spans} or any(own.text in span.text for own in spans):
            strays.append(word)
    starts = [at for at, character in enumerate(source.text) if character == STAND_IN]
    for number in waiting:
        is_number = spans[number].kind == NUMBER
        if stray := next((word for word in strays if word.text[0].isdecimal() == is_number), None):
            stray.text, stray.span = spans[number].text, number
            strays = [word for word in strays if word is not stray]
        else:
            _insert(
                words, Word(spans[number].text, spaced, number), starts[number] / len(source.text), spaced
            )
    words = [word for word in words if not any(word is stray for stray in strays)]
    words[0].after_space = False
    return words


def _insert(words: list[Word], word: Word, share: float, spaced: bool) -> None:
    """Between two words, near this share of their length, and never after the closing punctuation."""
    if not spaced and len(words) == 1 and words[0].span is None and len(words[0].text) > 1:
        text = words.pop().text
        middle = min(max(round(share * len(text)), 1), len(text) - 1)
        words += [Word(text[:middle], False), Word(text[middle:], False)]
    gaps = [at for at, other in enumerate(words) if other.after_space or not spaced or not at]
    if not words or words[-1].text[-1].isalnum() or words[-1].span is not None:
        gaps.append(len(words))
    at = min(gaps, key=lambda at: abs(at - share * len(words)))
    words.insert(at, word)
    if words[at + 1 :]:
        words[at + 1].after_space |= spaced
