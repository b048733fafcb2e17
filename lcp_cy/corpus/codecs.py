"""The segmentations that a folder can be prepared with: ours, and the baselines."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from ..encoding.codec import Codec
from ..encoding.watch import TextWatch
from ..learning import learn_model
from ..learning.auto_size import auto_vocab_size
from ..learning.counts import WordCounts
from ..learning.spelling import SpelledText
from ..model.settings import Settings
from ..segmenter import Segmenter
from .baselines import Baseline

SEGMENTATIONS = ("lcp", "bpe", "bpe-dropout", "unigram")


def model_name(segmentation: str, lang: str) -> str:
    return f"{lang}.lcp.json" if segmentation == "lcp" else f"{lang}.spm.model"


def learn_codec(
    segmentation: str,
    counts: WordCounts,
    lines: Iterable[str],
    settings: Settings,
    threads: int,
    watch: TextWatch,
) -> Codec:
    if segmentation == "lcp":
        return Segmenter(learn_model(counts, settings, threads, watch))
    if settings.auto:  # a baseline gets the size that LCP-dropout would have
        size = auto_vocab_size(SpelledText(counts, settings), settings, threads)
        settings = replace(settings, vocab_size=size, trial_size=None)
    return Baseline.learn(segmentation, lines, replace(settings, default_size=False), counts.source)


def load_codec(segmentation: str, path: Path, settings: Settings) -> Codec:
    return Segmenter.load(path) if segmentation == "lcp" else Baseline.load(path, segmentation, settings)


def fairseq_dictionary(codec: Codec) -> bytes:
    """fairseq adds the four special pieces itself. It needs a count for each piece, and ignores it."""
    return "".join(f"{piece} 1\n" for piece in codec.pieces[4:]).encode()
