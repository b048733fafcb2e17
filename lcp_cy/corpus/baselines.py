"""The paper's baselines, run by SentencePiece with fairseq's ids: BPE, BPE-dropout and unigram sampling."""

import hashlib
import io
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.errors import LcpError, SmallVocabularyWarning, import_extra, warn
from ..base.offsets import Batch, offsets_of
from ..base.output import PathLike, atomic_write
from ..encoding.samplers import baseline_sampler
from ..encoding.sampling import Sampling
from ..encoding.watch import TextWatch
from ..model.settings import Settings
from ..text._lines import MAX_LINE_BYTES, Lines
from ..text.decoder import Decoder
from ..text.pieces import BYTE_IDS, FIXED_PIECES, MARKER, always_bytes

# A piece with one of these could not be written to a fairseq dictionary.
_TO_SPACES = {code: " " for code in range(0x3001) if always_bytes(chr(code))}


def _as_bytes(piece: str) -> list[int]:
    return [BYTE_IDS[byte] for byte in piece.replace(MARKER, " ").encode()]


class Baseline:
    """A SentencePiece model that cuts as a `Segmenter` does, and samples by a baseline's method."""

    num_trials = 0  # so a folder stores no cuts of its words
    default_is_a_trial = False
    word_signs = ""  # SentencePiece parts every sign from letters

    def __init__(self, method: str | None, proto: bytes, settings: Settings) -> None:
        """With no method, it is the sampling one that suits the model."""
        self.settings, self._proto, self._rules = settings, proto, settings.rules
        self._library = import_extra("sentencepiece", "sentencepiece")
        self._processor = self._library.SentencePieceProcessor(model_proto=proto)
        self.checksum = hashlib.sha256(proto).hexdigest()
        self.method = method or ("unigram" if self._is_unigram() else "bpe-dropout")
        self.sampler = baseline_sampler(self.method, settings)
        # A model from elsewhere gets our ids, and what it has no piece for goes as bytes.
        own = self._processor.id_to_piece(list(range(len(self._processor))))
        kept = (
            piece
            for number, piece in enumerate(own)
            if not (self._processor.is_control(number) or self._processor.is_unknown(number))
        )
        self.pieces: Sequence[str] = tuple(own)
        self._ids: dict[str, int] | None = None
        if self.pieces[: len(FIXED_PIECES)] != FIXED_PIECES:
            plain = (piece for piece in kept if not any(map(always_bytes, piece.replace(MARKER, ""))))
            self.pieces = tuple(dict.fromkeys([*FIXED_PIECES, *plain]))
            self._ids = {
                piece: number for number, piece in enumerate(self.pieces) if number >= BYTE_IDS.start
            }

    def _is_unigram(self) -> bool:
        try:
            return bool(self._processor.nbest_encode("a", nbest_size=2))
        except (RuntimeError, ValueError):
            return False

    @classmethod
    def learn(cls, method: str, lines: Iterable[str], settings: Settings, source: str) -> "Baseline":
        library, proto = import_extra("sentencepiece", "sentencepiece"), io.BytesIO()
        uncounted = len(FIXED_PIECES) + len(settings.protected)
        try:
            library.SentencePieceTrainer.train(
                sentence_iterator=(line.translate(_TO_SPACES) for line in lines),
                model_writer=proto,
                model_type="unigram" if method == "unigram" else "bpe",
                vocab_size=settings.vocab_size + uncounted,
                hard_vocab_limit=False,
                character_coverage=settings.character_coverage,
                user_defined_symbols=list(settings.protected),
                byte_fallback=True,
                normalization_rule_name="identity",
                remove_extra_whitespaces=not settings.keep_whitespace,
                max_sentence_length=MAX_LINE_BYTES,
                bos_id=0,
                pad_id=1,
                eos_id=2,
                unk_id=3,
                minloglevel=2,
            )
        except (RuntimeError, ValueError) as error:
            raise LcpError(
                f"SentencePiece cannot learn from {source}: {' '.join(str(error).split())}"
            ) from error
        baseline = cls(method, proto.getvalue(), settings)
        size = len(baseline.pieces) - uncounted
        if size < settings.vocab_size:
            warn(
                f"{source}: the vocabulary stopped at {size} of the {settings.vocab_size} pieces asked for",
                SmallVocabularyWarning,
            )
        return baseline

    @classmethod
    def load(cls, path: PathLike, method: str | None, settings: Settings) -> "Baseline":
        try:
            return cls(method, Path(path).read_bytes(), settings)
        except (RuntimeError, UnicodeError) as error:
            raise LcpError(f"{path} is not a SentencePiece model, or is damaged") from error

    def save(self, path: PathLike) -> None:
        with atomic_write(path) as stream:
            stream.write(self._proto)

    @cached_property
    def spaced(self) -> bool:
        """In text with spaces, half or more of the merged pieces start a word. Without them, few do."""
        merged = [piece for piece in self.pieces[len(FIXED_PIECES) :] if len(piece) > 1]
        return 4 * sum(piece.startswith(MARKER) for piece in merged) >= len(merged)

    def _clean(self, text: str) -> str:
        text = self._rules.normalized(text)
        return text if self._rules.keep_whitespace else text.replace("\t", " ")

    def encode(self, text: str) -> list[str]:
        return [self.pieces[number] for number in self._cut([text])[0]]

    def decode(self, pieces_or_ids: Iterable[str] | Iterable[int]) -> str:
        return self._decoder.decode(pieces_or_ids)

    @cached_property
    def _decoder(self) -> Decoder:
        return Decoder(self.pieces)

    def _cut(self, lines: list[str], threads: int = 1, **options: Any) -> list[list[int]]:
        texts, ids = list(map(self._clean, lines)), self._ids
        if ids is None:
            return list(self._processor.encode(texts, num_threads=threads, **options))
        rows = self._processor.encode(texts, out_type=str, num_threads=threads, **options)
        return [
            [n for piece in row for n in ([ids[piece]] if piece in ids else _as_bytes(piece))] for row in rows
        ]

    def show_ids(self, watch: TextWatch, ids: NDArray[np.int32]) -> None:
        watch.see_ids(ids)

    def cut_words(self, words: Lines, threads: int) -> Iterator[Batch]:
        return iter(())

    def encode_block(self, lines: Lines, choice: Sampling | int | None, start: int, threads: int) -> Batch:
        if isinstance(choice, int):
            raise LcpError("a SentencePiece model has no trials")
        options = self.sampler.draw(choice)
        if choice is not None and options:
            # SentencePiece has one stream for each thread, so only one thread can repeat a sample.
            key = hashlib.sha256(f"{choice.seed} {choice.epoch} {choice.side} {start}".encode()).digest()
            self._library.set_random_generator_seed(int.from_bytes(key[:4], "little") >> 1)
            threads = 1
        rows = self._cut(lines.strings(), threads, **options)
        offsets = offsets_of(np.fromiter(map(len, rows), np.int64, len(rows)))
        return np.fromiter(chain.from_iterable(rows), np.int32, int(offsets[-1])), offsets
