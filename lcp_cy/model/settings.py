"""The settings of learning, checked in one place."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field
from fractions import Fraction
from numbers import Real
from typing import Any, TypedDict

from ..base.errors import LcpError, check_choice, check_range, refuse_single
from ..text._lines import Lines
from ..text.pieces import RESERVED_SPELLINGS, always_bytes
from ..text.rules import TextRules

MAX_VOCAB_SIZE = 1_000_000
MAX_TRIALS = 256
MAX_FADE = 1_000_000
MAX_PIECE_LENGTH = 1024
MAX_PROTECTED = 10_000
MAX_SEED = 2**64 - 1
VERSION_3_SETTINGS = ("split_punctuation", "bpe_dropout")  # which the readers of earlier formats lack
# All that is left to choose within a pretrained tokenizer.
WITHIN_SETTINGS = ("trial_size", "top_k", "seed", "min_trials", "max_piece_length")


class SettingsKeywords(TypedDict, total=False):
    """The fields of `Settings` that `Segmenter.learn` takes by keyword, for editors and type checkers."""

    trial_size: int | None
    top_k: float
    seed: int
    min_trials: int
    max_piece_length: int
    character_coverage: float
    protected: Sequence[str]
    keep_whitespace: bool
    normalize: str | None
    fade: int
    split_punctuation: bool


@dataclass(frozen=True)
class Settings:
    """Everything but the text that decides a model. docs/reference.md describes each."""

    vocab_size: int = 16000
    trial_size: int | None = None
    top_k: float = 0.01
    seed: int = 1
    min_trials: int = 1
    max_piece_length: int = 64
    character_coverage: float = 1.0
    protected: Sequence[str] = ()
    keep_whitespace: bool = False
    normalize: str | None = None
    auto: bool = False  # the first three are chosen from the text, in place of the values here
    fade: int = 0  # the epochs in which the noise halves, or 0 for the paper's trials
    split_punctuation: bool = False
    bpe_dropout: float | None = None  # the chance to skip a merge, for that baseline only
    # No size was given, so learning falls back to `auto` if the text is too small. No model has this set.
    default_size: bool = field(default=False, compare=False, repr=False)

    @classmethod
    def of(cls, vocab_size: int | str | None = None, **others: Any) -> "Settings":
        """Like the constructor, but `vocab_size` may be "auto", or None for the default."""
        if vocab_size is None:
            return cls(**others, default_size=others.get("trial_size") is None)
        if not isinstance(vocab_size, str):
            return cls(vocab_size, **others)
        check_choice("vocab_size (-v), if not a number,", vocab_size, ("auto",))
        if others.get("trial_size") is not None or "top_k" in others:
            raise LcpError("vocab_size auto chooses trial_size (-l) and top_k (-k) too: leave them out")
        return cls(**others, auto=True)

    def __post_init__(self) -> None:
        vocab_size = check_range("vocab_size (-v)", self.vocab_size, 2, MAX_VOCAB_SIZE)
        fade = check_range("fade", self.fade, 0, MAX_FADE)
        default_size = vocab_size if fade else vocab_size // 2
        trial_size = default_size if self.trial_size is None else self.trial_size
        if fade and (trial_size, self.min_trials) != (vocab_size, 1):
            raise LcpError("fade learns one trial of the full size: leave out trial_size (-l) and min_trials")
        # Equal settings must be written alike, whatever types they came in.
        checked = {
            "vocab_size": vocab_size,
            "trial_size": check_range("trial_size (-l)", trial_size, 1, vocab_size),
            "top_k": check_share("top_k (-k)", self.top_k),
            "seed": check_range("seed", self.seed, 0, MAX_SEED),
            "min_trials": check_range("min_trials", self.min_trials, 1, MAX_TRIALS),
            "max_piece_length": check_range("max_piece_length", self.max_piece_length, 2, MAX_PIECE_LENGTH),
            "character_coverage": check_share("character_coverage", self.character_coverage),
            "protected": _check_protected(self.protected, self.rules),
            "keep_whitespace": bool(self.keep_whitespace),
            "auto": bool(self.auto),
            "fade": fade,
            "split_punctuation": bool(self.split_punctuation),
        }
        if self.bpe_dropout is not None:
            checked["bpe_dropout"] = check_share("bpe_dropout (-p)", self.bpe_dropout)
            if fade:
                raise LcpError("fade sets the chance of each epoch: leave out bpe_dropout (-p)")
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def rules(self) -> TextRules:
        return TextRules(self.keep_whitespace, self.normalize)

    @property
    def trial_budget(self) -> int:
        """`trial_size` with its default filled in."""
        assert self.trial_size is not None
        return self.trial_size

    def to_json(self) -> dict[str, Any]:
        values = {**asdict(self), "protected": list(self.protected)}
        del values["default_size"]
        for name in ("fade", *VERSION_3_SETTINGS):
            if not values[name]:  # so that a model without it has the same checksum in every release
                del values[name]
        return values


def exact(share: float) -> Fraction:
    """The decimal that the user wrote: as floats, ceil(0.1 * 30) is 4."""
    return Fraction(repr(share)).limit_denominator(10**9)


def check_share(name: str, value: Any) -> float:
    if not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if value <= 0 or not value <= 1:
        raise LcpError(f"{name} is {value}, but must be in (0, 1]")
    return float(value)


def _check_protected(strings: Iterable[str], rules: TextRules) -> tuple[str, ...]:
    refuse_single(strings, "protected")
    checked = tuple(dict.fromkeys(map(rules.normalized, Lines.from_strings(strings).strings())))
    check_range("the number of protected strings", len(checked), 0, MAX_PROTECTED)
    for text in checked:
        if not 1 <= len(text) <= MAX_PIECE_LENGTH:
            raise LcpError(
                f"a protected string has {len(text)} characters, but needs 1 to {MAX_PIECE_LENGTH}"
            )
        if text in RESERVED_SPELLINGS:
            raise LcpError(f"{text!r} cannot be protected: it is spelled like a special or a byte piece")
        if any(map(always_bytes, text)):
            raise LcpError(
                f"{text!r} cannot be protected: it holds whitespace, a control character or U+2581"
            )
    return checked
