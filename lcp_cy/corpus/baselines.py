"""The paper's baselines, run by SentencePiece with fairseq's ids: BPE, BPE-dropout and unigram sampling."""

import hashlib
import io
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain
from pathlib import Path

import numpy as np

from ..base.errors import LcpError, import_extra, warn
from ..base.offsets import Batch, offsets_of
from ..base.output import PathLike, atomic_write
from ..encoding.samplers import baseline_sampler
from ..encoding.sampling import Sampling
from ..model.settings import Settings
from ..text._lines import MAX_LINE_BYTES, Lines
from ..text.pieces import FIXED_PIECES, MARKER, always_bytes

# A piece with one of these could not be written to a fairseq dictionary.
_TO_SPACES = {code: " " for code in range(0x3001) if always_bytes(chr(code))}


class Baseline:
    num_trials = 0  # so a folder stores no cuts of its words
    word_signs = ""  # SentencePiece parts every sign from letters

    def __init__(self, method: str, proto: bytes, settings: Settings) -> None:
        self.method, self.settings, self._proto, self._rules = method, settings, proto, settings.rules
        self.sampler = baseline_sampler(method, settings)
        self._library = import_extra("sentencepiece", "sentencepiece")
        self._processor = self._library.SentencePieceProcessor(model_proto=proto)
        self.checksum = hashlib.sha256(proto).hexdigest()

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
            warn(f"{source}: the vocabulary stopped at {size} of the {settings.vocab_size} pieces asked for")
        return baseline

    @classmethod
    def load(cls, path: PathLike, method: str, settings: Settings) -> "Baseline":
        try:
            return cls(method, Path(path).read_bytes(), settings)
        except (RuntimeError, UnicodeError) as error:
            raise LcpError(f"{path} is not a SentencePiece model, or is damaged") from error

    def save(self, path: PathLike) -> None:
        with atomic_write(path) as stream:
            stream.write(self._proto)

    @cached_property
    def pieces(self) -> Sequence[str]:
        return tuple(self._processor.id_to_piece(list(range(len(self._processor)))))

    @cached_property
    def spaced(self) -> bool:
        """In text with spaces, half or more of the merged pieces start a word. Without them, few do."""
        merged = [piece for piece in self.pieces[len(FIXED_PIECES) :] if len(piece) > 1]
        return 4 * sum(piece.startswith(MARKER) for piece in merged) >= len(merged)

    def _clean(self, text: str) -> str:
        text = self._rules.normalized(text)
        return text if self._rules.keep_whitespace else text.replace("\t", " ")

    def encode(self, text: str) -> list[str]:
        return [self.pieces[number] for number in self._processor.encode(self._clean(text))]

    def cut_words(self, words: Lines, threads: int) -> Iterator[Batch]:
        return iter(())

    def encode_block(self, lines: Lines, choice: Sampling | None, start: int, threads: int) -> Batch:
        options = self.sampler.draw(choice)
        if choice is not None and options:
            # SentencePiece has one stream for each thread, so only one thread can repeat a sample.
            key = hashlib.sha256(f"{choice.seed} {choice.epoch} {choice.side} {start}".encode()).digest()
            self._library.set_random_generator_seed(int.from_bytes(key[:4], "little") >> 1)
            threads = 1
        rows = self._processor.encode(list(map(self._clean, lines.strings())), num_threads=threads, **options)
        offsets = offsets_of(np.fromiter(map(len, rows), np.int64, len(rows)))
        return np.fromiter(chain.from_iterable(rows), np.int32, int(offsets[-1])), offsets
