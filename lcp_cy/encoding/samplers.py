"""The ways to sample an epoch. A model hands one out, so no caller asks which method it has.

A new way is a class here, and a line in `sampler_of` or `baseline_sampler`.
"""

from abc import ABC, abstractmethod
from typing import Any, Generic, TypeVar

from ..base.errors import LcpError, warn
from ..model import Model
from ..model.fade_schedule import chance_in, copies_of
from ..model.settings import Settings
from ._draw import Draw
from .sampling import SIDES, Sampling

D = TypeVar("D")
BPE_DROPOUT = 0.1  # the paper's


class Sampler(ABC, Generic[D]):
    """How a model samples an epoch."""

    varies = True  # whether one epoch differs from another
    repeatable = True  # whether every process draws the same sample

    @abstractmethod
    def draw(self, sampling: Sampling | None) -> D:
        """What the model's encoder needs to cut that sample, or the default cut for None."""

    @abstractmethod
    def describe(self, sampling: Sampling) -> list[str]:
        """What it does, in lines for a log."""

    def check(self, sampling: Sampling, name: str) -> None:
        """Refuses a sampling that cannot apply, and warns of one that will augment little."""


class TrialSampler(Sampler[Draw]):
    """The paper's: each line meets every trial in turn."""

    remedy = "a smaller -v, and -l below it"

    def __init__(self, model: Model) -> None:
        self._model, self._trials, self._default = model, len(model.trials), model.default_trial

    def among(self, sampling: Sampling) -> range:
        return range(self._trials)

    def draw(self, sampling: Sampling | None) -> Draw:
        if sampling is None:
            return Draw.of_trial(self._trials, self._default)
        side, by_word = SIDES.index(sampling.side), sampling.unit == "word"
        return Draw.of_epoch(self._trials, sampling.seed, sampling.epoch, side, by_word, self.among(sampling))

    def describe(self, sampling: Sampling) -> list[str]:
        return [
            f"sampled each epoch by {sampling.unit} from {self._trials} trials "
            f"(diversity {self._model.diversity:.3f}, seed {sampling.seed})"
        ]

    def check(self, sampling: Sampling, name: str) -> None:
        if not self._model.augments:
            warn(f"{name}: the trials agree, so little or nothing is augmented; prepare with {self.remedy}")


class FadingSampler(TrialSampler):
    """Draws among copies of one trial, which lack ever fewer of its merges."""

    remedy = "a larger -v"

    def among(self, sampling: Sampling) -> range:
        copies = copies_of(sampling.epoch, self._model.settings.fade)
        return range(copies.start + 1, copies.stop + 1)  # copy 0 is trial 1

    def describe(self, sampling: Sampling) -> list[str]:
        return [*super().describe(sampling), _fading(self._model.settings.fade)]


class BaselineSampler(Sampler[dict[str, Any]]):
    """SentencePiece's. A draw is the keywords of its `encode`."""

    repeatable = False

    def __init__(self, method: str, **keywords: Any) -> None:
        self._method, self._keywords, self.varies = method, keywords, bool(keywords)

    def draw(self, sampling: Sampling | None) -> dict[str, Any]:
        return {"enable_sampling": True, **self._keywords} if sampling and self.varies else {}

    def describe(self, sampling: Sampling) -> list[str]:
        if not self.varies:
            return ["not sampled, as the folder's method is plain BPE"]
        strength = f", at {self._keywords['alpha']}" if "alpha" in self._keywords else ""
        return [f"sampled each epoch by SentencePiece's {self._method} (seed {sampling.seed}){strength}"]

    def check(self, sampling: Sampling, name: str) -> None:
        if self.varies and sampling.unit != "sentence":
            raise LcpError(f"--unit {sampling.unit} has no meaning for the method {self._method}")
        if not self.varies:
            warn(f"{name}: plain BPE has one cut, so nothing is augmented; prepare with --method bpe-dropout")


class FadingBpeDropout(BaselineSampler):
    def __init__(self, fade: int) -> None:
        super().__init__("bpe-dropout", nbest_size=-1)
        self._fade = fade

    def draw(self, sampling: Sampling | None) -> dict[str, Any]:
        chance = {"alpha": chance_in(sampling.epoch, self._fade)} if sampling else {}
        return super().draw(sampling) | chance

    def describe(self, sampling: Sampling) -> list[str]:
        return [*super().describe(sampling), _fading(self._fade)]


def _fading(half_life: int) -> str:
    first = 100 * chance_in(1, half_life)
    return f"{first:.2g}% of the merges are left out at first, and half as many every {half_life} epochs"


def sampler_of(model: Model) -> TrialSampler:
    return FadingSampler(model) if model.settings.fade else TrialSampler(model)


def baseline_sampler(method: str, settings: Settings) -> BaselineSampler:
    if method == "bpe":
        return BaselineSampler(method)
    if method == "unigram":
        return BaselineSampler(method, alpha=0.1, nbest_size=64)
    return (
        FadingBpeDropout(settings.fade)
        if settings.fade
        else BaselineSampler(method, alpha=settings.bpe_dropout or BPE_DROPOUT, nbest_size=-1)
    )
