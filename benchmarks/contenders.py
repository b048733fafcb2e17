"""Us and the peers behind one interface, each with its fastest batch call."""

import io
import os
from collections.abc import Callable
from contextlib import redirect_stderr
from itertools import pairwise
from pathlib import Path
from typing import Any

VOCAB_SIZE = 16000
DROPOUT = 0.1

Call = Callable[[list[str]], object]


class Contender:
    """`load` takes "encode" or "sample", and returns the call to time."""

    works: tuple[str, ...] = ("learn", "encode", "sample")
    model_of: str | None = None  # the contender whose model this one loads, if not its own

    def __init__(self, model: Path, threads: int) -> None:
        self.model, self.threads = str(model), threads

    def library(self) -> Any:
        """Imports the library, so that learning is timed without that."""
        raise NotImplementedError

    def learn(self, text: Path) -> None:
        raise NotImplementedError

    def load(self, work: str) -> Call:
        raise NotImplementedError


class Ours(Contender):
    fade = 0

    def library(self) -> Any:
        from lcp_cy import Segmenter

        return Segmenter

    def learn(self, text: Path) -> None:
        self.library().learn_files([text], VOCAB_SIZE, threads=self.threads, fade=self.fade).save(self.model)

    def load(self, work: str) -> Callable[[list[str]], Any]:
        segmenter = self.library().load(self.model)
        options = {"sample": True, "seed": 1} if work == "sample" else {}
        return lambda lines: segmenter.encode_batch(lines, threads=self.threads, **options)


class OursFading(Ours):
    fade = 40


class OursAsLists(Ours):
    works, model_of = ("encode", "sample"), "lcp-dropout"

    def load(self, work: str) -> Call:
        flat = super().load(work)

        def call(lines: list[str]) -> list[list[int]]:
            ids, offsets = flat(lines)
            return [ids[start:stop].tolist() for start, stop in pairwise(offsets.tolist())]

        return call


class SentencePieceBpe(Contender):
    kind, nbest = "bpe", -1

    def library(self) -> Any:
        import sentencepiece

        return sentencepiece

    def learn(self, text: Path) -> None:
        self.library().SentencePieceTrainer.train(
            input=str(text),
            model_prefix=self.model,
            vocab_size=VOCAB_SIZE,
            model_type=self.kind,
            num_threads=self.threads,
            minloglevel=2,
        )

    def load(self, work: str) -> Call:
        processor = self.library().SentencePieceProcessor(model_file=f"{self.model}.model")
        options = (
            {"enable_sampling": True, "alpha": DROPOUT, "nbest_size": self.nbest} if work == "sample" else {}
        )
        return lambda lines: processor.encode_as_numpy(lines, num_threads=self.threads, **options)


class SentencePieceUnigram(SentencePieceBpe):
    """It samples from all segmentations, which is much faster than from the paper's 64 best."""

    kind = "unigram"


class Tokenizers(Contender):
    def library(self) -> Any:
        os.environ["RAYON_NUM_THREADS"] = str(self.threads)
        import tokenizers

        return tokenizers

    def learn(self, text: Path) -> None:
        library = self.library()
        tokenizer = library.Tokenizer(library.models.BPE(unk_token="<unk>"))
        tokenizer.pre_tokenizer = library.pre_tokenizers.Metaspace()
        trainer = library.trainers.BpeTrainer(
            vocab_size=VOCAB_SIZE, special_tokens=["<unk>"], show_progress=False
        )
        tokenizer.train([str(text)], trainer)
        tokenizer.save(self.model)

    def load(self, work: str) -> Call:
        tokenizer = self.library().Tokenizer.from_file(self.model)
        if work == "sample":
            tokenizer.model.dropout = DROPOUT
        return lambda lines: tokenizer.encode_batch_fast(lines, add_special_tokens=False)


class Tokie(Contender):
    works, model_of = ("encode",), "tokenizers"

    def library(self) -> Any:
        import tokie

        return tokie

    def load(self, work: str) -> Call:
        tokenizer = self.library().Tokenizer.from_json(self.model)
        return lambda lines: tokenizer.encode_batch_flat(lines, add_special_tokens=False)


class YouTokenToMe(Contender):
    def library(self) -> Any:
        import youtokentome

        return youtokentome

    def learn(self, text: Path) -> None:
        self.library().BPE.train(str(text), self.model, VOCAB_SIZE, n_threads=self.threads)

    def load(self, work: str) -> Call:
        model = self.library().BPE(self.model, n_threads=self.threads)
        return lambda lines: model.encode(lines, dropout_prob=DROPOUT if work == "sample" else 0)


class SubwordNmt(Contender):
    """Pure Python, with no batch call."""

    def library(self) -> Any:
        import subword_nmt.apply_bpe
        import subword_nmt.learn_bpe

        return subword_nmt

    def learn(self, text: Path) -> None:
        with (
            text.open(encoding="utf-8") as source,
            Path(self.model).open("w", encoding="utf-8") as codes,
            redirect_stderr(io.StringIO()),
        ):
            self.library().learn_bpe.learn_bpe(
                source, codes, VOCAB_SIZE, total_symbols=True, num_workers=self.threads
            )

    def load(self, work: str) -> Call:
        with Path(self.model).open(encoding="utf-8") as codes:
            model = self.library().apply_bpe.BPE(codes)
        return lambda lines: [model.segment(line, DROPOUT if work == "sample" else 0) for line in lines]


CONTENDERS: dict[str, type[Contender]] = {
    "lcp-dropout": Ours,
    "lcp-dropout, as lists": OursAsLists,
    "lcp-dropout, fade 40": OursFading,
    "youtokentome": YouTokenToMe,
    "sentencepiece bpe": SentencePieceBpe,
    "sentencepiece unigram": SentencePieceUnigram,
    "tokenizers": Tokenizers,
    "tokie": Tokie,
    "subword-nmt": SubwordNmt,
}
