"""The table of methods, and a method's name with its options, as `train --method` takes it."""

from dataclasses import dataclass
from typing import Any

from ..base.errors import LcpError, check_choice
from ..corpus.codecs import SEGMENTATIONS
from ..model.settings import Settings
from .low_resource import LowResource
from .plain import Method
from .pointer import Pointer
from .slots import Auto

# By the name that users give: the method, and its segmentation unless cut= names another.
METHODS: dict[str, tuple[Method, str]] = {
    "pointer": (Pointer(), "lcp"),
    "auto": (Auto(), "lcp"),
    "low-resource": (LowResource(), "lcp"),
    **{name: (Method(), name) for name in SEGMENTATIONS},
}
DEFAULT_METHOD = "auto"  # released scripts export its runs to CTranslate2
# The options that are fields of `Settings`, with their type and the segmentations that have them.
_SETTINGS: dict[str, tuple[str, type, tuple[str, ...]]] = {
    "v": ("vocab_size", int, SEGMENTATIONS),
    "l": ("trial_size", int, ("lcp",)),
    "k": ("top_k", float, ("lcp",)),
    "fade": ("fade", int, ("lcp", "bpe-dropout")),
    "p": ("bpe_dropout", float, ("bpe-dropout",)),
}


def method_named(name: str) -> Method:
    """By its own name, which a manifest has."""
    methods = {method.name: method for method, _ in METHODS.values()}
    check_choice("the method", name, tuple(methods))
    return methods[name]


@dataclass(frozen=True)
class MethodSpec:
    method: Method
    segmentation: str
    without: tuple[str, ...]
    settings: Settings
    flags: tuple[str, ...]  # of fairseq-train

    @classmethod
    def of(cls, text: str) -> "MethodSpec":
        """From a name and its options, such as bpe-dropout:v=2000:p=0.05."""
        name, *words = text.split(":")
        check_choice("the method", name, tuple(METHODS))
        (method, segmentation), options = METHODS[name], [word.partition("=")[::2] for word in words]
        without = tuple(sorted({value for key, value in options if key == "without"}))
        segmentation, flags, given = dict(options).get("cut", segmentation), [], dict[str, Any]()
        try:
            check_choice("cut", segmentation, SEGMENTATIONS)
            for key, value in options:
                check_choice(
                    "an option", key, (*_SETTINGS, "cut", "sides", *(["without"] if method.parts else []))
                )
                if key == "without":
                    check_choice(key, value, method.parts)
                elif key == "sides":
                    check_choice(key, value, ("both", "source", "target", "none"))
                    flags.append(f"--lcp-sides={value}")
                elif key != "cut":
                    field, kind, segmentations = _SETTINGS[key]
                    if segmentation not in segmentations:
                        raise LcpError(f"{key} has no effect on the segmentation {segmentation}")
                    given[field] = kind(value)
            defaults = {"vocab_size": "auto", "split_punctuation": segmentation == "lcp"}
            settings = method.settings(**defaults | ({"fade": 0} if "bpe_dropout" in given else {}) | given)
        except ValueError as error:
            raise LcpError(f"the method {text}: {error}") from error
        return cls(method, segmentation, without, settings, (*method.fairseq_flags(without), *flags))
