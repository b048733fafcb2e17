"""`pointer` as a method: its files, its size and length of training, and its translator."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...align import AlignedPairs
from ...align.ibm1 import too_long
from ...align.sentences import Mask
from ...base.errors import LcpError
from ...corpus.folder import PreparedFolder
from ...corpus.writer import Staged
from ...learning.auto_size import first_guess
from ...learning.counts import WordCounts
from ...learning.spelling import SpelledText
from ...model.settings import Settings
from ..decoding import Decoding
from ..method import Hardware, Method, Options, TrainingPlan, options_of
from ..translating import Weights
from .corpus import PointerCorpus
from .lexicon import PointerLexicon
from .pieces import TRIALS
from .translator import PointerTranslator

_LARGE = 300_000  # target tokens, from which the network is wider
# A corpus of so many tokens gets so many epochs, and a larger one fewer.
_EPOCHS, _AT_TOKENS, _FALL = 10, 85_000, 0.35
_POSITIONS = 100  # of the source, among which a step chooses in a long sentence
_MOST_EPOCHS, _LEAST_UPDATES = 20, 100


@dataclass(frozen=True)
class Pointer(Method):
    name = "pointer"
    parts = ("dictionary", "monolingual", "ensemble", "trials", "pieces")
    joined = True

    def settings(self, **given: Any) -> Settings:
        return Settings.of(**{"vocab_size": "auto", "split_punctuation": True, **given})

    def cache_name(self, langs: tuple[str, str]) -> str:
        return "pointer-{}-{}".format(*langs)

    def sized(self, settings: Settings, counts: WordCounts) -> Settings:
        """One trial, whose pieces stand in for the words of text without spaces."""
        if not settings.auto:
            return settings
        size = len(SpelledText(counts, settings).letters) + first_guess(counts)
        return replace(settings, auto=False, vocab_size=size, trial_size=size)

    def write(self, staged: Staged) -> dict[str, Any]:
        if not staged.training:
            raise LcpError("--method pointer needs a train split")
        trials = 0 if "pieces" in self.without else 1 if "trials" in self.without else TRIALS
        corpus = PointerCorpus.learn(
            staged.training_lines(), self.extras, staged.codecs, trials, staged.threads
        )
        return corpus.save(staged.folder)

    def plan(self, folder: PreparedFolder, hardware: Hardware, given: Options) -> TrainingPlan:
        pairs = PointerCorpus.load(folder).training_pairs
        tokens = len(pairs.alignment)
        width, dropout, batch = (96, 0.1, 1200) if tokens > _LARGE else (64, 0.2, 800)
        epochs = min(_EPOCHS * (_AT_TOKENS / max(tokens, 1)) ** _FALL, _MOST_EPOCHS)
        batches = 1.05 * (np.maximum(pairs.source.sizes, pairs.target.sizes) + 1).sum() / batch
        updates = max(int(float(f"{math.ceil(epochs * batches):.2g}")), _LEAST_UPDATES)
        options = options_of(
            lcp_pointer=True,
            arch="lcp_pointer",
            criterion="lcp_pointer",
            pointer_width=width,
            dropout=dropout,
            max_tokens=batch,
            required_batch_size_multiple=1,
            optimizer="lcp_muon",
            muon_steps=3,
            lr=0.006,
            warmup_updates=50,
            weight_decay=0.05,
            clip_norm=1.0,
            max_tokens_valid=16384,
            eval_bleu_args='{"beam": 1}',
        )
        width_used = given.get("--pointer-width", (width,))[0]
        members = 2 if self.uses("ensemble") else 1
        return TrainingPlan(
            options, f"a network of width {width_used}", updates, validations=4, members=members
        )

    def left_out(self, folder: PreparedFolder, options: Options) -> Mask:
        return self.unfit(PointerCorpus.load(folder).training_pairs)

    def choices(self, folder: PreparedFolder) -> int:
        return _POSITIONS * len(folder.codec(folder.target_lang).pieces)

    @classmethod
    def open_translator(
        cls, folder: PreparedFolder, weights: Weights, decoding: Decoding
    ) -> PointerTranslator:
        lexicon = cls.lexicon(folder)
        return PointerTranslator(lexicon, weights.arrays(lexicon.corpus.checksum))

    @staticmethod
    def lexicon(folder: PreparedFolder) -> PointerLexicon:
        """Counts the tables from the folder's aligned pairs."""
        codecs = folder.codec(folder.source_lang), folder.codec(folder.target_lang)
        return PointerLexicon(PointerCorpus.load(folder), codecs)

    @staticmethod
    def unfit(pairs: AlignedPairs) -> Mask:
        """The pairs that have no alignment to learn from."""
        return np.asarray(too_long(*pairs.sides) | (pairs.source.sizes * pairs.target.sizes == 0))
