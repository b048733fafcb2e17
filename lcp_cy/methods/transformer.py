"""A Transformer over any segmentation. With LCP-dropout's, this is the method as published."""

import json
import math
from dataclasses import dataclass

import numpy as np

from ..align.sentences import Mask
from ..corpus.folder import PreparedFolder
from .architectures import ARCHITECTURES, LARGE, SMALL, TINY, Architecture
from .decoding import SPARED, Decoding, max_len_b
from .method import Hardware, Method, Options, TrainingPlan, number_of, options_of
from .subwords import SubwordTranslator
from .translating import Weights

_PAIRS_FOR_SMALL, _PAIRS_FOR_LARGE = 20_000, 200_000
_CORES_FOR_SMALL = 8
_PAIRS_A_GPU = 50_000  # with fewer, a further GPU would only make the batch too large
RDROP = options_of(rdrop_alpha=2)
# R-Drop pays once a model would overfit: after many epochs, and only on a small corpus.
_EPOCHS_FOR_RDROP, _MOST_PAIRS_FOR_RDROP = 60, 5_000
_FILLED = 0.8  # the usual share of --max-tokens that a batch holds
_POSITIONS = 1024  # fairseq's default


def size_for(pairs: int, hardware: Hardware) -> Architecture:
    if pairs < _PAIRS_FOR_SMALL or (not hardware.gpus and hardware.cores < _CORES_FOR_SMALL):
        return TINY
    return LARGE if hardware.gpus and pairs >= _PAIRS_FOR_LARGE else SMALL


def batches_for(pairs: int, hardware: Hardware) -> int:
    """How many batches an update takes: one for each GPU that is of use."""
    return max(min(hardware.gpus, 1 + pairs // _PAIRS_A_GPU), 1)


def updates_an_epoch(folder: PreparedFolder, options: Options) -> float:
    """Roughly: fairseq fills a batch by the longer side of each pair."""
    sizes = np.maximum(*(folder.side("train", lang).epoch().lengths for lang in folder.langs)) + 1
    batches = max(
        int(sizes.sum()) / _FILLED / max(number_of(options, "--max-tokens"), 1),
        len(sizes) / (number_of(options, "--batch-size") or math.inf),
        1,
    )
    return batches / max(number_of(options, "--update-freq"), 1)


def greedy(max_len_b: int) -> str:
    """The --eval-bleu-args of a search without a beam."""
    return json.dumps({"beam": 1, "max_len_a": 2, "max_len_b": max_len_b})


@dataclass(frozen=True)
class Transformer(Method):
    name = "plain"

    def plan(self, folder: PreparedFolder, hardware: Hardware, given: Options) -> TrainingPlan:
        """An --arch of ours brings its own batch, rate and dropout."""
        pairs = len(folder.side("train", folder.source_lang))
        named = (size for size in ARCHITECTURES if given.get("--arch") == (size.name,))
        size = next(named, None) or size_for(pairs, hardware)
        options = options_of(
            arch=size.name,
            optimizer="lcp_muon",
            criterion="lcp_cross_entropy",
            max_tokens=size.batch,
            lr=size.rate,
            dropout=size.dropout,
            max_tokens_valid=4096,
            eval_bleu_args=greedy(min(max_len_b(folder, SPARED), 20)),
        )
        model = str(size)
        if given.get("--arch", (size.name,)) != (size.name,) or given.keys() & options_of(**size.shape):
            model = f"your model, with {size.name}'s batch, rate and dropout unless you gave others"
        description = f"{len(folder.codec(folder.target_lang).pieces)} pieces, and {model}"
        if hardware.gpus:
            options |= options_of(amp=True)
        batches, rdrop_from = batches_for(pairs, hardware), None
        if pairs <= _MOST_PAIRS_FOR_RDROP and given.keys().isdisjoint(["--criterion", *RDROP]):
            used = options | options_of(update_freq=batches) | given
            rdrop_from = math.ceil(_EPOCHS_FOR_RDROP * updates_an_epoch(folder, used))
        return TrainingPlan(options, description, batches=batches, rdrop_from=rdrop_from)

    def left_out(self, folder: PreparedFolder, options: Options) -> Mask:
        masks = []
        for side, lang in zip(("source", "target"), folder.langs, strict=True):
            positions = number_of(options, f"--max-{side}-positions", _POSITIONS)
            sizes = folder.side("train", lang).epoch().lengths + 1
            if side == "source" and "--truncate-source" in options:
                sizes = np.minimum(sizes, int(positions))
            masks.append(sizes > min(positions, number_of(options, "--max-tokens", positions)))
        return np.asarray(masks[0] | masks[1])

    def choices(self, folder: PreparedFolder) -> int:
        return len(folder.codec(folder.target_lang).pieces)

    @classmethod
    def open_translator(
        cls, folder: PreparedFolder, weights: Weights, decoding: Decoding
    ) -> SubwordTranslator:
        return SubwordTranslator(weights.engine(), folder, decoding)
