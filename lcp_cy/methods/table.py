"""The table of methods, and a method's name with its options, as `train --method` takes it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from ..base.errors import LcpError, check_choice
from ..corpus.codecs import SEGMENTATIONS
from ..corpus.folder import PreparedFolder
from ..model.settings import Settings
from .decoding import Decoding
from .method import Method, Options, options_of
from .pointer import Pointer
from .stored_auto import SlotTranslator
from .transformer import Transformer
from .translating import SentenceTranslator, Weights

# By the name that users give: the method, and its segmentation unless cut= names another.
METHODS: dict[str, tuple[Method, str]] = {
    "pointer": (Pointer(), "lcp"),
    **{name: (Transformer(), name) for name in SEGMENTATIONS},
}
DEFAULT_METHOD = "pointer"
RETIRED = ("auto", "low-resource")
# By the name in a manifest. What was trained by a retired method still translates.
_TRANSLATORS: dict[str, Callable[[PreparedFolder, Weights, Decoding], SentenceTranslator]] = {
    "pointer": Pointer.open_translator,
    "plain": Transformer.open_translator,
    "low-resource": Transformer.open_translator,
    "auto": lambda folder, weights, decoding: SlotTranslator(weights.engine(), folder, decoding),
}
# The options that are fields of `Settings`, with their type and the segmentations that have them.
_SETTINGS: dict[str, tuple[str, type, tuple[str, ...]]] = {
    "v": ("vocab_size", int, SEGMENTATIONS),
    "l": ("trial_size", int, ("lcp",)),
    "k": ("top_k", float, ("lcp",)),
    "fade": ("fade", int, ("lcp", "bpe-dropout")),
    "p": ("bpe_dropout", float, ("bpe-dropout",)),
}


def retired(what: str, replacement: str = "--method pointer") -> LcpError:
    """The one line for a flag or a method that is gone."""
    return LcpError(f"{what} is retired: use {replacement}, which translates better (see CHANGELOG.md)")


def method_named(name: str) -> Method:
    """By its own name, which a manifest has."""
    methods = {method.name: method for method, _ in METHODS.values()}
    check_choice("the method", name, tuple(methods))
    return methods[name]


def open_translator(folder: PreparedFolder, weights: Weights, decoding: Decoding) -> SentenceTranslator:
    """That of the method which the folder names."""
    check_choice(f"the method of {folder.path}", folder.method, tuple(_TRANSLATORS))
    return _TRANSLATORS[folder.method](folder, weights, decoding)


def method_and_segmentation(name: str) -> tuple[Method, str]:
    """By the name that users give."""
    if name in RETIRED:
        raise retired(f"the method {name}")
    check_choice("the method", name, tuple(METHODS))
    return METHODS[name]


@dataclass(frozen=True)
class MethodSpec:
    """A method with its options."""

    method: Method
    segmentation: str
    given: tuple[tuple[str, Any], ...]  # the settings of its subword model that were named
    sides: str | None  # that are sampled

    @classmethod
    def of(cls, text: str) -> "MethodSpec":
        """From a name and its options, such as bpe-dropout:v=2000:p=0.05."""
        name, *words = text.split(":")
        method, segmentation = method_and_segmentation(name)
        options = [word.partition("=")[::2] for word in words]
        segmentation, sides = dict(options).get("cut", segmentation), dict(options).get("sides")
        without, given = set[str](), dict[str, Any]()
        try:
            check_choice("cut", segmentation, SEGMENTATIONS)
            for key, value in options:
                check_choice(
                    "an option", key, (*_SETTINGS, "cut", "sides", *(["without"] if method.parts else []))
                )
                if key == "without":
                    check_choice(key, value, method.parts)
                    without.add(value)
                elif key == "sides":
                    check_choice(key, value, ("both", "source", "target", "none"))
                elif key != "cut":
                    field, kind, segmentations = _SETTINGS[key]
                    if segmentation not in segmentations:
                        raise LcpError(f"{key} has no effect on the segmentation {segmentation}")
                    given[field] = value if (key, value) == ("v", "auto") else kind(value)
            method = replace(method, without=tuple(sorted(without)))
            spec = cls(method, segmentation, tuple(sorted(given.items())), sides)
            spec.settings()  # which checks them
        except ValueError as error:
            raise LcpError(f"the method {text}: {error}") from error
        return spec

    def settings(self, split_punctuation: bool = True, seed: int = 1) -> Settings:
        """Of its subword model. The size comes from the text, unless it was named."""
        split_punctuation &= self.segmentation == "lcp"
        defaults = {"vocab_size": "auto", "split_punctuation": split_punctuation, "seed": seed}
        return self.method.settings(**defaults | dict(self.given))

    @property
    def options(self) -> Options:
        """What it adds to those of fairseq-train."""
        return options_of(lcp_sides=self.sides) if self.sides else {}
