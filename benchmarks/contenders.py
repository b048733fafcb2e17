"""Us and the peers behind one interface, each with its fastest calls."""

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

VOCAB_SIZE = 16000
DROPOUT = 0.1
# The last two go line by line. A peer's plain encoding stands against both.
WORKS = ("learn", "encode", "sample", "encode_ids", "sample_ids")

Call = Callable[[list[str]], object]


def line_by_line(call: Callable[[str], object]) -> Call:
    def run(lines: list[str]) -> None:
        for line in lines:
            call(line)

    return run


class ComparedRun:
    """`load` takes any work but "learn", and returns the call to time."""

    works: tuple[str, ...] = WORKS
    apart = False  # whether it runs in the peers' own environment, as transformers needs an older tokenizers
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


class Ours(ComparedRun):
    fade = 0

    def library(self) -> Any:
        from lcp_cy import Segmenter

        return Segmenter

    def learn(self, text: Path) -> None:
        self.library().learn_files([text], VOCAB_SIZE, threads=self.threads, fade=self.fade).save(self.model)

    def load(self, work: str) -> Call:
        segmenter = self.library().load(self.model)

        def sample_each(lines: list[str]) -> None:
            sample_ids = segmenter.sample_ids
            for index, line in enumerate(lines):
                sample_ids(line, 1, 1, index)

        if work.endswith("_ids"):
            return sample_each if work == "sample_ids" else line_by_line(segmenter.encode_ids)
        options = {"sample": True, "seed": 1} if work == "sample" else {}
        return lambda lines: segmenter.encode_batch(lines, threads=self.threads, **options)


class OursFading(Ours):
    fade = 40


class Gigabpe(ComparedRun):
    works, apart, words = ("learn",), True, "whitespace"

    def library(self) -> Any:
        import gigabpe

        return gigabpe

    def learn(self, text: Path) -> None:
        options = {"pretokenizer": self.words, "threads": self.threads}
        self.library().train_tokenizer([str(text)], VOCAB_SIZE, self.model, **options)


class GigabpeBytes(Gigabpe):
    words = "bytelevel"


def with_every_byte(path: str) -> str:
    """gigabpe leaves out the bytes that its text lacks, and gigatoken needs them all."""
    content = json.loads(Path(path).read_text("utf-8"))
    vocabulary = content["model"]["vocab"]
    # A printable byte stands for itself, and the other 68 for the code points from 256 on.
    for code in (*range(33, 127), *range(161, 173), *range(174, 256 + 68)):
        vocabulary.setdefault(chr(code), len(vocabulary))
    return json.dumps(content)


class Gigatoken(ComparedRun):
    works, apart, model_of = ("encode", "encode_ids", "sample_ids"), True, "gigabpe, bytes"

    def library(self) -> Any:
        os.environ["RAYON_NUM_THREADS"] = str(self.threads)
        import gigatoken

        return gigatoken

    def load(self, work: str) -> Call:
        tokenizer = self.library().Tokenizer.from_json(with_every_byte(self.model))
        if work.endswith("_ids"):
            return line_by_line(tokenizer.encode)
        return lambda lines: tokenizer.encode_batch(lines, parallel=self.threads > 1)


class Tokenizers(ComparedRun):
    works, apart, model_of = ("encode", "encode_ids", "sample_ids"), True, "gigabpe"

    def library(self) -> Any:
        import tokenizers

        tokenizers.set_max_threads(self.threads)
        return tokenizers

    def load(self, work: str) -> Call:
        tokenizer = self.library().Tokenizer.from_str(with_every_byte(self.model)).compile()

        def encode_each(lines: list[str]) -> None:
            encode = tokenizer.encode
            for line in lines:
                _ = encode(line).ids

        return encode_each if work.endswith("_ids") else tokenizer.encode_batch


class TokenizersBytes(Tokenizers):
    model_of = "gigabpe, bytes"


class YouTokenToMe(ComparedRun):
    works = ("learn", "sample")

    def library(self) -> Any:
        import youtokentome

        return youtokentome

    def learn(self, text: Path) -> None:
        self.library().BPE.train(str(text), self.model, VOCAB_SIZE, n_threads=self.threads)

    def load(self, work: str) -> Call:
        model = self.library().BPE(self.model, n_threads=self.threads)
        return lambda lines: model.encode(lines, dropout_prob=DROPOUT)


class SentencePiece(ComparedRun):
    def library(self) -> Any:
        import sentencepiece

        return sentencepiece

    def learn(self, text: Path) -> None:
        self.library().SentencePieceTrainer.train(
            input=str(text),
            model_prefix=self.model,
            vocab_size=VOCAB_SIZE,
            model_type="bpe",
            num_threads=self.threads,
            minloglevel=2,
        )

    def load(self, work: str) -> Call:
        processor = self.library().SentencePieceProcessor(model_file=f"{self.model}.model")
        if work.endswith("_ids"):
            return line_by_line(processor.encode)
        options = {"enable_sampling": True, "alpha": DROPOUT, "nbest_size": -1} if work == "sample" else {}
        return lambda lines: processor.encode_as_numpy(lines, num_threads=self.threads, **options)


CONTENDERS: dict[str, type[ComparedRun]] = {
    "lcp-dropout": Ours,
    "lcp-dropout, fade 40": OursFading,
    "gigabpe": Gigabpe,
    "gigabpe, bytes": GigabpeBytes,
    "gigatoken": Gigatoken,
    "tokenizers": Tokenizers,
    "tokenizers, bytes": TokenizersBytes,
    "youtokentome": YouTokenToMe,
    "sentencepiece": SentencePiece,
}
