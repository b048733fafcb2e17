"""A pretrained tokenizer, seen as words that can be cut another way and tokens that cannot."""

import json
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from ..base.errors import LcpError, import_extra
from ..base.output import PathLike
from ..model.trials import Within
from ..text.pieces import MARKER, RESERVED_SPELLINGS, always_bytes

EXTRA = "transformers"
# Trials spell the tokenizer's mark for a space with this letter, as not all of its words start with one.
SPACE = "\u2423"
_BYTE_LEVEL_SPACE = "\u0120"


def load_tokenizer(name: PathLike) -> Any:
    transformers = import_extra("transformers", EXTRA)
    if Path(name).is_file():
        raise LcpError(f"{name} is a file: name the tokenizer's folder")
    try:
        return transformers.AutoTokenizer.from_pretrained(os.fspath(name), trust_remote_code=False)
    except Exception as error:  # each kind of tokenizer and each way of fetching it has its own
        cause = next(filter(None, str(error).splitlines()), type(error).__name__)
        raise LcpError(f"no tokenizer could be loaded from {name}: {cause}") from error


def stored_form(tokenizer: Any, chance: float) -> Within:
    name = str(tokenizer.name_or_path)
    if not hasattr(tokenizer, "backend_tokenizer"):
        raise _unsupported(name, f"a {type(tokenizer).__name__}, which the tokenizers library cannot run")
    content = {**json.loads(tokenizer.backend_tokenizer.to_str()), "truncation": None, "padding": None}
    # A folder's path is left out, so that the model does not depend on where it lay.
    name = Path(name).resolve().name if Path(name).is_dir() else name
    return Within(name, json.dumps(content, ensure_ascii=False), bool(tokenizer.split_special_tokens), chance)


def _unsupported(name: str, what: str) -> LcpError:
    return LcpError(f"{name} is {what}; --within takes unigram, SentencePiece-style BPE and byte-level BPE")


def _space_of(name: str, content: dict[str, Any]) -> str:
    """How its tokens spell a space. Only with such a mark is a word its tokens, end to end."""
    model, decoder = content["model"], json.dumps(content["decoder"], ensure_ascii=False)
    if model["type"] not in ("Unigram", "BPE"):
        raise _unsupported(name, f"a {model['type']} tokenizer")
    if model.get("continuing_subword_prefix") or model.get("end_of_word_suffix"):
        raise _unsupported(name, "a BPE that marks the middle or the end of a word")
    if model.get("dropout"):
        raise _unsupported(name, "a BPE that samples already")
    if '"ByteLevel"' in decoder:
        return _BYTE_LEVEL_SPACE
    if MARKER in decoder:
        return MARKER
    raise _unsupported(name, f"a {model['type']} tokenizer that has no mark for a space")


class Pretrained:
    def __init__(self, within: Within) -> None:
        library = import_extra("tokenizers", EXTRA)
        try:
            self._tokenizer = library.Tokenizer.from_str(within.tokenizer)
        except Exception as error:  # it raises nothing narrower
            raise LcpError(f"tokenizers {library.__version__} cannot read {within.name}: {error}") from error
        self._options = {"add_special_tokens": False}
        if hasattr(self._tokenizer, "compile"):  # from tokenizers 1.0 on, only a compiled one cuts text
            self._tokenizer = self._tokenizer.compile()
            self._options["encode_special_tokens"] = within.splits_special_tokens
        else:
            self._tokenizer.encode_special_tokens = within.splits_special_tokens
        content = json.loads(within.tokenizer)
        space = _space_of(within.name, content)
        tokens = {number: token for token, number in self._tokenizer.get_vocab().items()}
        self.pieces = tuple(_printable(tokens.get(at, f"<id{at}>")) for at in range(max(tokens) + 1))
        unknown = content["model"].get("unk_token")
        self.unknown = self._tokenizer.token_to_id(unknown) if unknown else content["model"].get("unk_id")
        kept = {self.unknown, *self._tokenizer.get_added_tokens_decoder()}
        plain = {
            number: token.replace(space, SPACE)
            for number, token in tokens.items()
            # A decoder may drop every space of a line's first token, so no inner one may move there.
            if not (number in kept or token in RESERVED_SPELLINGS or SPACE in token or space in token[1:])
        }
        letters = {text for text in plain.values() if len(text) == 1 and not always_bytes(text)}
        # By id. The others are special, added, byte or odd tokens, which are never split and never made.
        self.spellings = {number: text for number, text in plain.items() if text and letters.issuperset(text)}
        self._inner = {number for number, text in self.spellings.items() if text[0] != SPACE}

    def cut(self, text: str) -> list[int]:
        ids: list[int] = self._tokenizer.encode(text, **self._options).ids
        return ids

    def words(self, ids: Sequence[int]) -> list[list[int]]:
        """A token that has no spelling stands alone."""
        words: list[list[int]] = []
        for number in ids:
            if number in self._inner and words and words[-1][0] in self.spellings:
                words[-1].append(number)
            else:
                words.append([number])
        return words

    def spell(self, word: Sequence[int]) -> str:
        return "".join([self.spellings[number] for number in word])

    def spelled_words(self, ids: Sequence[int]) -> Iterator[str]:
        return (self.spell(word) for word in self.words(ids) if word[0] in self.spellings)

    def decode(self, ids: Sequence[int]) -> str:
        return str(self._tokenizer.decode(ids, skip_special_tokens=False))


def _printable(token: str) -> str:
    """Lines of pieces are parted at whitespace."""
    return re.sub(r"\s", lambda found: f"<U+{ord(found[0]):04X}>", token)
