"""`pointer` as a method: its files, its size and length of training, and its translator."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from ...align import AlignedPairs, Extras
from ...align.ibm1 import too_long
from ...align.markup import leading_tag
from ...align.sentences import Mask
from ...base.errors import LcpError
from ...corpus.folder import PreparedFolder
from ...corpus.writer import Staged
from ...learning.auto_size import first_guess
from ...learning.counts import WordCounts
from ...learning.spelling import SpelledText
from ...model.settings import Settings
from ..plain import Method, Preset
from ..translating import Weights
from .corpus import PointerCorpus
from .lexicon import PointerLexicon
from .pieces import TRIALS
from .translator import PointerTranslator

_LARGE = 300_000  # target tokens, from which the network is wider
# A corpus of so many tokens gets so many epochs, and a larger one fewer.
_EPOCHS, _AT_TOKENS, _FALL = 10, 85_000, 0.35
_MOST_EPOCHS, _LEAST_UPDATES = 20, 100


@dataclass(frozen=True)
class Pointer(Method):
    extras: Extras = Extras()
    without: tuple[str, ...] = ()

    name = "pointer"
    parts = ("dictionary", "monolingual", "ensemble", "trials", "pieces")
    joined = lexical = strict = reviews = True
    several_targets = False
    export_format = "standalone"
    penalties = (1.0, 0.9, 1.1, 1.2, 1.35, 1.6)
    tuned_by = ("bleu", "chrf", "chrf")

    def settings(self, **given: Any) -> Settings:
        return Settings.of(**{"vocab_size": "auto", "split_punctuation": True, **given})

    def for_run(self, without: Sequence[str], extras: Extras) -> "Pointer":
        return Pointer(extras, tuple(without))

    def fairseq_flags(self, without: Sequence[str]) -> list[str]:
        return ["--lcp-pointer"]

    def cache_name(self, langs: tuple[str, str]) -> str:
        return "pointer-{}-{}".format(*langs)

    def sized(self, settings: Settings, counts: WordCounts) -> Settings:
        """One trial, whose pieces stand in for the words of text without spaces."""
        if not settings.auto:
            return settings
        size = len(SpelledText(counts, settings).letters) + first_guess(counts)
        return replace(settings, auto=False, vocab_size=size, trial_size=size)

    def write(self, staged: Staged) -> tuple[PointerCorpus, dict[str, Any]]:
        texts = staged.training_lines()
        if len({leading_tag(line)[0] for line in texts[0]} - {""}) > 1 and all(
            leading_tag(line)[0] for line in texts[0]
        ):
            raise LcpError("pointer has one target language, and the sources have tags for several: use auto")
        trials = 0 if "pieces" in self.without else 1 if "trials" in self.without else TRIALS
        return PointerCorpus.learn(texts, self.extras, staged.codecs, trials, staged.threads), {}

    def load(self, folder: PreparedFolder) -> PointerCorpus:
        return PointerCorpus.load(folder)

    def preset(self, folder: PreparedFolder) -> Preset:
        corpus = cast(PointerCorpus, folder.attachment)
        pairs = corpus.pairs.take(np.arange(len(corpus.pairs) - corpus.entries))
        tokens = len(pairs.alignment)
        width, dropout, batch = (96, 0.1, 1200) if tokens > _LARGE else (64, 0.2, 800)
        epochs = min(_EPOCHS * (_AT_TOKENS / max(tokens, 1)) ** _FALL, _MOST_EPOCHS)
        batches = 1.05 * (np.maximum(pairs.source.sizes, pairs.target.sizes) + 1).sum() / batch
        flags = (
            *(
                "--arch=lcp_pointer",
                "--criterion=lcp_pointer",
                f"--pointer-width={width}",
                f"--dropout={dropout}",
            ),
            *(f"--max-tokens={batch}", "--required-batch-size-multiple=1"),
            *("--lr=0.006", "--weight-decay=0.05", "--clip-norm=1.0", "--muon-steps=3"),
        )
        updates = max(int(float(f"{math.ceil(epochs * batches):.2g}")), _LEAST_UPDATES)
        return Preset(flags, f"a pointer network of width {width}", updates, self.unfit(pairs))

    def members(self, without: Sequence[str]) -> int:
        return 1 if "ensemble" in without else 2

    def open_translator(self, folder: PreparedFolder, weights: Weights, decoding: Any) -> PointerTranslator:
        lexicon = self.lexicon(folder)
        return PointerTranslator(lexicon, weights.arrays(lexicon.corpus.checksum))

    @staticmethod
    def lexicon(folder: PreparedFolder) -> PointerLexicon:
        codecs = folder.codec(folder.source_lang), folder.codec(folder.target_lang)
        return PointerLexicon(cast(PointerCorpus, folder.attachment), codecs)

    @staticmethod
    def unfit(pairs: AlignedPairs) -> Mask:
        """The pairs that have no alignment to learn from."""
        return np.asarray(too_long(*pairs.sides) | (pairs.source.sizes * pairs.target.sizes == 0))
