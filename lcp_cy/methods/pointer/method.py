"""`pointer` as a method: its files, its size and length of training, and its translator."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...align import AlignedPairs
from ...align.ibm1 import too_long
from ...align.sentences import Mask
from ...base.errors import LcpError, warn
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


class _Size(NamedTuple):
    width: int
    dropout: float
    batch: int  # tokens
    rate: float = 0.006
    decay: float = 0.05
    longer: int = 1  # times the usual epochs
    members: int = 2


_SMALL, _LARGE = _Size(64, 0.2, 800), _Size(96, 0.1, 1200)
# Pieces align worse than words, so the network has more to learn, from a text that it soon overfits.
_FOR_PIECES = _Size(96, 0.3, 800, rate=0.01, decay=0.3, longer=3, members=6)
_MANY_TOKENS, _FEW_PIECES = 300_000, range(10_000, 120_000)  # of the target
# A corpus of so many tokens gets so many epochs, and a larger one fewer.
_EPOCHS, _AT_TOKENS, _FALL = 10, 85_000, 0.35
_POSITIONS = 100  # of the source, among which a step chooses in a long sentence
_MOST_EPOCHS, _LEAST_UPDATES = 20, 100


@dataclass(frozen=True)
class Pointer(Method):
    name = "pointer"
    parts = ("dictionary", "monolingual", "negators", "ensemble", "trials", "pieces")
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
        corpus = PointerCorpus.learn(staged, self.extras, trials)
        if corpus.polarity and not corpus.polarity.is_known:
            warn(
                f"negation will not be checked, as too little is known of it in {staged.langs[0]}: "
                "give --negators"
            )
        return corpus.save(staged.folder)

    def plan(self, folder: PreparedFolder, hardware: Hardware, given: Options) -> TrainingPlan:
        corpus = PointerCorpus.load(folder)
        pairs = corpus.training_pairs
        tokens = len(pairs.alignment)
        if not corpus.sides[1].language.spaced and tokens in _FEW_PIECES:
            size = _FOR_PIECES
        else:
            size = _LARGE if tokens > _MANY_TOKENS else _SMALL
        epochs = size.longer * min(_EPOCHS * (_AT_TOKENS / max(tokens, 1)) ** _FALL, _MOST_EPOCHS)
        batches = 1.05 * (np.maximum(pairs.source.sizes, pairs.target.sizes) + 1).sum() / size.batch
        updates = max(int(float(f"{math.ceil(epochs * batches):.2g}")), _LEAST_UPDATES)
        options = options_of(
            lcp_pointer=True,
            arch="lcp_pointer",
            criterion="lcp_pointer",
            pointer_width=size.width,
            dropout=size.dropout,
            max_tokens=size.batch,
            required_batch_size_multiple=1,
            optimizer="lcp_muon",
            muon_steps=3,
            lr=size.rate,
            warmup_updates=50,
            weight_decay=size.decay,
            clip_norm=1.0,
            max_tokens_valid=16384,
            eval_bleu_args='{"beam": 1}',
        )
        width_used = given.get("--pointer-width", (size.width,))[0]
        members = size.members if self.uses("ensemble") else 1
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
        return PointerLexicon(PointerCorpus.load(folder), codecs, folder.langs)

    @staticmethod
    def unfit(pairs: AlignedPairs) -> Mask:
        """The pairs that have no alignment to learn from."""
        return np.asarray(too_long(*pairs.sides) | (pairs.source.sizes * pairs.target.sizes == 0))
